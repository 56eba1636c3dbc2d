//! The lists of attributes (BSA$) that most records consist of.

use super::block::LEVEL;
use crate::vms::bytes::{slice, word};

pub const SSNAME: u16 = 1;
pub const COMMAND: u16 = 2;
pub const COMMENT: u16 = 3;
pub const USERNAME: u16 = 4;
pub const USERUIC: u16 = 5;
pub const DATE: u16 = 6;
pub const OPSYS: u16 = 7;
pub const SYSVER: u16 = 8;
pub const NODENAME: u16 = 9;
pub const SIR: u16 = 10;
pub const DRIVEID: u16 = 11;
pub const BACKVER: u16 = 12;
pub const BLOCKSIZE: u16 = 13;
pub const XORSIZE: u16 = 14;
pub const BUFFERS: u16 = 15;
pub const VOLNAME: u16 = 21;
pub const FILENAME: u16 = 42;
pub const STRUCLEV: u16 = 43;
pub const FID: u16 = 44;
pub const BACKLINK: u16 = 45;
pub const FILESIZE: u16 = 46;
pub const UIC: u16 = 47;
pub const FPRO: u16 = 48;
pub const UCHAR: u16 = 51;
pub const RECATTR: u16 = 52;
pub const REVISION: u16 = 53;
pub const CREDATE: u16 = 54;
pub const REVDATE: u16 = 55;
pub const EXPDATE: u16 = 56;
pub const BAKDATE: u16 = 57;
pub const MAXBLOCK: u16 = 61;
pub const DEVNAM: u16 = 64;
pub const ACLSEGMENT: u16 = 78;
pub const CRYPDATKEY: u16 = 81;

/// The code and value of each attribute, unless `body` is not a list of them.
pub fn attributes(body: &[u8]) -> Option<impl Iterator<Item = (u16, &[u8])>> {
    let mut rest = body.strip_prefix(&LEVEL.to_le_bytes())?;
    Some(std::iter::from_fn(move || {
        let (size, code) = (usize::from(word(rest, 0)), word(rest, 2));
        let value = rest.get(4..4 + size).filter(|_| code != 0)?;
        rest = slice(rest, 4 + size, usize::MAX);
        Some((code, value))
    }))
}
