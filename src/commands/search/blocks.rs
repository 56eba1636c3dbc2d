//! SEARCH of blocks, for bytes or for file headers.

use serde_json::json;

use super::{TARGETS, upper_case_hint};
use crate::dcl::{Command, SyntaxError, SyntaxFault, Value};
use crate::device::Lbn;
use crate::ods2::names::Namer;
use crate::ods2::{Claims, Date, HeaderState, Slot};
use crate::recover::owners_of;
use crate::search::{Case, Hit, find_bytes, find_headers};
use crate::session::operands::{block_range, sized};
use crate::session::selection::Selection;
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::FileSpec;
use crate::vms::text::to_latin1;

enum Wanted {
    Bytes(Vec<u8>),
    Headers(FileSpec),
}

fn hex_bytes(value: &Value) -> Option<Vec<u8>> {
    let digits = value
        .text
        .trim_start_matches("%X")
        .trim_start_matches("0X")
        .chars()
        .filter(|character| !character.is_whitespace() && !"(),:".contains(*character));
    let digits: Vec<u32> = digits.map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let (pairs, []) = digits.as_chunks() else { return None };
    Some(pairs.iter().map(|[high, low]| (high << 4 | low) as u8).collect())
}

/// What to look for, and how to name it in the opening message.
fn wanted(command: &Command) -> Result<(Wanted, String), SyntaxError> {
    let missing = || {
        SyntaxError::new(
            SyntaxFault::MissingParameter,
            command.text.len(),
            format!("SEARCH needs one of /{}", TARGETS.join(", /")),
        )
    };
    let target = command.which(TARGETS).ok_or_else(missing)?;
    let Some(value) = command.value(target).filter(|_| target != "HEADER") else {
        let spec = command.parsed::<FileSpec>("HEADER")?.unwrap_or_default();
        if spec.has_directory() || spec.device().is_some() {
            return Err(command.conflict("HEADER", "A header holds neither a device nor its directory's name; SELECT /SCAN and DIRECTORY can match one"));
        }
        let shown = format!("HEADER \"{spec}\"");
        return Ok((Wanted::Headers(spec), shown));
    };
    let (bytes, shown) = match target {
        "STRING" => (
            to_latin1(&value.text)
                .ok_or_else(|| value.refused("VMS text is Latin-1; give other bytes with /HEX"))?,
            format!("\"{}\"", value.text),
        ),
        "HEX" => (
            hex_bytes(value)
                .ok_or_else(|| value.refused("/HEX takes two hex digits for each byte"))?,
            value.text.clone(),
        ),
        _ => {
            let unit = sized(Some(target));
            let number = unit.parse_number(&value.text).map_err(|error| value.refused(error))?;
            (number.to_le_bytes()[..unit.size].to_vec(), value.text.clone())
        }
    };
    if bytes.is_empty() {
        Err(value.refused("There is nothing to search for"))
    } else {
        Ok((Wanted::Bytes(bytes), format!("{target} {shown}")))
    }
}

struct Owner {
    path: String,
    vbn: Option<u64>,
    is_live: bool,
}

/// Names the file that holds each hit.
struct Owners<'a> {
    selection: &'a Selection,
    claims: Claims,
    namer: Namer<'a>,
    /// Hits come in block order, often many to a block.
    last: Option<(Lbn, Option<Owner>)>,
}

impl Owners<'_> {
    fn of(&mut self, lbn: Lbn) -> Result<Option<&Owner>, Failure> {
        if self.last.as_ref().is_none_or(|last| last.0 != lbn) {
            let found =
                owners_of(self.selection.set()?, self.selection.volume()?, &self.claims, lbn)
                    .next();
            let owner = found.map(|(file, vbn)| Owner {
                path: self.namer.name_of(&file).to_string(),
                vbn: vbn.map(|vbn| vbn.0),
                is_live: file.is_live(),
            });
            self.last = Some((lbn, owner));
        }
        Ok(self.last.as_ref().and_then(|last| last.1.as_ref()))
    }
}

struct Reporter<'a> {
    out: &'a Output<'a>,
    unit: &'static str,
    origin: u64,
    owners: Option<Owners<'a>>,
    hits: u64,
    line: Vec<u8>,
}

impl Reporter<'_> {
    fn json(&mut self, block: Lbn, mut row: serde_json::Value) -> Outcome {
        let mut whole = json!({ self.unit.to_lowercase(): block.0 + self.origin });
        if let Some(owners) = &mut self.owners {
            let owner = owners.of(block)?;
            row["file"] = json!(owner.map(|owner| &owner.path));
            row["file_vbn"] = json!(owner.and_then(|owner| owner.vbn));
            row["file_live"] = json!(owner.map(|owner| owner.is_live));
        }
        if let (Some(whole), Some(row)) = (whole.as_object_mut(), row.as_object_mut()) {
            whole.append(row);
        }
        self.out.json(&whole)
    }

    fn owner_text(&mut self, block: Lbn) -> Result<String, Failure> {
        Ok(match self.owners.as_mut().map(|owners| owners.of(block)).transpose()? {
            None => String::new(),
            Some(None) => ", File: none".to_owned(),
            Some(Some(Owner { path, vbn, is_live })) => {
                format!(
                    ", File: {path}{}{}",
                    vbn.map_or_else(String::new, |vbn| format!(", VBN: {vbn}")),
                    if *is_live { "" } else { " (deleted)" }
                )
            }
        })
    }

    fn bytes(&mut self, Hit { block, offset }: Hit) -> Outcome {
        self.hits += 1;
        if self.out.is_json() {
            return self.json(block, json!({ "offset": offset }));
        }
        // There can be a hit at every byte, so this line is built without the formatter.
        let (owner, mut numbers) = (self.owner_text(block)?, [itoa::Buffer::new(); 2]);
        let [first, second] = &mut numbers;
        let in_hex = [8, 4, 0].map(|shift| b"0123456789ABCDEF"[offset >> shift & 0xF]);
        self.line.clear();
        for part in [
            self.unit,
            ": ",
            first.format(block.0 + self.origin),
            ", Offset: ",
            second.format(offset),
            " (%X",
        ] {
            self.line.extend(part.as_bytes());
        }
        for part in [&in_hex[..], b")", owner.as_bytes(), b"\n"] {
            self.line.extend(part);
        }
        self.out.bytes(&self.line)
    }

    fn header(&mut self, slot: &Slot, is_full: bool) -> Outcome {
        self.hits += 1;
        let (header, created) = (&slot.header, slot.header.date(Date::Created));
        if self.out.is_json() {
            let row = json!({ "name": header.name().to_string(), "fid": slot.id.number, "seq": slot.id.sequence, "segment": header.segment(), "state": slot.state.name(), "created": created.iso() });
            return self.json(slot.lbn, row);
        }
        let owner = self.owner_text(slot.lbn)?;
        self.out.line(format_args!(
            "{}: {}, Filename: {}{owner}",
            self.unit,
            slot.lbn + self.origin,
            header.name()
        ))?;
        if is_full {
            let created =
                if created.0 == 0 { "<none specified>".to_owned() } else { created.to_string() };
            self.out.line(format_args!(
                "  FID: {}, SEGNUM: {}, CREDATE: {created}",
                slot.id.number,
                header.segment()
            ))?;
        }
        Ok(())
    }
}

pub fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    command.needs("DELETED", &["HEADER"])?;
    command.needs("FULL", &["HEADER"])?;
    let case = if command.negates("EXACT") { Case::Blind } else { Case::Exact };
    if case == Case::Blind && !command.has("STRING") {
        return Err(command.conflict("EXACT", "/NOEXACT needs /STRING").into());
    }
    let (wanted, shown) = wanted(command)?;
    let selection = session.selected()?;
    if command.has("HEADER") && selection.ods1().is_some() {
        out.say(messages::only_ods2_headers())?;
    }
    let (blocks, origin) = (block_range(selection, command, None)?, selection.origin());
    let mut reporter =
        Reporter { out, unit: selection.unit(), origin, owners: None, hits: 0, line: Vec::new() };
    if command.has("OWNER") {
        selection.check_ods2("SEARCH /OWNER")?;
        let volume = Some(selection.volume()?)
            .filter(|volume| volume.is_mapped())
            .ok_or_else(messages::not_mapped)?;
        reporter.owners = Some(Owners {
            selection,
            claims: Claims::gather(volume, out, |_| true)?,
            namer: selection.volumes().namer(out)?,
            last: None,
        });
    }
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    out.say(messages::searching(blocks.start.0 + origin, blocks.end.0 + origin - 1, &shown))?;
    let unreadable = match wanted {
        Wanted::Bytes(pattern) => {
            find_bytes(selection.device(), blocks, &pattern, case, out, |hit| reporter.bytes(hit))?
        }
        Wanted::Headers(spec) => {
            let state =
                if command.has("DELETED") { HeaderState::Deleted } else { HeaderState::Valid };
            let is_wanted =
                |slot: &Slot| slot.state == state && spec.matches_name(&slot.header.name());
            find_headers(selection.device(), blocks, is_wanted, out, |slot| {
                reporter.header(slot, command.has("FULL"))
            })?
        }
    };
    if reporter.hits == 0 {
        out.say(messages::no_match().because(upper_case_hint(
            command,
            command.values("STRING"),
            case,
        )))?;
    }
    session.selected_mut()?.report_unreadable(unreadable, out)?;
    out.say(messages::search_done())
}
