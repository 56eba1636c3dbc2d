//! Little-endian fields. Bytes past the end of a slice read as zero, so an offset that came
//! from a disk cannot cause a panic.

#[inline]
fn array<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let rest = bytes.get(at..).unwrap_or_default();
    rest.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; N];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    })
}

#[inline]
pub fn byte(bytes: &[u8], at: usize) -> u8 {
    bytes.get(at).copied().unwrap_or(0)
}

#[inline]
pub fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes(array(bytes, at))
}

#[inline]
pub fn long(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(array(bytes, at))
}

#[inline]
pub fn quad(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(array(bytes, at))
}

/// A longword stored high word first, as the PDP-11 did.
pub fn swapped(bytes: &[u8], at: usize) -> u32 {
    long(bytes, at).rotate_left(16)
}

/// As much of `length` bytes from `at` as there is.
pub fn slice(bytes: &[u8], at: usize, length: usize) -> &[u8] {
    let rest = bytes.get(at..).unwrap_or_default();
    &rest[..length.min(rest.len())]
}

/// The Files-11 checksum: the sum of the words, modulo 65536.
pub fn checksum(bytes: &[u8]) -> u16 {
    bytes.as_chunks().0.iter().fold(0, |sum, word| sum.wrapping_add(u16::from_le_bytes(*word)))
}

pub fn is_zero(bytes: &[u8]) -> bool {
    // No early exit, so that the loop is vectorised.
    bytes.iter().fold(0, |any, byte| any | byte) == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swapped_longword_has_its_high_word_first() {
        assert_eq!(swapped(&[0x01, 0x00, 0x45, 0x23], 0), 0x0001_2345);
    }

    #[test]
    fn bytes_past_the_end_read_as_zero() {
        assert_eq!(long(&[1, 2, 3], 1), 0x0302);
        assert_eq!(quad(&[1], usize::MAX), 0);
        assert_eq!(slice(&[1, 2, 3], 2, 9), [3]);
    }
}
