use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::verb::Verb;
use crate::catalog::Selector;
use crate::catalog::volume::VolumeSource;
use crate::catalog::{Doubt, File, Name, Source};
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::device::BLOCK_SIZE;
use crate::host;
use crate::ods2::{Damage, FileId, Span};
use crate::recover::extract::{Spelling, set_modified};
use crate::recover::{self, CopyError, copy_bytes, file_definition};
use crate::session::host_paths::suffixed;
use crate::session::operands::named_files;
use crate::session::operands::{CONFIRM, OUTPUT};
use crate::session::operands::{FID, target};
use crate::session::operands::{file_operand, named_file};
use crate::session::{Failure, Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[
            Parameter::required("LBN", Kind::File).unless(&["FID", "BUFFER"]),
            Parameter::optional("To", Kind::Path),
        ],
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
    if command.parameter(1).is_some() && command.value("OUTPUT").is_some() {
        return Err(command
            .conflict("OUTPUT", "Give the output either as a parameter or with /OUTPUT, not both")
            .into());
    }
    let selection = session.selected()?;
    let mut path =
        session.host.path_or(command.parameter(1).or(command.value("OUTPUT")), "COPY_FILE.DAT")?;
    if let Some(file) = file_in_catalog(session, command, out)? {
        let catalog = selection.catalog()?;
        if command.parameter(1).is_some() && path.is_dir() {
            path.push(Spelling::for_folder(&path).host_name(file.name.file.base()));
        }
        check_outputs(session, &path)?;
        let doubts = copy(session, catalog, &file, command, &path, out)?;
        return out.damage(&file.name.to_string(), &doubts);
    }

    let (set, named) = (selection.set()?, target(selection, command, command.parameter(0))?);
    check_outputs(session, &path)?;
    let slot = match named {
        Some((place, _)) => selection.slot_of(Some(place), &selection.read(place)?),
        None => selection.slot_of(selection.last, &session.buffer),
    };
    let expected = named.and_then(|(_, id)| id).unwrap_or(FileId { sequence: 0, ..slot.id });
    let place = named.map_or_else(|| "buffer".to_owned(), |_| slot.lbn.to_string());
    if out.explain_header(&slot, expected, place)? {
        let agrees = out.confirm(command, "Copy the file that this invalid header describes?")?;
        if !agrees {
            return Ok(());
        }
    }
    // With no index, only a sweep can find the extension headers.
    let swept;
    let volumes = if slot.extension().is_some() && !set.root().is_mapped() {
        swept =
            VolumeSource::new(recover::sweep::<Failure>(&[set.root().device().clone()], out)?.set);
        &swept
    } else {
        selection.volumes()
    };
    let file = volumes.file_of(&slot, Name::new(Arc::default(), slot.header.name()));
    let mut doubts = copy(session, volumes, &file, command, &path, out)?;
    // The user has been asked about the header itself.
    doubts.retain(|doubt| *doubt != Doubt::Damage(Damage::Header));
    out.damage(&file.name.file.to_string(), &doubts)
}

/// The file that is named. Only ODS-2 headers are read as they stand, so elsewhere /FID names one too.
fn file_in_catalog(
    session: &Session,
    command: &Command,
    out: &Output<'_>,
) -> Result<Option<File>, Failure> {
    let selection = session.selected()?;
    if let Some(name) = file_operand(command, command.parameter(0)) {
        return named_file(session, name, out).map(Some);
    }
    let Some(id) = command.parsed("FID")?.filter(|_| selection.other().is_some()) else {
        selection.check_ods2("COPY from a header")?;
        return Ok(None);
    };
    let mut files = named_files(selection, &Selector { id: Some(id), ..Selector::default() }, out)?;
    if let [first, second, ..] = &files[..] {
        return Err(messages::several_files(
            &id.to_string(),
            &first.name.to_string(),
            &second.name.to_string(),
        )
        .into());
    }
    Ok(files.pop())
}

/// Where the attributes go, unless the output is a stream.
fn definition_path(path: &Path) -> Option<PathBuf> {
    (!host::is_stream(path)).then(|| suffixed(path, ".FDL"))
}

fn check_outputs(session: &Session, path: &Path) -> Outcome {
    session.check_unprotected(path)?;
    if let Some(definition) = definition_path(path) {
        session.check_unprotected(&definition)?;
    }
    Ok(())
}

fn copy(
    session: &Session,
    catalog: &dyn Source,
    file: &File,
    command: &Command,
    path: &Path,
    out: &Output<'_>,
) -> Result<Vec<Doubt>, Failure> {
    // The length in an extension header is a dummy.
    let span = if file.is_extension() || command.has("ALLOCATED") {
        Span::Allocated
    } else {
        Span::ToEndOfFile
    };
    let mut contents = catalog.open(file, span, out)?;
    let blocks = contents.length().div_ceil(BLOCK_SIZE as u64);
    let written = session.write_output(path, out, |written| {
        for (first, _, extent) in catalog.extents(file) {
            if first.0 <= blocks && !extent.is_hole() {
                out.say(messages::copying(extent.count.min(blocks + 1 - first.0), extent.lbn))?;
            }
        }
        copy_bytes(&mut contents, written, out).map_err(|error| match error {
            CopyError::Cancelled(_) => Failure::Cancelled,
            CopyError::Output(cause) => messages::cannot_write(path, cause).into(),
        })
    })?;
    if file.attributes.has_buckets()
        && blocks < file.attributes.allocated_blocks()
        && span == Span::ToEndOfFile
    {
        out.say(messages::past_end_of_file())?;
    }
    out.say(messages::created(path))?;
    if let Some(definition) = definition_path(path) {
        set_modified(&written, file);
        let text = file_definition(file);
        session.write_output(&definition, out, |written| {
            Ok(written
                .write_all(text.as_bytes())
                .map_err(|cause| messages::cannot_write(&definition, cause))?)
        })?;
        out.say(messages::attributes_copied(&definition))?;
    }
    Ok(contents.doubts())
}
