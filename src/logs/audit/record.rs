//! An audit record: a header, and packets that may hold secrets.

use super::events::Event;
use super::packets::{Data, TIME_STAMP};
use crate::logs::Flaw;
use crate::logs::scan::Standing;
use crate::logs::value::{BitNames, Value};
use crate::vms::VmsTime;
use crate::vms::bytes::{byte, word};

const FLAGS: usize = 4;
const PACKET_COUNT: usize = 6;
const RECORD_SIZE: usize = 8;
const VERSION: usize = 11;
const FACILITY: usize = 18;
const OLD_HEADER: usize = 12;
const HEADER: usize = 20;
const PACKET_HEADER: usize = 4;
/// This bounds the work of a search after damage.
const MOST_PACKETS_AFTER_DAMAGE: u16 = 256;

#[rustfmt::skip]
pub const FLAG_NAMES: BitNames = &[
    "MANDATORY", "ACL", "INTERNAL", "ALARM", "AUDIT", "FOREIGN", "FLUSH", "SERVER", "DEACCESS",
    "SYNCH", "IDENTIFIER", "PROCPRIV", "AUTHPRIV", "NOEVTCHECK", "NOFAILAUD", "NOSUCCAUD",
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Secrets {
    #[default]
    Masked,
    Shown,
}

#[derive(Debug, Clone, Copy)]
pub struct Record<'a> {
    bytes: &'a [u8],
    header: usize,
    secrets: Secrets,
}

/// A packet without the part that is to be kept secret, so that nothing can show or test that.
#[derive(Debug, Clone, Copy)]
pub struct Packet<'a> {
    pub code: u16,
    data: &'a [u8],
    is_masked: bool,
}

impl<'a> Packet<'a> {
    pub fn value(self) -> Value<'a> {
        if self.is_masked { Value::Masked(self.data) } else { Data::of(self.code).value(self.data) }
    }
}

/// Where the first password in a command may start: after a word that abbreviates or ends in
/// PASSWORD, or after the user name in `node"user password"::`.
fn start_of_password(line: &[u8]) -> Option<usize> {
    const KEYWORD: &[u8] = b"PASSWORD";
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic();
    let (mut at, mut after_keyword) = (0, None);
    for word in line.split(|byte| !is_letter(byte)) {
        let is_qualifier = line[..at].ends_with(b"/");
        let is_start = word.len() >= if is_qualifier { 2 } else { 3 }
            && KEYWORD.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        let end = &word[word.len().saturating_sub(KEYWORD.len())..];
        at += word.len() + 1;
        if is_start || end.eq_ignore_ascii_case(KEYWORD) {
            after_keyword = Some(at);
            break;
        }
    }
    let after_user = memchr::memmem::find_iter(line, b"\"::").find_map(|close| {
        let open = memchr::memrchr(b'"', &line[..close])?;
        Some(open + memchr::memchr2(b' ', b'\t', &line[open..close])? + 1)
    });
    after_keyword.into_iter().chain(after_user).min().filter(|&start| start < line.len())
}

fn adds_up(bytes: &[u8], header: usize) -> bool {
    let end = (0..word(bytes, PACKET_COUNT)).try_fold(header, |at, _| {
        let size = usize::from(word(bytes, at));
        (size >= PACKET_HEADER).then_some(at + size)
    });
    end == Some(bytes.len())
}

impl<'a> Record<'a> {
    pub fn decode(bytes: &'a [u8], standing: Standing, secrets: Secrets) -> Result<Self, Flaw> {
        if bytes.len() < OLD_HEADER {
            return Err(Flaw::Short);
        }
        if usize::from(word(bytes, RECORD_SIZE)) != bytes.len() {
            return Err(Flaw::Length);
        }
        let headers: &[usize] = match byte(bytes, VERSION) {
            1 => &[OLD_HEADER],
            2 => &[HEADER, OLD_HEADER],
            3 => &[HEADER],
            version => return Err(Flaw::Version(version)),
        };
        let is_likely = (1..=MOST_PACKETS_AFTER_DAMAGE).contains(&word(bytes, PACKET_COUNT));
        if standing == Standing::Searching && !is_likely {
            return Err(Flaw::Packets);
        }
        let header = headers.iter().find(|&&header| adds_up(bytes, header)).ok_or(Flaw::Packets)?;
        Ok(Self { bytes, header: *header, secrets })
    }

    pub fn size(self) -> usize {
        self.bytes.len()
    }

    pub fn event(self) -> Event {
        Event { code: word(self.bytes, 0), subtype: word(self.bytes, 2) }
    }

    pub fn flags(self) -> Value<'a> {
        Value::Flags(word(self.bytes, FLAGS).into(), FLAG_NAMES)
    }

    pub fn version(self) -> Value<'a> {
        Value::Number(byte(self.bytes, VERSION).into())
    }

    pub fn facility(self) -> Option<Value<'a>> {
        (self.header == HEADER).then(|| Value::Number(word(self.bytes, FACILITY).into()))
    }

    pub fn packets(self) -> impl Iterator<Item = Packet<'a>> {
        let mut rest = &self.bytes[self.header..];
        std::iter::from_fn(move || {
            let packet = rest.split_off(..usize::from(word(rest, 0)))?;
            let (code, data) = (word(packet, 2), packet.get(PACKET_HEADER..)?);
            let secret = match (self.secrets, Data::of(code)) {
                (Secrets::Masked, Data::Secret) => Some(0),
                (Secrets::Masked, Data::CommandLine) => start_of_password(data),
                _ => None,
            };
            Some(Packet {
                code,
                data: &data[..secret.unwrap_or(data.len())],
                is_masked: secret.is_some(),
            })
        })
    }

    /// The value of the first packet of each of some types.
    pub fn firsts<const N: usize>(self, codes: [u16; N]) -> [Option<Value<'a>>; N] {
        let mut values = [None; N];
        for packet in self.packets() {
            if let Some(index) = codes.iter().position(|&code| code == packet.code) {
                values[index].get_or_insert_with(|| packet.value());
            }
        }
        values
    }

    pub fn time(self) -> Option<VmsTime> {
        if let [Some(Value::Time(time))] = self.firsts([TIME_STAMP]) { Some(time) } else { None }
    }

    /// Puts the record in `copy`, with `*` for each secret, and returns whether it had any.
    pub fn copy_to(self, copy: &mut Vec<u8>) -> bool {
        copy.clear();
        copy.extend_from_slice(&self.bytes[..self.header]);
        let (mut at, mut is_masked) = (self.header, false);
        for packet in self.packets() {
            // An empty secret stays empty, so that a record never grows.
            let stored = usize::from(word(self.bytes, at));
            let size = stored.min(PACKET_HEADER + packet.data.len() + 1);
            let end = copy.len() + size;
            copy.extend([size as u16, packet.code].map(u16::to_le_bytes).as_flattened());
            copy.extend_from_slice(packet.data);
            copy.resize(end, b'*');
            (at, is_masked) = (at + stored, is_masked | packet.is_masked);
        }
        let size = copy.len() as u16;
        copy[RECORD_SIZE..][..2].copy_from_slice(&size.to_le_bytes());
        is_masked
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_is_cut_where_a_password_may_start() {
        for (line, kept) in [
            ("MODIFY SMITH /PASSWORD=OTTER /NOPWDEXP", "MODIFY SMITH /PASSWORD="),
            ("add jones/pa=otter", "add jones/pa="),
            ("SET NODE ELM RECEIVE PASS OTTER", "SET NODE ELM RECEIVE PASS "),
            ("MODIFY /SYSTEM_PASSWORD=OTTER", "MODIFY /SYSTEM_PASSWORD="),
            ("TELL ELM\"SMITH OTTER\":: SHOW EXEC", "TELL ELM\"SMITH "),
            ("COPY ELM\"\"::A OAK\"SMITH OTTER\"::", "COPY ELM\"\"::A OAK\"SMITH "),
            ("SHOW PASSENGERS /PAGE", "SHOW PASSENGERS /PAGE"),
            ("SET PASSWORD", "SET PASSWORD"),
        ] {
            assert_eq!(&line[..start_of_password(line.as_bytes()).unwrap_or(line.len())], kept);
        }
    }
}
