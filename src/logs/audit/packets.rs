//! The types of packet in an audit record, and how to read each.

use std::borrow::Cow;
use std::sync::LazyLock;

use Data::{
    AccessEntry, Bytes, CommandLine, FileId, Flags, Identifiers, Integer, Owner, Pid, Protection,
    Secret, Status, Text, TextOrBytes, TextOrInteger, Time,
};

use crate::logs::page::is_plain;
use crate::logs::value::{BitNames, PRIVILEGES, Value};
use crate::vms::bytes::{long, quad, word};
use crate::vms::{self, Uic, VmsTime};

pub const ALARM_NAME: u16 = 3;
pub const AUDIT_NAME: u16 = 6;
pub const SYSTEM_NAME: u16 = 7;
pub const SYSTEM_ID: u16 = 8;
pub const IMAGE_NAME: u16 = 19;
pub const OBJECT_NAME: u16 = 29;
pub const PASSWORD: u16 = 39;
pub const PROCESS_ID: u16 = 41;
pub const PROCESS_NAME: u16 = 42;
pub const REMOTE_NODENAME: u16 = 44;
pub const REMOTE_USERNAME: u16 = 45;
pub const SUBJECT_OWNER: u16 = 47;
pub const FINAL_STATUS: u16 = 48;
pub const TERMINAL: u16 = 49;
pub const TIME_STAMP: u16 = 50;
pub const USERNAME: u16 = 56;

/// What a packet holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Data {
    Text,
    TextOrBytes,
    TextOrInteger,
    Secret,
    /// Text that may have a password in it.
    CommandLine,
    Integer,
    Pid,
    Status,
    Time,
    Owner,
    Identifiers,
    Flags(BitNames),
    FileId,
    Protection,
    AccessEntry,
    Bytes,
}

const ACCESS: BitNames = &["READ", "WRITE", "EXECUTE", "DELETE", "CONTROL"];
const DISMOUNT: BitNames = &["NOUNLOAD", "UNIT", "ABORT", "CLUSTER"];
#[rustfmt::skip]
const ATTRIBUTES: BitNames = &[
    "RESOURCE", "DYNAMIC", "NOACCESS", "SUBSYSTEM", "IMPERSONATE", "HOLDER_HIDDEN", "NAME_HIDDEN",
];
#[rustfmt::skip]
const INSTALL: BitNames = &[
    "BIT_0", "OPEN", "HEADER_RESIDENT", "SHARED", "EXECUTE_ONLY", "WRITEABLE", "PRIVILEGED",
    "PROTECTED", "NOPURGE", "ACCOUNTING", "AUTHORIZED", "SIGNAL",
];
#[rustfmt::skip]
const MOUNT: BitNames = &[
    "FOREIGN", "GROUP", "NOASSIST", "NODISKQ", "NOHDR3", "NOLABEL", "NOWRITE", "OVR_ACCESS",
    "OVR_EXP", "OVR_IDENT", "OVR_SETID", "READCHECK", "SHARE", "MESSAGE", "SYSTEM", "WRITECHECK",
    "WRITETHRU", "NOCACHE", "OVR_LOCK", "NOMNTVER", "NOUNLOAD", "TAPE_DATA_WRITE", "NOCOPY",
    "NOAUTO", "INIT_ALL", "INIT_CONT", "OVR_VOLO", "INTERCHG", "CLUSTER", "NOREBUILD", "OVR_SHAMEM",
    "MULTI_VOL",
];

/// Every code from 1 up, in order.
#[rustfmt::skip]
const PACKETS: &[(u16, &str, Data)] = &[
    (1, "ACCESS_DESIRED", Flags(ACCESS)), (2, "ACCOUNT", Text), (3, "ALARM_NAME", Text),
    (4, "APPL_DATA", Bytes), (5, "AUDIT_FLAGS", Bytes), (6, "AUDIT_NAME", Text),
    (7, "SYSTEM_NAME", Text), (8, "SYSTEM_ID", Integer), (9, "DEVICE_NAME", Text),
    (10, "DISMOUNT_FLAGS", Flags(DISMOUNT)), (11, "HOLDER_NAME", Text), (12, "HOLDER_OWNER", Owner),
    (13, "ID_ATTRIBUTES", Flags(ATTRIBUTES)), (14, "ID_NAME", Text), (15, "ID_NEW_NAME", Text),
    (16, "ID_VALUE", Identifiers), (17, "ID_NEW_VALUE", Identifiers),
    (18, "IDENTIFIERS_USED", Identifiers), (19, "IMAGE_NAME", Text), (20, "INSTALL_FILE", Text),
    (21, "INSTALL_FLAGS", Flags(INSTALL)), (22, "INSTALL_PRIVS", Flags(PRIVILEGES)),
    (23, "LOGICAL_NAME", Text), (24, "MOUNT_FLAGS", Flags(MOUNT)), (25, "NEW_DATA", TextOrBytes),
    (26, "FILE_ID", FileId), (27, "OBJECT_MIN_CLASS", Bytes), (28, "OBJECT_MAX_CLASS", Bytes),
    (29, "OBJECT_NAME", Text), (30, "OBJECT_NAME_2", Text), (31, "OBJECT_OWNER", Owner),
    (32, "OBJECT_PROTECTION", Protection), (33, "OBJECT_TYPE", Integer),
    (34, "ORIGINAL_DATA", TextOrBytes), (35, "PARENT_ID", Pid), (36, "PARENT_NAME", Text),
    (37, "PARENT_OWNER", Owner), (38, "PARENT_USERNAME", Text), (39, "PASSWORD", Secret),
    (40, "PRIVS_USED", Flags(PRIVILEGES)), (41, "PROCESS_ID", Pid), (42, "PROCESS_NAME", Text),
    (43, "REMOTE_NODE_ID", Integer), (44, "REMOTE_NODENAME", Text), (45, "REMOTE_USERNAME", Text),
    (46, "SUBJECT_CLASS", Bytes), (47, "SUBJECT_OWNER", Owner), (48, "FINAL_STATUS", Status),
    (49, "TERMINAL", Text), (50, "TIME_STAMP", Time), (51, "UAF_ADD", Text),
    (52, "UAF_DELETE", Text), (53, "UAF_MODIFY", Text), (54, "UAF_COPY", Text),
    (55, "UAF_FIELDS", Bytes), (56, "USERNAME", Text), (57, "UAF_SOURCE", Text),
    (58, "UAF_RENAME", Text), (59, "VOLUME_NAME", Text), (60, "VOLUME_SET_NAME", Text),
    (61, "SERVER_ACCOUNT", Text), (62, "SERVER_SYSTEM_ID", Integer),
    (63, "SERVER_SYSTEM_NAME", Text), (64, "SERVER_FINAL_STATUS", Status),
    (65, "SERVER_IMAGE_NAME", Text), (66, "SERVER_PARENT_ID", Pid),
    (67, "SERVER_PARENT_OWNER", Owner), (68, "SERVER_PARENT_NAME", Text),
    (69, "SERVER_PROCESS_ID", Pid), (70, "SERVER_PROCESS_NAME", Text),
    (71, "SERVER_SUBJECT_CLASS", Bytes), (72, "SERVER_SUBJECT_OWNER", Owner),
    (73, "SERVER_TERMINAL", Text), (74, "SERVER_TIME_STAMP", Time), (75, "SERVER_USERNAME", Text),
    (76, "AUDIT_DISABLE", Bytes), (77, "AUDIT_ENABLE", Bytes), (78, "ALARM_DISABLE", Bytes),
    (79, "ALARM_ENABLE", Bytes), (80, "NOP", Bytes), (81, "REPLY_MAILBOX", Text),
    (82, "DEFAULT_USERNAME", Text), (83, "LOCAL_USERNAME", Text), (84, "FIELD_NAME", Text),
    (85, "LISTENER_DEVICE", Text), (86, "FIELD_TITLE_STR", Text), (87, "FIELD_DATA_STR", Text),
    (88, "MESSAGE_TYPE_STR", Text), (89, "EVENT_TYPE", Integer), (90, "EVENT_SUBTYPE", Integer),
    (91, "EVENT_FACILITY", Integer), (92, "DIRECTORY_ENTRY", TextOrInteger),
    (93, "DIRECTORY_ID", FileId), (94, "CUSTOMER_1", Bytes), (95, "CUSTOMER_2", Bytes),
    (96, "CUSTOMER_3", Bytes), (97, "CUSTOMER_4", Bytes), (98, "CUSTOMER_5", Bytes),
    (99, "CUSTOMER_6", Bytes), (100, "CUSTOMER_7", Bytes), (101, "CUSTOMER_8", Bytes),
    (102, "CSS_1", Bytes), (103, "CSS_2", Bytes), (104, "CSS_3", Bytes), (105, "CSS_4", Bytes),
    (106, "CSS_5", Bytes), (107, "CSS_6", Bytes), (108, "CSS_7", Bytes), (109, "CSS_8", Bytes),
    (110, "LP_1", Bytes), (111, "LP_2", Bytes), (112, "LP_3", Bytes), (113, "LP_4", Bytes),
    (114, "LP_5", Bytes), (115, "LP_6", Bytes), (116, "LP_7", Bytes), (117, "LP_8", Bytes),
    (118, "ALARM_FAILURE", Bytes), (119, "AUDIT_FAILURE", Bytes), (120, "SEVMS_0", Bytes),
    (121, "SEVMS_1", Bytes), (122, "SEVMS_2", Bytes), (123, "SEVMS_3", Bytes),
    (124, "SEVMS_4", Bytes), (125, "SEVMS_5", Bytes), (126, "SEVMS_6", Bytes),
    (127, "SEVMS_7", Bytes), (128, "SEVMS_8", Bytes), (129, "SEVMS_9", Bytes),
    (130, "SEVMS_10", Bytes), (131, "SEVMS_11", Bytes), (132, "SEVMS_12", Bytes),
    (133, "SEVMS_13", Bytes), (134, "SEVMS_14", Bytes), (135, "SEVMS_15", Bytes),
    (136, "SEVMS_16", Bytes), (137, "SEVMS_17", Bytes), (138, "SEVMS_18", Bytes),
    (139, "SNAPSHOT_TIME", Time), (140, "TRANSPORT_NAME", Text), (141, "DECNET_LINK_ID", Integer),
    (142, "DECNET_OBJECT_NAME", Text), (143, "DECNET_OBJECT_NUMBER", Integer),
    (144, "REMOTE_LINK_ID", Integer), (145, "COMMAND_LINE", CommandLine),
    (146, "ASSOCIATION_NAME", Text), (147, "REM_ASSOCIATION_NAME", Text),
    (148, "CONNECTION_ID", Integer), (149, "MESSAGE", Integer), (150, "MSGFILNAM", Text),
    (151, "OBJECT_POINTER", Bytes), (152, "ID_NEW_ATTRIBUTES", Flags(ATTRIBUTES)),
    (153, "SYSTIM_NEW", Time), (154, "SYSTIM_OLD", Time), (155, "PARAMS_WRITE", Text),
    (156, "PARAMS_INUSE", Text), (157, "MATCHING_ACE", AccessEntry),
    (158, "SNAPSHOT_SAVE_FILNAM", Text), (159, "MAILBOX_UNIT", Integer), (160, "NEW_OWNER", Owner),
    (161, "NEW_PRIORITY", Integer), (162, "OLD_PRIORITY", Integer), (163, "DIAG_FUNC", Bytes),
    (164, "RESOURCE_NAME", Text), (165, "LNM_TABLE_NAME", Text), (166, "LNM_PARENT_NAME", Text),
    (167, "EFC_NAME", Text), (168, "TARGET_PROCESS_CLASS", Bytes), (169, "TARGET_PROCESS_ID", Pid),
    (170, "TARGET_PROCESS_NAME", Text), (171, "TARGET_PROCESS_OWNER", Owner),
    (172, "TARGET_USERNAME", Text), (173, "NEW_PRIVILEGES", Flags(PRIVILEGES)),
    (174, "OLD_PRIVILEGES", Flags(PRIVILEGES)), (175, "REMOTE_NODE_FULLNAME", Text),
    (176, "UID", Bytes), (177, "UNUSED_3", Bytes), (178, "UNUSED_4", Bytes),
    (179, "UNUSED_5", Bytes), (180, "UNUSED_6", Bytes), (181, "UNUSED_7", Bytes),
    (182, "UNUSED_8", Bytes), (183, "UNUSED_9", Bytes), (184, "UNUSED_10", Bytes),
    (185, "PRIVS_MISSING", Flags(PRIVILEGES)), (186, "TARGET_DEVICE_NAME", Text),
    (187, "SECTION_NAME", Text), (188, "ID_VALUE_ASCII", Identifiers), (189, "OBJECT_CLASS", Text),
    (190, "SUPPRESS", Bytes), (191, "SNAPSHOT_BOOTFILE", Text), (192, "SOURCE_PROCESS_ID", Pid),
    (193, "REQUEST_NUMBER", Integer), (194, "ACCESS_MODE", Integer),
    (195, "SYSTEM_SERVICE_NAME", Text), (196, "NEW_AUTH_PRIVILEGES", Flags(PRIVILEGES)),
    (197, "OLD_AUTH_PRIVILEGES", Flags(PRIVILEGES)), (198, "NEW_DEF_PRIVILEGES", Flags(PRIVILEGES)),
    (199, "OLD_DEF_PRIVILEGES", Flags(PRIVILEGES)), (200, "NEW_PROCESS_ID", Pid),
    (201, "NEW_PROCESS_OWNER", Owner), (202, "NEW_PROCESS_NAME", Text),
    (203, "NEW_IMAGE_NAME", Text), (204, "NEW_USERNAME", Text), (205, "DEACCESS_KEY", Integer),
    (206, "OBJECT_RIGHTS_BLOCK", Bytes), (207, "OBJSRV_COMPLETE", Bytes), (208, "TLV_ORB", Bytes),
    (209, "FILE_NAME", Text), (210, "DIRECTORY_NAME", Text), (211, "SEQUENCE_KEY", Integer),
    (212, "PRINCIPAL_FULLNAME", Bytes), (213, "TARGET_FULLNAME", Bytes),
    (214, "SOURCE_FULLNAME", Bytes), (215, "DESIRED_FULLNAME", Bytes),
    (216, "CLAIMED_USERNAME", Bytes), (217, "CLAIMED_FULLNAME", Bytes),
    (218, "CLAIMED_NODENAME", Bytes), (219, "TIME_REQ", Bytes), (220, "TIME_REC", Bytes),
    (221, "REQ_FLAGS", Bytes), (222, "RET_FLAGS", Bytes), (223, "LIFETIME_REQ", Bytes),
    (224, "LIFETIME_REC", Bytes), (225, "CRED_USAGE", Bytes), (226, "CONTEXT_HANDLE", Bytes),
    (227, "QOP_STATE", Bytes), (228, "CONF_STATE", Bytes), (229, "DELEG_CRED_HANDLE", Bytes),
    (230, "MAJOR_STATUS", Bytes), (231, "DAS_1", Bytes), (232, "DAS_2", Bytes),
    (233, "DAS_3", Bytes), (234, "DAS_4", Bytes), (235, "DAS_5", Bytes), (236, "DAS_6", Bytes),
    (237, "DAS_7", Bytes), (238, "DAS_8", Bytes), (239, "DAS_9", Bytes), (240, "DAS_10", Bytes),
    (241, "STATE_FILE_NAME", Bytes), (242, "DIRECTORY_FULLNAME", Bytes),
    (243, "FROM_DIR_FULLNAME", Bytes), (244, "TO_DIR_FULLNAME", Bytes),
    (245, "ISSUER_FULLNAME", Bytes), (246, "SUBJECT_FULLNAME", Bytes), (247, "CERTIF_TYPE", Bytes),
    (248, "CSS_SECONDARY_NAME", Bytes), (249, "CSS_OBJECT_FULLNAME", Bytes),
    (250, "CSS_REQUEST_FROM", Bytes), (251, "CSS_PRIMARY_NAME", Bytes),
    (252, "CERTIF_SERIAL_NUMBER", Bytes), (253, "WINDOW_END_TIME", Bytes),
    (254, "LOG_CLOSED", Text), (255, "LOG_OPENED", Text), (256, "IDENTIFIERS_MISSING", Identifiers),
    (257, "SENSITIVE_FIELD_NAME", Text), (258, "SENSITIVE_ORIG_DATA", Secret),
    (259, "SENSITIVE_NEW_DATA", Secret), (260, "SENSITIVE_FIELD_TITLE", Text),
    (261, "SENSITIVE_FIELD_DATA", Secret), (262, "INSTALL_AUTHPRIVS", Flags(PRIVILEGES)),
    (263, "PERSONA_FLAGS", Bytes), (264, "PERSONA_UID", Bytes), (265, "PERSONA_MODE", Bytes),
    (266, "PERSONA_USERNAME", Text), (267, "PERSONA_ACCOUNT", Text),
    (268, "PERSONA_NOAUDIT", Bytes), (269, "PERSONA_UIC", Owner),
    (270, "PERSONA_AUTHPRIV", Flags(PRIVILEGES)), (271, "PERSONA_PERMPRIV", Flags(PRIVILEGES)),
    (272, "PERSONA_WORKPRIV", Flags(PRIVILEGES)), (273, "PERSONA_ENABLED", Bytes),
    (274, "PERSONA_RIGHTS", Bytes), (275, "PERSONA_MINCLASS", Bytes),
    (276, "PERSONA_MAXCLASS", Bytes), (277, "PERSONA_WORKCLASS", Bytes),
    (278, "PERSONA_ID", Integer), (279, "PERSONA_POSIX_UID", Integer),
    (280, "PERSONA_POSIX_GID", Integer), (281, "PARENT_POSIX_UID", Integer),
    (282, "PARENT_POSIX_GID", Integer),
];

/// The labels of a full report that are not simply the packet's name.
#[rustfmt::skip]
const LABELS: &[(u16, &str)] = &[
    (1, "Access requested"), (13, "Attributes"), (14, "Identifier name"), (16, "Identifier value"),
    (35, "Parent PID"), (40, "Privileges used"), (41, "PID"), (47, "Process owner"), (48, "Status"),
    (49, "Terminal name"), (50, "Event time"), (53, "User record modified"), (55, "Fields modified"),
    (153, "New system time"), (154, "Old system time"), (185, "Privileges missing"),
    (189, "Object class name"), (254, "Previous journal"), (255, "Next journal"),
];

#[derive(Debug, Clone)]
pub struct Spelling {
    /// In JSON and CSV.
    pub key: String,
    pub label: String,
}

fn declared(code: u16) -> Option<&'static (u16, &'static str, Data)> {
    PACKETS.get(usize::from(code).checked_sub(1)?)
}

pub fn spelling(code: u16) -> Cow<'static, Spelling> {
    static KNOWN: LazyLock<Vec<Spelling>> = LazyLock::new(|| {
        let spell = |&(code, name, _): &(u16, &str, Data)| {
            let key = name.to_lowercase();
            let label = match LABELS.iter().find(|&&(labelled, _)| labelled == code) {
                Some((_, label)) => (*label).to_owned(),
                None => name[..1].to_owned() + &key[1..].replace('_', " "),
            };
            Spelling { key, label }
        };
        PACKETS.iter().map(spell).collect()
    });
    match KNOWN.get(usize::from(code).wrapping_sub(1)) {
        Some(known) => Cow::Borrowed(known),
        None => {
            Cow::Owned(Spelling { key: format!("packet_{code}"), label: format!("Packet {code}") })
        }
    }
}

pub fn code_named(name: &str) -> Option<u16> {
    PACKETS.iter().find(|packet| packet.1 == name).map(|packet| packet.0)
}

impl Data {
    pub fn of(code: u16) -> Self {
        declared(code).map_or(Bytes, |packet| packet.2)
    }

    /// Data of a size that does not suit its type is left as bytes.
    pub(super) fn value(self, data: &[u8]) -> Value<'_> {
        match (self, data.len()) {
            (Text | CommandLine, _) => Value::unpadded(data),
            (TextOrBytes | TextOrInteger | Secret, _) if is_plain(data) => Value::unpadded(data),
            (Integer, _) | (TextOrInteger, 4) => Value::integer(data),
            (Pid | Status, 4) => Value::Hex(long(data, 0)),
            (Time, 8) => Value::Time(VmsTime(quad(data, 0) as i64)),
            (Owner, 4) => Value::Uic(Uic(long(data, 0))),
            (Identifiers, length) if length % 4 == 0 => Value::Identifiers(data),
            (Flags(names), 1..=8) => Value::Flags(quad(data, 0), names),
            (FileId, 6) => Value::FileId(data),
            (Protection, 2) => Value::Protection(vms::Protection(word(data, 0))),
            (AccessEntry, length @ 8..) if length == usize::from(data[0]) => {
                Value::AccessEntry(data)
            }
            _ => Value::Bytes(data),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_every_code_in_its_place() {
        assert!(PACKETS.iter().map(|packet| packet.0).eq(1..=282));
    }
}
