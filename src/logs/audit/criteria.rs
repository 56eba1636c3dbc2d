//! The criteria by which audit records are selected.

use super::events::Event;
use super::packets::{self, Data};
use super::record::{FLAG_NAMES, Record};
use crate::logs::Wanted;
use crate::logs::value::Value;
use crate::vms::Wildcard;

/// What a criterion looks at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// Every packet of this type.
    Packet(u16),
    Subtype,
    Flags,
    Facility,
}
use Subject::Packet;

/// The parts of a criterion, as in `OBJECT=(NAME=x)`. The first is meant if none is named.
pub type Parts = &'static [(&'static str, Subject)];

const fn only(code: u16) -> [(&'static str, Subject); 1] {
    [("", Packet(code))]
}

#[rustfmt::skip]
pub const CRITERIA: &[(&str, Parts)] = &[
    ("ACCESS", &only(1)), ("ACCOUNT", &only(2)), ("ALARM_NAME", &only(3)),
    ("ASSOCIATION_NAME", &only(146)), ("AUDIT_NAME", &only(6)), ("COMMAND_LINE", &only(145)),
    ("CONNECTION_IDENTIFICATION", &only(148)), ("DECNET_LINK_IDENTIFICATION", &only(141)),
    ("DECNET_OBJECT_NAME", &only(142)), ("DECNET_OBJECT_NUMBER", &only(143)),
    ("DEFAULT_USERNAME", &only(82)), ("DEVICE_NAME", &only(9)), ("DIRECTORY_ENTRY", &only(92)),
    ("DIRECTORY_NAME", &only(210)), ("DISMOUNT_FLAGS", &only(10)), ("EVENT_CLUSTER_NAME", &only(167)),
    ("FACILITY", &[("", Subject::Facility)]), ("FIELD_NAME", &only(84)), ("FILE_NAME", &only(209)),
    ("FILE_IDENTIFICATION", &only(26)), ("FLAGS", &[("", Subject::Flags)]),
    ("HOLDER", &[("NAME", Packet(11)), ("OWNER", Packet(12))]),
    ("IDENTIFIER", &[
        ("NAME", Packet(14)), ("ATTRIBUTES", Packet(13)), ("NEW_ATTRIBUTES", Packet(152)),
        ("NEW_NAME", Packet(15)), ("NEW_VALUE", Packet(17)), ("VALUE", Packet(16)),
    ]),
    ("IDENTIFIERS_MISSING", &only(256)), ("IDENTIFIERS_USED", &only(18)), ("IMAGE_NAME", &only(19)),
    ("INSTALL", &[("FILE", Packet(20)), ("FLAGS", Packet(21)), ("PRIVILEGES", Packet(22))]),
    ("LNM_PARENT_NAME", &only(166)), ("LNM_TABLE_NAME", &only(165)),
    ("LOCAL", &[("USERNAME", Packet(83))]), ("LOGICAL_NAME", &only(23)), ("MAILBOX_UNIT", &only(159)),
    ("MOUNT_FLAGS", &only(24)), ("NEW_DATA", &only(25)), ("NEW_IMAGE_NAME", &only(203)),
    ("NEW_OWNER", &only(160)),
    ("OBJECT", &[("NAME", Packet(29)), ("CLASS", Packet(189)), ("OWNER", Packet(31)), ("TYPE", Packet(33))]),
    ("PARENT", &[
        ("NAME", Packet(36)), ("IDENTIFICATION", Packet(35)), ("OWNER", Packet(37)), ("USERNAME", Packet(38)),
    ]),
    ("PASSWORD", &only(39)), ("PRIVILEGES_MISSING", &only(185)), ("PRIVILEGES_USED", &only(40)),
    ("PROCESS", &[("NAME", Packet(42)), ("IDENTIFICATION", Packet(41))]),
    ("REMOTE", &[
        ("NODENAME", Packet(44)), ("ASSOCIATION_NAME", Packet(147)), ("FULLNAME", Packet(175)),
        ("IDENTIFICATION", Packet(43)), ("LINK_IDENTIFICATION", Packet(144)), ("USERNAME", Packet(45)),
    ]),
    ("REQUEST_NUMBER", &only(193)), ("SECTION_NAME", &only(187)), ("STATUS", &[("CODE", Packet(48))]),
    ("SUBJECT_OWNER", &only(47)), ("SUBTYPE", &[("", Subject::Subtype)]),
    ("SYSTEM", &[("NAME", Packet(7)), ("IDENTIFICATION", Packet(8))]),
    ("SYSTEM_SERVICE_NAME", &only(195)), ("TARGET_DEVICE_NAME", &only(186)),
    ("TARGET_PROCESS_IDENTIFICATION", &only(169)), ("TARGET_PROCESS_NAME", &only(170)),
    ("TARGET_PROCESS_OWNER", &only(171)), ("TARGET_USERNAME", &only(172)), ("TERMINAL", &only(49)),
    ("TRANSPORT_NAME", &only(140)), ("UAF_SOURCE", &only(57)), ("USERNAME", &only(56)),
    ("VOLUME_NAME", &only(59)), ("VOLUME_SET_NAME", &only(60)),
];

impl Subject {
    /// The packet with exactly this name.
    pub fn packet(name: &str) -> Option<Self> {
        packets::code_named(name).map(Packet)
    }

    pub fn data(self) -> Data {
        match self {
            Packet(code) => Data::of(code),
            Self::Subtype => Data::Text,
            Self::Flags => Data::Flags(FLAG_NAMES),
            Self::Facility => Data::Integer,
        }
    }
}

/// The test for the subtypes that a pattern or a number stands for, unless there are none.
pub fn subtypes(text: &str) -> Option<Wanted> {
    if let Ok(number) = text.parse() {
        return Some(Wanted::Number(number));
    }
    // The manual and the definitions spell this one differently.
    let pattern = Wildcard::new(if text == "PRC_TERM" { "PRC_PRCTERM" } else { text });
    Event::all()
        .any(|event| pattern.matches(&event.subtype_name()))
        .then_some(Wanted::Like(pattern))
}

/// A record meets it if the subject is there, and is one of those wanted.
pub struct Criterion {
    pub subject: Subject,
    pub wanted: Vec<Wanted>,
}

impl Criterion {
    pub(super) fn is_met(&self, record: Record<'_>) -> bool {
        let is_wanted = |value: Value<'_>| self.wanted.iter().any(|wanted| wanted.matches(value));
        match self.subject {
            Packet(code) => {
                record.packets().any(|packet| packet.code == code && is_wanted(packet.value()))
            }
            Subject::Subtype => {
                let event = record.event();
                is_wanted(Value::Name(&event.subtype_name()))
                    || is_wanted(Value::Number(event.subtype.into()))
            }
            Subject::Flags => is_wanted(record.flags()),
            Subject::Facility => record.facility().is_some_and(is_wanted),
        }
    }
}
