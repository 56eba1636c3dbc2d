//! File specifications as they are typed: with a device, in lists, and under a default directory.

use crate::dcl::{Command, Kind, Qualifier, Value};
use crate::host;
use crate::ods2::Volume;
use crate::session::host_paths::canonical;
use crate::session::{Failure, Session, messages};
use crate::vms::{DirectoryPath, FileSpec};

pub const EXCLUDE: Qualifier = Qualifier::required("EXCLUDE", Kind::List).later();

/// Whether a device name stands for the selected disk: by a logical name, or else by its label.
pub fn is_selected_device(session: &Session, device: &str) -> bool {
    let Some(selection) = &session.selection else { return false };
    if let Some(path) = session.host.translate(device) {
        return selection.members.iter().any(|member| {
            member.image.sources().first().is_some_and(|own| host::is_same_file(own, &path))
        });
    }
    let name = canonical(device);
    let homes = selection.underlying_set().members().iter().filter_map(Volume::home);
    let mut labels =
        homes.flat_map(|home| [home.label(), home.set_name()]).filter(|label| !label.is_empty());
    name == "SYS$DISK"
        || selection.members.iter().any(|member| canonical(&member.name) == name)
        || labels
            .any(|label| name.strip_prefix("DISK$").unwrap_or(&name).eq_ignore_ascii_case(&label))
}

/// The logical names that every VMS system has for parts of its own disk: what they put before a
/// specification with a directory, and before one without.
fn system_name(device: &str) -> Option<(&'static str, &'static str)> {
    Some(match canonical(device).as_str() {
        "SYS$SYSDEVICE" => ("", "[000000]"),
        "SYS$COMMON" => ("[VMS$COMMON.]", "[VMS$COMMON]"),
        "SYS$SPECIFIC" => ("[SYS*.]", "[SYS*]"),
        "SYS$MANAGER" => ("", "[...SYSMGR]"),
        "SYS$SYSTEM" => ("", "[...SYSEXE]"),
        "SYS$LIBRARY" | "SYS$SHARE" => ("", "[...SYSLIB]"),
        "SYS$HELP" => ("", "[...SYSHLP]"),
        "SYS$UPDATE" => ("", "[...SYSUPD]"),
        "SYS$ERRORLOG" => ("", "[...SYSERR]"),
        _ => return None,
    })
}

/// Reads a specification, which must be of the selected disk.
fn parse(session: &Session, value: &Value) -> Result<FileSpec, Failure> {
    let spec: FileSpec = value.parse()?;
    let Some(device) = spec.device().filter(|device| !is_selected_device(session, device)) else {
        return Ok(spec);
    };
    if let Some((root, directory)) =
        system_name(device).filter(|_| session.host.translate(device).is_none())
        && let Some((_, rest)) = value.text.rsplit_once(':')
    {
        let text = [if spec.has_directory() { root } else { directory }, rest].concat();
        return Ok(Value { text, ..value.clone() }.parse()?);
    }
    let selected = session.selected()?.members[0].name.as_str();
    Err(match session.host.translate(device) {
        Some(path) => messages::other_device(device, &path, selected),
        None => messages::unknown_device(device, selected),
    }
    .into())
}

fn under_default(session: &Session, spec: FileSpec, value: &Value) -> Result<FileSpec, Failure> {
    let master = DirectoryPath::default();
    let default = match &session.default_directory {
        Some(default) => default,
        None if spec.has_directory() => &master,
        None => return Ok(spec),
    };
    Ok(spec
        .within(default)
        .ok_or_else(|| value.refused("That is above the master directory, [000000]"))?)
}

/// The items of a list. As in DCL, each takes the directory that it lacks from the one before.
pub fn file_specs(session: &Session, values: &[Value]) -> Result<Vec<FileSpec>, Failure> {
    let mut specs: Vec<FileSpec> = Vec::new();
    for value in values {
        let spec = parse(session, value)?;
        specs.push(match specs.last() {
            Some(earlier) if !spec.has_directory() => spec.following(earlier),
            _ => under_default(session, spec, value)?,
        });
    }
    Ok(specs)
}

pub fn file_spec(session: &Session, value: &Value) -> Result<FileSpec, Failure> {
    under_default(session, parse(session, value)?, value)
}

/// The values of /EXCLUDE. One without a directory applies to every directory.
pub fn exclusions(session: &Session, command: &Command) -> Result<Vec<FileSpec>, Failure> {
    let mut specs = Vec::new();
    for value in command.values("EXCLUDE") {
        let spec = parse(session, value)?;
        if spec.wants_highest() || spec.has_relative_version() && value.text.contains(';') {
            return Err(value.refused("/EXCLUDE takes version numbers, not ;0 or ;-1").into());
        }

        specs.push(if spec.has_directory() { under_default(session, spec, value)? } else { spec });
    }
    Ok(specs)
}
