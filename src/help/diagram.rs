//! Draws a structure as DEC's manuals do: a longword to a row, with its lowest byte on the right.

use crate::ods2::fields::Field;

const BYTE_WIDTH: usize = 15;

fn row(bytes: &[Option<&Field>]) -> String {
    let mut text = String::from("|");
    for cell in bytes.chunk_by(|this, next| this == next).rev() {
        let label = match cell[0] {
            Some(field) if field.size > 4 => format!("{} ({})", field.name(), field.size),
            Some(field) => field.name().to_owned(),
            None => String::new(),
        };
        text += &format!("{label:^0$}|", cell.len() * BYTE_WIDTH - 1);
    }
    text
}

/// Rows that repeat the one before are left out; the number beside each is its first byte.
pub fn diagram(fields: &[Field]) -> String {
    let end = fields.iter().map(|field| field.span().end).max().unwrap_or(0).next_multiple_of(4);
    let owners: Vec<_> =
        (0..end).map(|byte| fields.iter().find(|field| field.span().contains(&byte))).collect();
    let rule = format!("{}+\n", format!("+{}", "-".repeat(BYTE_WIDTH - 1)).repeat(4));
    let (mut text, mut previous) = (rule.clone(), &[][..]);
    for (index, bytes) in owners.chunks(4).enumerate() {
        if bytes != previous {
            text += &format!("{} {}\n{rule}", row(bytes), 4 * index);
        }
        previous = bytes;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ods2::fields::fh2;

    #[test]
    fn a_header_starts_with_its_four_offsets_from_the_right() {
        let drawn = diagram(fh2::ALL);
        let rows: Vec<_> = drawn
            .lines()
            .filter(|line| line.starts_with('|'))
            .map(|line| line.replace(' ', ""))
            .collect();
        assert_eq!(
            rows[..4],
            [
                "|RSOFFSET|ACOFFSET|MPOFFSET|IDOFFSET|0",
                "|STRUCLEV|SEG_NUM|4",
                "|FID(6)|8",
                "|EXT_FID(6)|FID(6)|12"
            ]
        );
        assert_eq!(rows.last().unwrap(), "|CHECKSUM||508");
    }
}
