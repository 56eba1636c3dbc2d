//! WRITE and REWRITE.

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::device::Block;
use crate::ods2::fields::Structure;
use crate::ods2::{BlockKind, FileId, Header, HeaderState};
use crate::session::operands::CONFIRM;
use crate::session::operands::{FID, target};
use crate::session::selection::Place;
use crate::session::store_checksums;
use crate::session::{Outcome, Output, Session, messages};

const SHARED: &[Qualifier] = &[Qualifier::flag("CHECKSUM"), Qualifier::flag("FORCED_ERROR")];

pub const VERBS: &[Verb] = &[
    Verb {
        syntax: Syntax {
            parameters: &[Parameter::required("Block", Kind::Text).unless(&["FID"])],
            qualifiers: &[SHARED, &[FID, CONFIRM]],
            ..Syntax::classic("WRITE")
        },
        run: |session, command, out| {
            let Some((place, id)) = target(session.selected()?, command, command.parameter(0))?
            else {
                return Ok(());
            };
            write(session, command, place, id, out)
        },
    },
    Verb {
        syntax: Syntax { qualifiers: &[SHARED], ..Syntax::classic("REWRITE") },
        run: |session, command, out| {
            write(
                session,
                command,
                session.selected()?.last.ok_or_else(messages::no_last_block)?,
                None,
                out,
            )
        },
    },
];

/// The structure in `block`, if its checksum is wrong and ought not to be: a deleted header has none.
fn stale_structure(block: &Block) -> Option<Structure> {
    let is_deleted = |structure| {
        structure == Structure::Header && Header(*block).state(0) == HeaderState::Deleted
    };
    BlockKind::of(block).structure().filter(|&structure| {
        !is_deleted(structure)
            && !structure.checksums().iter().all(|field| field.checksum_holds(block))
    })
}

fn write(
    session: &mut Session,
    command: &Command,
    place: Place,
    id: Option<FileId>,
    out: &Output<'_>,
) -> Outcome {
    let mut block = session.buffer;
    let selection = session.selected_mut()?;
    selection.check_writable()?;
    let structure = BlockKind::of(&block).structure().unwrap_or(Structure::Header);
    let changes =
        if command.has("CHECKSUM") { store_checksums(structure, &mut block) } else { Vec::new() };
    if let Some(id) = id {
        let slot = selection.slot_of(Some(place), &block);
        if out.explain_header(&slot, id, slot.lbn)?
            && !out.confirm(command, "Write this invalid header?")?
        {
            return Ok(());
        }
    }
    selection.write_block(&command.text, place, &block, command.has("FORCED_ERROR"))?;
    selection.last = Some(place);
    let written =
        messages::block_modified(selection.number_of(place), selection.name_of(place.member));
    let dropped = selection.lost_padding(place, &block);
    (session.buffer, session.is_modified) = (block, false);
    let stale =
        stale_structure(&block).map(|structure| messages::stale_checksum(structure.title()));

    changes
        .into_iter()
        .chain([written])
        .chain(stale)
        .chain(dropped)
        .try_for_each(|message| out.say(message))
}
