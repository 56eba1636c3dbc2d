//! A file that carving has found, or a part of one.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::format::Format;
use super::ground::BLOCK;
use super::text::{Lines, Subject};
use crate::device::{BlockDevice, Lbn, length_of};
use crate::ods2::{Extent, FileBlocks};

/// What it was taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text(Lines, Subject),
    /// Variable-length records that are not text.
    Records,
    Known(Format),
    Unknown,
    /// Many scraps, one after another.
    Leftovers,
}

impl Kind {
    /// What it is called, and the file type that suits it.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Text(_, subject) => subject.words(),
            Self::Records => ("binary records", "DAT"),
            Self::Known(format) => format.words(),
            Self::Unknown => ("unknown", "BIN"),
            Self::Leftovers => ("leftovers", "BIN"),
        }
    }
}

/// What must come next in a file that stops short.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// A count, after so many bytes.
    Count(u16),
    /// More text.
    Text,
    Blocks(u64),
    /// So many blocks, and then the rest of a symbol table or a history of patches.
    AtLeast(u64),
}

/// How its end was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Mark,
    Zeros,
    /// Its records or its text give way to something else.
    Break,
    Module,
    Declared,
    Trailer,
    SetBlocks,
    /// It is taken to end where the next thing starts.
    Guessed,
    Cut(Need),
}

impl Ending {
    /// A word for programs, and a clause for people.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Mark => ("mark", "a mark follows its last record"),
            Self::Zeros => ("zeros", "zeros follow it"),
            Self::Break => ("break", "other data follows it"),
            Self::Module => ("module", "its module ends"),
            Self::Declared => ("declared", "it gives its own length"),
            Self::Trailer => ("trailer", "its trailer was found"),
            Self::SetBlocks => ("blocks", "its numbered blocks stop"),
            Self::Guessed => ("guess", "its end is a guess"),
            Self::Cut(_) => ("cut", "its end is missing"),
        }
    }
}

/// Why a piece was put after the one before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Joint {
    Counts,
    Size,
    Likeness,
    Numbers,
    /// Blank blocks lie between the two, and are taken for a part that was wiped.
    Hole,
}

#[derive(Debug, Clone)]
pub struct Find {
    /// In the order of the file; never empty, and nearly always one.
    pub runs: SmallVec<[Range<Lbn>; 1]>,
    pub kind: Kind,
    /// In bytes.
    pub length: u64,
    pub ending: Ending,
    /// If its start is missing: how many bytes come before its first count, or else 0.
    pub lead: Option<u16>,
    /// Each with the block that it leads to.
    pub joints: Vec<(Lbn, Joint)>,
    /// What its contents call it.
    pub own_name: Option<String>,
    /// Hashes of the file names that its text starts by mentioning.
    pub mentions: [u32; 2],
    /// Whether nothing shows that it is a file, or the start of one.
    pub is_scrap: bool,
    /// Whether it is text without counts that starts as few files do.
    pub may_be_tail: bool,
}

impl Find {
    /// The first `length` bytes from the block `first` on.
    pub fn new(first: Lbn, length: u64, kind: Kind, ending: Ending) -> Self {
        Self {
            runs: std::iter::once(first..first + length.div_ceil(BLOCK)).collect(),
            kind,
            length,
            ending,
            lead: None,
            joints: Vec::new(),
            own_name: None,
            mentions: [0; 2],
            is_scrap: false,
            may_be_tail: false,
        }
    }

    pub fn of_blocks(blocks: Range<Lbn>, kind: Kind, ending: Ending) -> Self {
        Self::new(blocks.start, length_of(&blocks) * BLOCK, kind, ending)
    }

    pub fn start(&self) -> Lbn {
        self.runs[0].start
    }

    pub fn end(&self) -> Lbn {
        self.runs[self.runs.len() - 1].end
    }

    pub fn blocks(&self) -> u64 {
        self.runs.iter().map(length_of).sum()
    }

    /// Adds blocks after its last. Its length is left to the caller.
    pub fn push(&mut self, blocks: Range<Lbn>) {
        match self.runs.last_mut() {
            Some(last) if last.end == blocks.start => last.end = blocks.end,
            _ => self.runs.push(blocks),
        }
    }

    pub fn file_blocks(&self, device: &Arc<dyn BlockDevice>) -> FileBlocks {
        let mut file = FileBlocks::default();
        file.extend(0, device, None, self.runs.iter().cloned().map(Extent::from));
        file
    }

    /// What speaks against it, besides its having no header. `origin` is added to block numbers.
    pub fn doubts(&self, origin: u64) -> Vec<String> {
        /// After so many, joints are only counted.
        const JOINTS_NAMED: usize = 8;
        let mut doubts = Vec::new();
        if self.lead.is_some() {
            doubts.push("its start is missing".to_owned());
        }
        for &(lbn, joint) in self.joints.iter().take(JOINTS_NAMED) {
            let reason = match joint {
                Joint::Counts => "its record counts carry on there",
                Joint::Size => "the piece there is of the size that was missing",
                Joint::Likeness => "the text there is like it",
                Joint::Numbers => "its block numbers carry on there",
                Joint::Hole => "only blank blocks come between, which were kept",
            };
            doubts.push(format!("that it goes on at block {} is a guess: {reason}", lbn + origin));
        }
        if let Some(more @ 1..) = self.joints.len().checked_sub(JOINTS_NAMED) {
            doubts.push(format!("so are {more} more of its joints"));
        }
        match self.ending {
            Ending::Cut(Need::Blocks(blocks) | Need::AtLeast(blocks)) => {
                doubts.push(format!("{blocks} of its blocks were not found"));
            }
            Ending::Cut(Need::Count(0) | Need::Text) => {
                doubts.push("it fills its last block, so it may go on elsewhere".to_owned());
            }
            Ending::Cut(_) => doubts.push("it stops in the middle of a record".to_owned()),
            _ => {}
        }
        doubts
    }
}
