//! Numbers as DCL spells them.

use super::ValueError;

/// Decimal, `%D`, `%X`, `%O` or `0x`, with an optional sign.
pub fn parse_number(text: &str) -> Result<i128, ValueError> {
    let upper = text.trim().to_ascii_uppercase();
    let (negative, unsigned) = match upper.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, upper.strip_prefix('+').unwrap_or(&upper)),
    };
    let (radix, digits) = [("%X", 16), ("0X", 16), ("%O", 8), ("%D", 10)]
        .iter()
        .find_map(|&(prefix, radix)| Some((radix, unsigned.strip_prefix(prefix)?)))
        .unwrap_or((10, unsigned));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(ValueError::new(text, "a number (decimal, or with %X, %O or %D before it)"));
    }
    let magnitude = u64::from_str_radix(digits, radix)
        .map_err(|_| ValueError::new(text, "a number that fits in 64 bits"))?;
    Ok(if negative { -i128::from(magnitude) } else { magnitude.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_radix_and_sign_is_read() {
        for (text, value) in [("010", 10), ("%x1f", 31), ("0x1F", 31), ("%O17", 15), ("-%D9", -9)] {
            assert_eq!(parse_number(text), Ok(value));
        }
    }

    #[test]
    fn malformed_numbers_are_refused() {
        for text in ["", "%X", "%O8", "1F", "--1", "%X+1", "99999999999999999999999"] {
            assert!(parse_number(text).is_err(), "{text}");
        }
    }
}
