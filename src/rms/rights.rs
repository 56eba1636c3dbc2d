//! RIGHTSLIST.DAT, which gives names to owners.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use super::{RecordAttributes, RecordError, for_each_record};
use crate::vms::Uic;
use crate::vms::bytes::{long, quad};
use crate::vms::text::{printable, unpadded};

const IDENTIFIER: usize = 0;
const HOLDER: usize = 8;
const NAME: std::ops::Range<usize> = 16..48;
const MAINTENANCE_RECORD: &str = "$$MAINTENANCE_RECORD";

/// The names of a system's users, groups and general identifiers.
#[derive(Debug, Clone, Default)]
pub(crate) struct RightsList {
    names: BTreeMap<Uic, String>,
}

impl RightsList {
    /// The names that could be read, and why that may not be all of them.
    pub(crate) fn read<R: Read + Seek>(
        source: R,
        attributes: &RecordAttributes,
    ) -> (Self, Option<RecordError>) {
        let mut names = BTreeMap::new();
        let outcome = for_each_record(source, attributes, |record| {
            // A record with a holder grants an identifier, and does not define one.
            if let Some(name) = record.data.get(NAME).map(unpadded)
                && quad(record.data, HOLDER) == 0
                && !["", MAINTENANCE_RECORD].contains(&name.as_str())
            {
                let owner = Uic(long(record.data, IDENTIFIER));
                names.entry(owner).or_insert_with(|| printable(&name).into_owned());
            }
            Ok(())
        });
        (Self { names }, outcome.err())
    }

    /// `[GROUP,USER]`, `[USER]`, `[GROUP,*]` or the name of a general identifier.
    pub(crate) fn owner_name(&self, owner: Uic) -> Option<String> {
        let name = self.names.get(&owner)?;
        Some(match self.names.get(&owner.whole_group()) {
            _ if owner.is_identifier() => name.clone(),
            _ if owner == owner.whole_group() => format!("[{name},*]"),
            Some(group) => format!("[{group},{name}]"),
            None => format!("[{name}]"),
        })
    }

    /// The owner that `text` names, in any form that [`Self::owner_name`] gives or as a bare name.
    pub(crate) fn lookup(&self, text: &str) -> Option<Uic> {
        let text = text.trim();
        let inner = text.strip_prefix(['[', '<']).and_then(|rest| rest.strip_suffix([']', '>']));
        let Some((group, member)) = inner.and_then(|inner| inner.split_once(',')) else {
            return self.named(inner.unwrap_or(text));
        };
        let group = self.named(group).filter(|group| !group.is_identifier())?;
        let owner = if member.trim() == "*" { group } else { self.named(member)? };
        (owner.whole_group() == group).then_some(owner)
    }

    fn named(&self, name: &str) -> Option<Uic> {
        let wanted = name.trim().to_uppercase();
        self.names.iter().find(|(_, known)| known.to_uppercase() == wanted).map(|(&owner, _)| owner)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::rms::{CarriageControl, RecordFormat, write_variable_record};

    /// A list whose last record is broken.
    fn sample() -> RightsList {
        let mut file = Vec::new();
        for (identifier, holder, name) in [
            (0, 0, "$$MAINTENANCE_RECORD"),
            (0x0040_0001, 0, "SMITH"),
            (0x0040_FFFF, 0, "LAB"),
            (0x0041_0001, 0, "LONER"),
            (0x8001_0000, 0x0040_0001, "GRANT"),
            (0x8001_0000, 0, "PROJECT"),
            (0x8001_0001, 0, "A\x1BB"),
        ] {
            let fields = [identifier, 0, holder, 0].map(u32::to_le_bytes).concat();
            let record = [fields, format!("{name:32}").into_bytes()].concat();
            write_variable_record(&mut file, &record).unwrap();
        }
        file.extend([0x00, 0x90]);
        let attributes =
            RecordAttributes::sequential(RecordFormat::Variable, CarriageControl::None, 0);
        let (list, fault) = RightsList::read(Cursor::new(file), &attributes);
        assert!(matches!(fault, Some(RecordError::Broken { offset: 350, .. })));
        list
    }

    #[test]
    fn owners_and_names_convert_both_ways() {
        let list = sample();
        for (owner, name) in [
            (0x0040_0001, "[LAB,SMITH]"),
            (0x0040_FFFF, "[LAB,*]"),
            (0x0041_0001, "[LONER]"),
            (0x8001_0000, "PROJECT"),
            (0x8001_0001, "A^1BB"),
        ] {
            assert_eq!(list.owner_name(Uic(owner)).as_deref(), Some(name));
            assert_eq!(list.lookup(&name.to_lowercase()), Some(Uic(owner)));
        }
        assert_eq!(list.lookup("[SMITH]"), Some(Uic(0x0040_0001)));
    }

    #[test]
    fn what_is_not_defined_has_no_name_or_value() {
        let list = sample();
        assert_eq!([Uic(0), Uic(0x0040_0002)].map(|owner| list.owner_name(owner)), [None, None]);
        for text in ["[LAB,LONER]", "[SMITH,*]", "[LAB,PROJECT]", "GRANT", "[]", ""] {
            assert_eq!(list.lookup(text), None, "{text}");
        }
    }
}
