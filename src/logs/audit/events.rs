//! The types and subtypes of audited events.

use std::borrow::Cow;
use std::ops::RangeInclusive;

type Subtypes = &'static [&'static str];

const LOGINS: Subtypes =
    &["BATCH", "DETACHED", "DIALUP", "LOCAL", "NETWORK", "REMOTE", "SUBPROCESS", "SERVER"];
#[rustfmt::skip]
const LOGIN_TITLES: [&str; 8] = [
    "Batch process", "Detached process", "Dialup interactive", "Local interactive", "Network",
    "Remote interactive", "Subprocess", "Server",
];

/// Code, name, title, and subtypes from 1 up.
#[rustfmt::skip]
const TYPES: &[(u16, &str, &str, Subtypes)] = &[
    (1, "SERVER", "Audit server request", &[]),
    (2, "AUDIT", "Auditing change", &[
        "AUDIT_DISABLED", "AUDIT_ENABLED", "AUDIT_TERMINATE", "AUDIT_INITIATE", "SNAPSHOT_SAVE",
        "SNAPSHOT_ABORT", "SNAPSHOT_STARTUP", "SNAPSHOT_ACCESS", "AUDIT_STATE", "ALARM_STATE",
        "AUDIT_LOG_FINAL", "AUDIT_LOG_FIRST", "AUDIT_BAD_TCB_AUDIT",
    ]),
    (3, "BREAKIN", "breakin detection", LOGINS),
    (4, "INSTALL", "Installed file change", &["INSTALL_ADD", "INSTALL_REMOVE"]),
    (5, "LOGFAIL", "login failure", LOGINS),
    (6, "LOGIN", "login", LOGINS),
    (7, "LOGOUT", "logout", LOGINS),
    (8, "MOUNT", "Volume change", &["VOL_DISMOUNT", "VOL_MOUNT"]),
    (9, "NETPROXY", "Network proxy change", &[
        "NETPROXY_ADD", "NETPROXY_DELETE", "NETPROXY_MODIFY", "NETPROXY_NCP", "NETPROXY_SHUTDOWN",
        "NETPROXY_STARTUP", "NETPROXY_CREATE",
    ]),
    (10, "ACCESS", "Object access", &[
        "FILE_ACCESS", "DEVICE_ACCESS", "QUEUE_ACCESS", "CEF_ACCESS", "LNM_ACCESS",
        "PROCESS_ACCESS", "GRPGBL_ACCESS", "SYSGBL_ACCESS", "CAPABILITY_ACCESS", "EVENT_ACCESS",
        "LOCK_ACCESS", "VOLUME_ACCESS",
    ]),
    (11, "SYSUAF", "System UAF change", &[
        "SYSUAF_ADD", "SYSUAF_COPY", "SYSUAF_DELETE", "SYSUAF_MODIFY", "SYSUAF_RENAME",
    ]),
    (12, "RIGHTSDB", "Rights database change", &[
        "RDB_ADD_ID", "RDB_CREATE", "RDB_GRANT_ID", "RDB_MOD_HOLDER", "RDB_MOD_ID", "RDB_REM_ID",
        "RDB_REVOKE_ID",
    ]),
    (13, "CUSTOMER", "Customer event", &[]),
    (14, "CSS", "Special systems event", &[]),
    (15, "LP", "Layered product event", &[]),
    (16, "PRVAUD", "Use of privilege", &["PRVAUD_SUCCESS", "PRVAUD_FAILURE"]),
    (21, "SYSTIME", "System time change", &["SYSTIM_SET", "SYSTIM_CAL"]),
    (22, "SYSGEN", "System parameter change", &["SYSGEN_SET"]),
    (23, "OBJ_CREATE", "Object creation", &["OBJ_CREATE"]),
    (24, "OBJ_DELETE", "Object deletion", &["OBJ_DELETE"]),
    (25, "OBJ_DEACCESS", "Object deaccess", &["OBJ_DEACCESS"]),
    (26, "OBJ_ACCESS", "Object access", &["OBJ_ACCESS"]),
    (27, "CONNECTION", "Logical link event", &[
        "CNX_REQUEST", "CNX_ACCEPT", "CNX_REJECT", "CNX_DISCONNECT", "CNX_ABORT",
        "CNX_DECNET_CREATE", "CNX_DECNET_DELETE", "CNX_IPC_OPEN", "CNX_IPC_CLOSE",
        "CNX_INC_REQUEST", "CNX_INC_ACCEPT", "CNX_INC_REJECT", "CNX_INC_DISCONNECT",
        "CNX_INC_ABORT",
    ]),
    (29, "NCP", "Network configuration change", &["NCP_COMMAND"]),
    (30, "PROCESS", "Process control", &[
        "PRC_CREPRC", "PRC_DELPRC", "PRC_SCHDWK", "PRC_CANWAK", "PRC_WAKE", "PRC_SUSPND",
        "PRC_RESUME", "PRC_GRANTID", "PRC_REVOKID", "PRC_GETJPI", "PRC_FORCEX", "PRC_SIGPRC",
        "PRC_SETPRI", "PRC_PRCTERM", "PRC_CPU_CAPABILITIES", "PRC_PROCESS_CAPABILITIES",
        "PRC_PROCESS_AFFINITY", "PRC_SET_IMPLICIT_AFFINITY",
    ]),
    (31, "OBJECT_SERVICE", "Cluster object service", &[
        "INSTANTIATE_ORB", "DISTRIBUTE_ORB", "OBJECT_AUDIT_CHANGE", "DISTRIBUTE_NOTICE",
    ]),
    (32, "AUTHENTICATE", "Distributed authentication", &[]),
    (33, "PERSONA", "Persona change", &["PERSONA_CREATE", "PERSONA_DELETE", "PERSONA_MODIFY"]),
];

/// Subtypes of which only the start of the name is known.
const FAMILIES: [(u16, RangeInclusive<u16>, &str); 4] =
    [(1, 1..=43, "SRV_"), (32, 2..=15, "AUTH_"), (32, 16..=27, "CA_"), (32, 28..=40, "CSS_")];

/// The events that have a title of their own.
#[rustfmt::skip]
const TITLES: &[(u16, u16, &str)] = &[
    (2, 3, "Audit server shutting down"), (2, 4, "Audit server starting up"),
    (8, 1, "Volume dismount"), (8, 2, "Volume mount"),
    (11, 1, "System UAF record addition"), (11, 3, "System UAF record deletion"),
    (11, 4, "System UAF record modification"), (12, 1, "Identifier added"),
    (16, 1, "Privilege used"), (16, 2, "Privilege failure"), (21, 1, "System time set"),
];

/// A set of event types.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Classes(u64);

impl Classes {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);

    const fn of(codes: &[u16]) -> Self {
        match codes {
            [] => Self::NONE,
            [code, rest @ ..] => Self(1 << *code | Self::of(rest).0),
        }
    }

    /// With the types of `other` added or taken away.
    pub fn with(self, other: Self, is_wanted: bool) -> Self {
        Self(if is_wanted { self.0 | other.0 } else { self.0 & !other.0 })
    }

    /// The last bit stands for all the codes beyond it, none of which is defined.
    pub(super) fn has(self, code: u16) -> bool {
        self.0 >> code.min(63) & 1 == 1
    }
}

impl Default for Classes {
    fn default() -> Self {
        Self::ALL
    }
}

/// The keywords of /EVENT_TYPE.
#[rustfmt::skip]
pub const CLASSES: &[(&str, Classes)] = &[
    ("ACCESS", Classes::of(&[10, 26])), ("ALL", Classes::ALL), ("AUDIT", Classes::of(&[2])),
    ("AUTHENTICATE", Classes::of(&[32])), ("AUTHORIZATION", Classes::of(&[9, 11, 12])),
    ("BREAKIN", Classes::of(&[3])), ("CONNECTION", Classes::of(&[27])), ("CREATE", Classes::of(&[23])),
    ("CSS", Classes::of(&[14])), ("CUSTOMER", Classes::of(&[13])), ("DEACCESS", Classes::of(&[25])),
    ("DELETE", Classes::of(&[24])), ("INSTALL", Classes::of(&[4])), ("LOGFAIL", Classes::of(&[5])),
    ("LOGIN", Classes::of(&[6])), ("LOGOUT", Classes::of(&[7])), ("LP", Classes::of(&[15])),
    ("MOUNT", Classes::of(&[8])), ("NCP", Classes::of(&[29])), ("NETPROXY", Classes::of(&[9])),
    ("OBJECT_SERVICE", Classes::of(&[31])), ("PERSONA", Classes::of(&[33])),
    ("PRIVILEGE", Classes::of(&[16])), ("PROCESS", Classes::of(&[30])), ("RIGHTSDB", Classes::of(&[12])),
    ("SERVER", Classes::of(&[1])), ("SYSGEN", Classes::of(&[22])), ("SYSUAF", Classes::of(&[11])),
    ("TIME", Classes::of(&[21])),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Event {
    pub code: u16,
    pub subtype: u16,
}

impl Event {
    /// Every event of a known type, with each subtype that such a type can have.
    pub fn all() -> impl Iterator<Item = Self> {
        TYPES.iter().flat_map(|&(code, ..)| (1..=43).map(move |subtype| Self { code, subtype }))
    }

    fn declared(self) -> Option<(&'static str, &'static str, Subtypes)> {
        let (_, name, title, subtypes) =
            TYPES[TYPES.binary_search_by_key(&self.code, |entry| entry.0).ok()?];
        Some((name, title, subtypes))
    }

    fn index(self) -> usize {
        usize::from(self.subtype).wrapping_sub(1)
    }

    pub fn name(self) -> Cow<'static, str> {
        self.declared()
            .map_or_else(|| format!("TYPE_{}", self.code).into(), |(name, ..)| name.into())
    }

    /// The name, or else the number.
    pub fn subtype_name(self) -> Cow<'static, str> {
        if let Some(&name) = self.declared().and_then(|(.., subtypes)| subtypes.get(self.index())) {
            return name.into();
        }
        let mut families = FAMILIES.iter();
        let family =
            families.find(|(code, range, _)| *code == self.code && range.contains(&self.subtype));
        format!("{}{}", family.map_or("", |family| family.2), self.subtype).into()
    }

    pub fn title(self) -> Cow<'static, str> {
        if let Some(own) = TITLES.iter().find(|own| (own.0, own.1) == (self.code, self.subtype)) {
            return own.2.into();
        }
        match (self.declared(), LOGIN_TITLES.get(self.index())) {
            (Some((_, title, LOGINS)), Some(origin)) => format!("{origin} {title}").into(),
            (Some((name, title, &[only])), _) if name == only && self.subtype == 1 => title.into(),
            (Some((_, title, _)), _) => format!("{title} ({})", self.subtype_name()).into(),
            (None, _) => {
                format!("Unknown event type {}, subtype {}", self.code, self.subtype).into()
            }
        }
    }
}
