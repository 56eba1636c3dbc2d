//! What kind of text a file is, going by its first block.

use crate::vms::bytes::{slice, word};

/// How the lines of a text are divided.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lines {
    Variable,
    Vfc,
    StreamLf,
    StreamCrLf,
    StreamCr,
    /// By nothing, so its records may be of a fixed size.
    Unbroken,
}

impl Lines {
    pub fn of_plain(bytes: &[u8]) -> Self {
        match memchr::memchr2(b'\r', b'\n', bytes).map(|at| &bytes[at..]) {
            None => Self::Unbroken,
            Some([b'\r', b'\n', ..] | [b'\r']) => Self::StreamCrLf,
            Some([b'\r', ..]) if !bytes.contains(&b'\n') => Self::StreamCr,
            Some(_) => Self::StreamLf,
        }
    }

    pub fn are_counted(self) -> bool {
        matches!(self, Self::Variable | Self::Vfc)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Any,
    Procedure,
    PostScript,
    C,
    Definition,
    Help,
    Html,
}

impl Subject {
    pub fn of_line(line: &[u8]) -> Self {
        let starts = |text: &[u8]| slice(line, 0, text.len()).eq_ignore_ascii_case(text);
        match line {
            [b'$', ..] => Self::Procedure,
            [b'%', b'!', ..] => Self::PostScript,
            [b'/', b'*', ..] => Self::C,
            [b'#', ..] if starts(b"#include") || starts(b"#if") || starts(b"#module") => Self::C,
            [b'1', b' ', b'A'..=b'Z', ..] => Self::Help,
            [b'<', ..] if starts(b"<html") || starts(b"<!doctype html") => Self::Html,
            _ if starts(b"IDENT\t\"") || starts(b"TITLE\t\"") => Self::Definition,
            _ => Self::Any,
        }
    }

    /// By the first record that is not empty.
    pub fn of_records(block: &[u8], lines: Lines) -> Self {
        let at = (0..block.len()).step_by(2).find(|&at| word(block, at) != 0).unwrap_or(0);
        let record = slice(block, at + 2, word(block, at).into());
        Self::of_line(slice(record, if lines == Lines::Vfc { 2 } else { 0 }, usize::MAX))
    }

    /// What it is called, and the file type that suits it.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Any => ("text", "TXT"),
            Self::Procedure => ("DCL procedure", "COM"),
            Self::PostScript => ("PostScript", "PS"),
            Self::C => ("C source", "C"),
            Self::Definition => ("FDL", "FDL"),
            Self::Help => ("help text", "HLP"),
            Self::Html => ("HTML", "HTML"),
        }
    }
}

/// The size of the fixed records that `sample` starts with, padding included, if their columns show it.
pub fn fixed_stride(sample: &[u8]) -> Option<usize> {
    let kind = |byte: &u8| match byte {
        b'0'..=b'9' => b'0',
        _ if byte.is_ascii_alphabetic() => b'a',
        _ => *byte,
    };
    let kinds: Vec<u8> = sample.iter().map(kind).collect();
    // Where one kind of character gives way to another is what repeats from record to record.
    let edges: Vec<usize> = (1..kinds.len()).filter(|&at| kinds[at] != kinds[at - 1]).collect();
    let agreement = |stride: usize| {
        let tried = &edges[..edges.partition_point(|at| at + stride < kinds.len())];
        let repeats = |&&at: &&usize| kinds[at - 1..=at] == kinds[at + stride - 1..=at + stride];
        100 * tried.iter().filter(repeats).count() / tried.len().max(1)
    };
    let scores: Vec<_> =
        (8..=512.min(kinds.len() / 3)).step_by(2).map(|size| (size, agreement(size))).collect();
    let best = scores.iter().map(|score| score.1).max().filter(|&best| best >= 50)?;
    // Every multiple of the size does as well, and better if the records themselves come in cycles.
    let (cycle, _) = scores.iter().find(|score| score.1 * 10 >= best * 9)?;
    let mut divisors = scores.iter().filter(|score| cycle.is_multiple_of(score.0));
    divisors.find(|score| score.1 * 3 >= best * 2).map(|score| score.0)
}

/// The hash by which a `NAME.TYPE` is looked up, whatever its case.
pub fn name_hash(name: &[u8]) -> u32 {
    name.iter().fold(0, |hash: u32, byte| {
        (hash ^ u32::from(byte.to_ascii_uppercase())).wrapping_mul(0x0100_0193)
    })
}

/// The hashes of the first words like `NAME.TYPE` at the start of a text, or else zeros. Most
/// procedures and programs mention their own name there.
pub fn mentions(block: &[u8]) -> [u32; 2] {
    let start = slice(block, 0, 256);
    // Without short cuts, which the processor could not foresee.
    let is_part = |&&byte: &&u8| {
        byte.is_ascii_alphanumeric() | (byte == b'$') | (byte == b'_') | (byte == b'-')
    };
    let mut names = memchr::memchr_iter(b'.', start).filter_map(|dot| {
        let stem = start[..dot].iter().rev().take_while(is_part).count();
        let file_type = start[dot + 1..].iter().take_while(is_part).count();
        (stem > 1 && file_type > 0).then(|| name_hash(&start[dot - stem..=dot + file_type]))
    });
    [(); 2].map(|()| names.next().unwrap_or(0))
}
