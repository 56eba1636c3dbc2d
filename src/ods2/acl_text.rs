//! Reads an access control entry back from the text that shows it.

use super::AccessEntry;
use super::acl::{ACCESS, BUILT_IN, OPTIONS, OTHER_KINDS};
use crate::vms::{Protection, Uic, parse_number};

/// The bits of those words of `A+B` that are among `names`, or that give a number.
fn bits(names: &[&str], text: &str) -> u32 {
    let bit = |word: &str| match word.strip_prefix("BIT_") {
        Some(number) => number.parse().ok(),
        None => names.iter().position(|name| *name == word).map(|bit| bit as u32),
    };
    text.split('+').filter_map(|word| 1u32.checked_shl(bit(word)?)).fold(0, |all, bit| all | bit)
}

fn number(text: &str) -> Option<u32> {
    parse_number(text).ok()?.try_into().ok()
}

fn identifier(text: &str) -> Option<u32> {
    match BUILT_IN.iter().position(|name| *name == text) {
        Some(place) => Some(0x8000_0001 + place as u32),
        None if text == "*" => Some(u32::MAX),
        None => text.parse::<Uic>().ok().map(|uic| uic.0),
    }
}

/// The entry that displays as `text`. None if there is none.
pub(crate) fn parse_access_entry(text: &str) -> Option<Vec<u8>> {
    let inner = text.strip_prefix('(')?.strip_suffix(')')?;
    let after = |key: &str| inner.split_once(key).map(|(_, rest)| rest);
    let value = |key: &str| after(key).and_then(|rest| rest.split(',').next());
    let longwords = |values: Vec<u32>| values.into_iter().flat_map(u32::to_le_bytes).collect();
    let access = value(",ACCESS=").unwrap_or("");
    let (mut flags, mut mask) =
        (bits(&OPTIONS, value(",OPTIONS=").unwrap_or("")), bits(&ACCESS, access));
    flags = flags.checked_mul(0x100)?;
    let keyword = inner.split(['=', ',']).next()?;
    let subject = || after("=")?.split(",OPTIONS=").next()?.split(",ACCESS=").next();
    let (kind, body): (u8, Vec<u8>) = match keyword {
        "IDENTIFIER" => {
            (1, longwords(subject()?.split('+').map(identifier).collect::<Option<_>>()?))
        }
        "AUDIT" | "ALARM" => {
            flags |= bits(&["SUCCESS", "FAILURE"], access) & 3;
            (if keyword == "AUDIT" { 5 } else { 6 }, subject()?.into())
        }
        "DEFAULT_PROTECTION" => {
            let denied: Protection = format!("SYSTEM:{}", after(",SYSTEM:")?).parse().ok()?;
            // VMS denies CONTROL in each, and does not show that.
            let masks = [0, 4, 8, 12].map(|shift| u32::from(denied.0 >> shift & 0xF) | 0x10);
            (9, longwords(masks.into()))
        }
        "CREATOR" => (13, Vec::new()),
        _ => {
            let known = OTHER_KINDS.iter().find(|known| known.0 == keyword).map(|known| known.1);
            let kind = known.or_else(|| number(value("UNKNOWN=")?)?.try_into().ok())?;
            (flags, mask) = (number(value(",FLAGS=")?)?, number(access)?);
            let data = after(",DATA=")?.split(',').filter(|item| !item.is_empty());
            let mut body: Vec<u8> = longwords(data.map(number).collect::<Option<_>>()?);
            body.truncate((number(value(",SIZE=")?)? as usize).checked_sub(8)?);
            (kind, body)
        }
    };
    let head = [u8::try_from(8 + body.len()).ok()?, kind];
    let entry = [&head, &(flags as u16).to_le_bytes()[..], &mask.to_le_bytes(), &body].concat();
    (AccessEntry(&entry).to_string() == text).then_some(entry)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_entry_is_read_back() {
        let entries: [(&str, &[u8]); 4] = [
            (
                "(IDENTIFIER=[1,4]+BATCH,OPTIONS=DEFAULT+PROTECTED,ACCESS=READ+WRITE)",
                &[16, 1, 0, 3, 3, 0, 0, 0, 4, 0, 1, 0, 1, 0, 0, 0x80],
            ),
            ("(ALARM=SECURITY,ACCESS=WRITE+FAILURE)", b"\x10\x06\x02\0\x02\0\0\0SECURITY"),
            (
                "(DEFAULT_PROTECTION,SYSTEM:RWED,OWNER:RWED,GROUP:RE,WORLD:)",
                &[24, 9, 0, 0, 0, 0, 0, 0, 16, 0, 0, 0, 16, 0, 0, 0, 26, 0, 0, 0, 31, 0, 0, 0],
            ),
            (
                "(APPLICATION,SIZE=%D12,FLAGS=%X0001,ACCESS=%X00000000,DATA=%X12345678)",
                &[12, 7, 1, 0, 0, 0, 0, 0, 0x78, 0x56, 0x34, 0x12],
            ),
        ];
        for (text, bytes) in entries {
            assert_eq!(parse_access_entry(text).as_deref(), Some(bytes), "{text}");
        }
        assert_eq!(parse_access_entry("(IDENTIFIER=[1,4],ACCESS=FLY)"), None);
    }
}
