use std::io::Write;

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::device::{BLOCK_SIZE, BlockDevice};
use crate::host;
use crate::ods2::{Damage, FileId, Slot, Span, VolumeSet};
use crate::recover::extract::set_modified;
use crate::recover::{self, CopyError, Doubts, copy_bytes, file_definition};
use crate::rms::Organization;
use crate::session::host_paths::suffixed;
use crate::session::operands::{CONFIRM, OUTPUT};
use crate::session::operands::{FID, target};
use crate::session::{Failure, Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::required("LBN", Kind::Text).unless(&["FID", "BUFFER"])],
        qualifiers: &[&[
            FID,
            Qualifier::flag("BUFFER"),
            OUTPUT,
            Qualifier::flag("ALLOCATED").added(),
            CONFIRM,
        ]],
        exclusive: &[&["FID", "BUFFER"]],
        ..Syntax::classic("COPY_FILE")
    },
    run,
}];

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    let (set, named) = (selection.set()?, target(selection, command, command.parameter(0))?);
    let path = session.host.path_or(command.value("OUTPUT"), "COPY_FILE.DAT")?;
    let definition = Some(suffixed(&path, ".FDL")).filter(|_| !host::is_stream(&path));
    [&path].into_iter().chain(&definition).try_for_each(|path| session.check_unprotected(path))?;
    let slot = match named {
        Some((place, _)) => selection.slot_of(Some(place), &selection.read(place)?),
        None => selection.slot_of(selection.last, &session.buffer),
    };
    let expected = named.and_then(|(_, id)| id).unwrap_or(FileId { sequence: 0, ..slot.id });
    let place = named.map_or_else(|| "buffer".to_owned(), |_| slot.lbn.to_string());
    if out.explain_header(&slot, expected, place)?
        && !out.confirm(command, "Copy the file that this invalid header describes?")?
    {
        return Ok(());
    }
    // With no index, only a sweep can find the extension headers.
    let swept: VolumeSet;
    let set = if slot.extension().is_some() && !set.root().is_mapped() {
        swept = recover::sweep::<Failure>(&[set.root().device().clone()], out)?.set;
        &swept
    } else {
        set
    };
    let name = slot.header.name().to_string();
    let mut damage = Doubts::new(set).about(&slot, out)?;
    // The user has been asked about the header itself.
    damage.retain(|damage| *damage != Damage::Header);
    damage.extend(copy(session, set, &slot, command, &path, out)?);
    out.say(messages::created(&path))?;
    if let Some(definition) = definition {
        let text = file_definition(&slot.header);
        session.write_output(&definition, out, |file| {
            Ok(file
                .write_all(text.as_bytes())
                .map_err(|cause| messages::cannot_write(&definition, cause))?)
        })?;
        out.say(messages::attributes_copied(&definition))?;
    }
    out.damage(&name, &damage)
}

fn copy(
    session: &Session,
    set: &VolumeSet,
    slot: &Slot,
    command: &Command,
    path: &std::path::Path,
    out: &Output<'_>,
) -> Result<Vec<Damage>, Failure> {
    // The length in an extension header is a dummy.
    let is_whole = slot.is_primary() && !command.has("ALLOCATED");
    let mut reader = set.open(slot, if is_whole { Span::ToEndOfFile } else { Span::Allocated });
    let blocks = reader.length().div_ceil(BLOCK_SIZE as u64);
    let file = session.write_output(path, out, |file| {
        let extents = reader
            .blocks()
            .extents()
            .take_while(|(first, ..)| first.0 <= blocks)
            .filter(|(_, _, extent)| !extent.is_hole());
        extents.into_iter().try_for_each(|(first, _, extent)| {
            out.say(messages::copying(extent.count.min(blocks + 1 - first.0), extent.lbn))
        })?;
        copy_bytes(&mut reader, file, out).map_err(|error| match error {
            CopyError::Cancelled(_) => Failure::Cancelled,
            CopyError::Output(cause) => messages::cannot_write(path, cause).into(),
        })
    })?;
    if !host::is_stream(path) {
        set_modified(&file, slot);
    }
    if matches!(
        slot.header.attributes().organization(),
        Organization::Relative | Organization::Indexed
    ) && blocks < reader.blocks().blocks()
    {
        out.say(messages::past_end_of_file())?;
    }
    let mut damage = reader.damage();
    damage.extend((!slot.is_primary()).then(|| Damage::NotPrimary(slot.back_link())));
    Ok(damage)
}
