//! DUMP.

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::device::{Block, Lbn};
use crate::ods2::fields::Structure;
use crate::ods2::{
    BlockKind, FileId, Header, HomeBlock, Slot, StorageControlBlock, parse_directory_block,
};
use crate::session::display::data::{self, Radix};
use crate::session::display::ods1::Ods1Block;
use crate::session::display::{formatted, header_lines, json};
use crate::session::operands::{FID, SIZES, sized, target_or_file};
use crate::session::operands::{JSON, OUTPUT};
use crate::session::selection::{Place, Scope, Selection};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::VmsTime;
use crate::vms::text::printable;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::File).unless(&["FID", "BLOCK"])],
        qualifiers: &[
            &[
                Qualifier::flag("HEX").alias("HEXADECIMAL"),
                Qualifier::flag("OCTAL"),
                Qualifier::flag("ASCII"),
                Qualifier::flag("FILE_HEADER").alias("HEADER"),
                Qualifier::flag("HOME"),
                Qualifier::required("BLOCK", Kind::Text),
                FID,
                Qualifier::flag("DECIMAL").added(),
                Qualifier::flag("AUTO").added(),
                Qualifier::flag("DIRECTORY").added(),
                Qualifier::flag("SCB").added(),
                OUTPUT.added(),
                JSON,
            ],
            &[SIZES[0].added(), SIZES[1].added(), SIZES[2].added()],
        ],
        exclusive: &[
            &[
                "HEX",
                "OCTAL",
                "DECIMAL",
                "ASCII",
                "FILE_HEADER",
                "HOME",
                "AUTO",
                "DIRECTORY",
                "SCB",
            ],
            &["BLOCK", "FID"],
            &["LONGWORD", "WORD", "BYTE"],
        ],
        ..Syntax::classic("DUMP")
    },
    run,
}];

/// The block to show, and what is known of where it belongs.
struct Subject<'a> {
    block: Block,
    selection: Option<&'a Selection>,
    place: Option<Place>,
    /// False for a buffer that has been changed, and may be meant for somewhere else.
    is_as_read: bool,
    id: Option<FileId>,
}

impl Subject<'_> {
    fn number(&self) -> Option<u64> {
        Some(self.selection?.number_of(self.place?))
    }

    fn heading(&self) -> String {
        let now = VmsTime::now();
        let (Some(selection), Some(place), Some(number)) =
            (self.selection, self.place, self.number())
        else {
            return format!("\x0C\nDump of buffer on {now}\n\nBuffer, 512 (0200) bytes\n");
        };
        let (source, kind) =
            if selection.is_file() { ("file", "Virtual") } else { ("device", "Logical") };
        let identity = if let Scope::File { file, .. } = &selection.scope {
            let attributes = file.attributes;
            format!(
                "File ID {}   End of file block {} / Allocated {}\n",
                file.id,
                attributes.used_blocks(),
                attributes.allocated_blocks()
            )
        } else {
            String::new()
        };
        let name = printable(selection.name_of(place.member));
        format!(
            "\x0C\nDump of {source} {name} on {now}\n{identity}\n{kind} block number {number} ({number:08X}), 512 (0200) bytes\n"
        )
    }

    fn dump_level_1(&self, kind: Ods1Block, out: &Output<'_>) -> Outcome {
        if let Some(fault) = kind.fault(&self.block) {
            out.say(messages::invalid_block(kind.title(), fault))?;
        }
        if !out.is_json() {
            return out.line(format_args!(
                "{}\n{}",
                self.heading(),
                kind.lines(&self.block).join("\n")
            ));
        }
        let unit = self.selection.map_or("LBN", Selection::unit);
        out.json(&kind.describe(
            &self.block,
            json::describe(&self.block, BlockKind::Data, unit, self.number()),
        ))
    }

    /// Warns of each reason why the block is not a valid `kind`.
    fn explain(&self, kind: BlockKind, out: &Output<'_>) -> Outcome {
        let place = self.place.filter(|_| self.is_as_read);
        let on_disk = self.selection.filter(|selection| !selection.is_file());
        let warning = match kind {
            BlockKind::Structure(Structure::Header) => {
                let loose = || Slot::new(0, 0, Lbn(0), Header(self.block));
                let slot = self
                    .selection
                    .map_or_else(loose, |selection| selection.slot_of(self.place, &self.block));
                let expected = self.id.unwrap_or(FileId {
                    number: if place.is_some() { slot.id.number } else { 0 },
                    ..FileId::default()
                });
                return out
                    .explain_header(
                        &slot,
                        expected,
                        self.number()
                            .map_or_else(|| "buffer".to_owned(), |number| number.to_string()),
                    )
                    .map(drop);
            }
            BlockKind::Structure(Structure::Home) => {
                let faults =
                    HomeBlock(self.block).faults(on_disk.and(place).map(|place| place.block));
                (!faults.is_empty()).then(|| {
                    messages::invalid_home().because(faults.iter().map(messages::home_fault))
                })
            }
            BlockKind::Structure(Structure::StorageControl) => {
                let block = StorageControlBlock(self.block);
                let faults = match on_disk.and_then(|selection| selection.volume().ok()) {
                    Some(volume) => volume.control_faults(&block),
                    None => block.faults(None),
                };
                (!faults.is_empty())
                    .then(|| messages::invalid_block(kind.title(), faults.join("; ")))
            }
            BlockKind::Directory => {
                parse_directory_block(&self.block, &mut Vec::new()).err().map(|at| {
                    messages::invalid_block(
                        kind.title(),
                        format!("the record at byte {at} is malformed"),
                    )
                })
            }
            BlockKind::Data => None,
        };
        if let Some(warning) = warning {
            out.say(warning)?;
        }
        Ok(())
    }
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selection.as_ref();
    let operand = command.parameter(0).or(command.value("BLOCK"));
    let named = if operand.is_some() || command.has("FID") {
        target_or_file(session, command, operand, out)?
    } else {
        None
    };
    let subject = match named {
        Some((place, id)) => Subject {
            block: session.selected()?.read(place)?,
            selection,
            place: Some(place),
            is_as_read: true,
            id,
        },
        None => Subject {
            block: session.buffer,
            selection,
            place: selection.and_then(|selection| selection.last),
            is_as_read: !session.is_modified,
            id: None,
        },
    };
    let block = &subject.block;
    let kind = match command.which(&["FILE_HEADER", "HOME", "SCB", "DIRECTORY", "AUTO"]) {
        Some("FILE_HEADER") => BlockKind::Structure(Structure::Header),
        Some("HOME") => BlockKind::Structure(Structure::Home),
        Some("SCB") => BlockKind::Structure(Structure::StorageControl),
        Some("DIRECTORY") => BlockKind::Directory,
        Some(_) => BlockKind::of(block),
        None => BlockKind::Data,
    };
    let is_on_ods1 = selection.is_some_and(|selection| selection.ods1().is_some());
    let level_1 = match (Ods1Block::of(block), Ods1Block::like(kind)) {
        (shown, _) if command.has("AUTO") => shown,
        (shown, asked) => asked.filter(|_| is_on_ods1 || shown == asked),
    };
    if let Some(kind) = level_1 {
        session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
        return subject.dump_level_1(kind, out);
    }
    subject.explain(kind, out)?;
    let is_header = kind == BlockKind::Structure(Structure::Header);
    let rights = selection
        .filter(|_| is_header && !out.is_json())
        .map(|selection| selection.rights(out))
        .transpose()?
        .flatten();
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    if out.is_json() {
        return out.json(&json::describe(
            block,
            kind,
            selection.map_or("LBN", Selection::unit),
            subject.number(),
        ));
    }
    let lines = match kind {
        BlockKind::Structure(Structure::Header) => header_lines(&Header(*block), rights),
        BlockKind::Structure(structure) => formatted::structure_lines(structure, block),
        BlockKind::Directory => formatted::directory_lines(block),
        BlockKind::Data if command.has("ASCII") => data::text_lines(block),
        BlockKind::Data => {
            let radix = command.which(&["OCTAL", "DECIMAL"]).map_or(Radix::Hex, |name| {
                if name == "OCTAL" { Radix::Octal } else { Radix::Decimal }
            });
            data::value_lines(
                block,
                radix,
                sized(command.which(&["WORD", "BYTE"])).size,
                out.width().unwrap_or(80),
            )
        }
    };
    out.line(format_args!("{}\n{}", subject.heading(), lines.join("\n")))
}
