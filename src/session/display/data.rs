//! A block as DCL DUMP shows data: values from right to left, then text, then the offset.

use crate::device::Block;
use crate::vms::bytes::quad;
use crate::vms::text::dump_text;

const WIDEST: usize = 132;
const CHARACTERS_PER_TEXT_LINE: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Radix {
    Hex,
    Octal,
    Decimal,
}

/// `unit` is the bytes in a value: 1, 2 or 4.
pub fn value_lines(block: &Block, radix: Radix, unit: usize, width: usize) -> Vec<String> {
    let digits = match radix {
        Radix::Hex => 2 * unit,
        Radix::Octal => (8 * unit).div_ceil(3),
        Radix::Decimal => (u64::MAX >> (64 - 8 * unit)).ilog10() as usize + 1,
    };
    let per_line = 1 << (width.min(WIDEST).saturating_sub(5) / (digits + 1 + unit)).max(1).ilog2();
    let value = |bytes: &[u8]| match (radix, quad(bytes, 0)) {
        (Radix::Hex, value) => format!(" {value:0digits$X}"),
        (Radix::Octal, value) => format!(" {value:0digits$o}"),
        (Radix::Decimal, value) => {
            format!("{:1$}", (value << (64 - 8 * unit)) as i64 >> (64 - 8 * unit), digits + 1)
        }
    };
    let line = |(offset, bytes): (usize, &[u8])| {
        let offset = match radix {
            Radix::Hex => format!("{offset:06X}"),
            Radix::Octal => format!("{offset:06o}"),
            Radix::Decimal => format!("{offset:6}"),
        };
        format!(
            "{} {} {offset}",
            bytes.chunks(unit).rev().map(value).collect::<String>(),
            dump_text(bytes)
        )
    };
    (0..).step_by(per_line * unit).zip(block.chunks(per_line * unit)).map(line).collect()
}

pub fn text_lines(block: &Block) -> Vec<String> {
    let line = |(offset, bytes): (usize, &[u8])| format!(" {} {offset:06X}", dump_text(bytes));
    (0..)
        .step_by(CHARACTERS_PER_TEXT_LINE)
        .zip(block.chunks(CHARACTERS_PER_TEXT_LINE))
        .map(line)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_laid_out_as_vms_lays_them_out() {
        let mut block = [0; 512];
        block[..24].copy_from_slice(b"\x0D\0Quarterly sum\0\x04\0Done\xFF\xFF");
        for (radix, unit, line, expected) in [
            (Radix::Hex, 4, 0, " 006D7573 20796C72 65747261 7551000D ..Quarterly sum. 000000"),
            (Radix::Hex, 4, 1, " 00000000 00000000 FFFF656E 6F440004 ..Done.......... 000010"),
            (
                Radix::Octal,
                4,
                1,
                " 00000000000 00000000000 37777662556 15721000004 ..Done.......... 000020",
            ),
            (
                Radix::Octal,
                2,
                0,
                " 000155 072563 020171 066162 062564 071141 072521 000015 ..Quarterly sum. 000000",
            ),
            (
                Radix::Hex,
                1,
                0,
                " 00 6D 75 73 20 79 6C 72 65 74 72 61 75 51 00 0D ..Quarterly sum. 000000",
            ),
            (
                Radix::Decimal,
                4,
                0,
                "    7173491  544828530 1702130273 1968242701 ..Quarterly sum.      0",
            ),
        ] {
            assert_eq!(value_lines(&block, radix, unit, 80)[line], expected);
        }
    }

    #[test]
    fn a_wide_terminal_gets_more_values_in_a_line() {
        let counts = [(Radix::Hex, 4), (Radix::Hex, 1), (Radix::Octal, 4), (Radix::Decimal, 1)]
            .map(|(radix, unit)| value_lines(&[0; 512], radix, unit, 200).len());
        assert_eq!(counts, [16, 32, 32, 32]);
    }
}
