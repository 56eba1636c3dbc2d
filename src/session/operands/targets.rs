//! The files that a command is going to change or delete. Nothing is guessed: what could mean
//! more than the user had in mind is refused.

use rustc_hash::FxHashMap;

use super::{EXCLUDE, no_match, selector};
use crate::catalog::{Name, Selector, State, States};
use crate::dcl::{Command, Kind, Qualifier, Value};
use crate::ods2::FileId;
use crate::populate::{Entered, Transaction, split_path};
use crate::session::{Failure, Output, Session, messages};
use crate::vms::{FileName, FileSpec, folded};

pub const TARGET_QUALIFIERS: &[Qualifier] = &[
    Qualifier::required("BY_OWNER", Kind::Text),
    Qualifier::optional("SINCE", Kind::Text),
    Qualifier::optional("BEFORE", Kind::Text),
    Qualifier::flag("CREATED"),
    Qualifier::flag("MODIFIED"),
    Qualifier::flag("BACKUP"),
    Qualifier::flag("EXPIRED"),
    Qualifier::flag("CONFIRM"),
    super::LOG,
    EXCLUDE,
];
pub const TARGET_CONFLICTS: &[&str] = super::FILE_CONFLICTS[1];

/// What the parts of a specification mean that are left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Omitted {
    /// Every name, type and version.
    Everything,
    /// As on VMS: an empty name or type, and the highest version.
    Nothing,
}

/// The names that one specification matches.
pub struct Targets {
    spec: String,
    pub files: Vec<(Name, FileId)>,
}

/// Leaves one spelling of a name that was given without wildcards, or fails.
fn one_spelling(
    files: &mut Vec<(Name, FileId)>,
    spec: &FileSpec,
    value: &Value,
) -> Result<(), Failure> {
    let spelled =
        |name: &Name| (name.directory.to_string(), FileName::new(name.file.base()).to_string());
    let (has_directory, has_name) = (spec.literal_directory().is_some(), spec.has_literal_name());
    let rivals = |files: &[(Name, FileId)]| {
        let mut firsts = FxHashMap::default();
        files.iter().find_map(|(name, _)| {
            let (directory, base) = spelled(name);
            let place = if spec.has_directory() && !has_directory {
                directory.clone()
            } else {
                String::new()
            };
            let key = (
                place,
                if has_name && spec.has_directory() { folded(&base) } else { String::new() },
            );
            let first: &Name = firsts.entry(key).or_insert(name);
            let is_variant = has_name
                && first.file.base() != name.file.base()
                && folded(first.file.base()) == folded(name.file.base());
            (first.directory != name.directory || is_variant).then(|| (first.clone(), name.clone()))
        })
    };
    if value.is_quoted || value.text != value.text.to_ascii_uppercase() {
        let (levels, typed) = split_path(&value.text);
        let is_in_typed = |name: &Name| name.directory.names().ends_with(&levels);
        let is_as_typed = |name: &Name| {
            crate::vms::unescaped(typed).starts_with(name.file.base().trim_end_matches('.'))
        };
        for is_exact in [&is_in_typed as &dyn Fn(&Name) -> bool, &is_as_typed] {
            if rivals(files).is_some() && files.iter().any(|(name, _)| is_exact(name)) {
                files.retain(|(name, _)| is_exact(name));
            }
        }
    }
    match rivals(files) {
        Some((first, second)) => {
            Err(messages::several_spellings(&value.text, &first, &second).into())
        }
        None => Ok(()),
    }
}

fn matches(
    session: &Session,
    selector: &Selector,
    value: Option<&Value>,
    omitted: Omitted,
    out: &Output<'_>,
) -> Result<Vec<(Name, FileId)>, Failure> {
    let spec = selector.specs.first();
    let typed = value.map_or("*", |value| split_path(&value.text).1);
    let has_no_stem =
        omitted == Omitted::Nothing && (typed.is_empty() || typed.starts_with(['.', ';']));
    let is_wild = spec.is_some_and(|spec| !spec.has_literal_name());
    let mut files = Vec::new();
    selector.run(session.selected()?.catalog()?, out, |found| {
        for name in std::iter::once(found.name).chain(found.others) {
            let is_gone = found.file.state == State::Deleted && !name.is_listed;
            let is_unmeant =
                found.file.is_reserved && is_wild || has_no_stem && !name.file.stem().is_empty();
            if !is_gone && !is_unmeant && !found.file.is_extension() {
                files.push((name.clone(), found.file.id));
            }
        }
        Ok::<(), Failure>(())
    })?;
    Ok(files)
}

/// For a command that takes [`TARGET_QUALIFIERS`], and a list of files as its first parameter.
pub fn targets(
    session: &Session,
    command: &Command,
    omitted: Omitted,
    out: &Output<'_>,
) -> Result<Vec<Targets>, Failure> {
    session.check_changeable(command)?;
    let (values, catalog) = (command.parameters(0), session.selected()?.catalog()?);
    let chosen = selector(session, command, values, States::Existing, out)?;
    if chosen.id.is_some() {
        let mut files = matches(session, &chosen, None, omitted, out)?;
        files.truncate(1);
        if files.is_empty() {
            return Err(messages::no_file_with_id().into());
        }
        return Ok(vec![Targets { spec: "that FID".into(), files }]);
    }
    if chosen.specs.is_empty() {
        return Err(messages::needs_directory(&command.syntax.title()).into());
    }
    let mut all = Vec::new();
    for (place, spec) in chosen.specs.iter().enumerate() {
        let value = values.get(place);
        if !spec.has_directory() && !spec.has_literal_name() {
            return Err(messages::needs_directory(spec.typed()).into());
        }
        let spec = match omitted {
            Omitted::Everything => spec.clone(),
            Omitted::Nothing => spec.clone().with_default_type("").highest_by_default(),
        };
        let mut selector = Selector { specs: vec![spec.clone()], ..chosen.clone() };
        let mut files = matches(session, &selector, value, omitted, out)?;
        if files.is_empty() && omitted == Omitted::Nothing {
            // An entry may have outlived its file.
            selector.states = States::All;
            files = matches(session, &selector, value, omitted, out)?;
            selector.states = States::Existing;
        }
        if files.is_empty() && (omitted == Omitted::Nothing || spec.has_literal_name()) {
            return Err(no_match(catalog, &selector, &spec, out)?.into());
        }
        if let Some(value) = value {
            one_spelling(&mut files, &spec, value)?;
        }
        // The versions of a name in rising order, so that they keep it when they are renamed.
        Name::sort(&mut files, |(name, _)| name);
        for versions in files.chunk_by_mut(|this, next| this.0.file.base() == next.0.file.base()) {
            versions.sort_by_key(|(name, _)| name.file.version());
        }
        all.push(Targets { spec: spec.typed().to_owned(), files });
    }
    Ok(all)
}

/// The directory entries of `targets`. Each specification that matched a file must have one.
pub fn entries(
    transaction: &mut Transaction<'_>,
    targets: &[Targets],
) -> Result<Vec<Entered>, Failure> {
    for Targets { spec, files } in targets.iter().filter(|targets| !targets.files.is_empty()) {
        if transaction.entries(files)?.is_empty() {
            return Err(messages::not_entered(spec).into());
        }
    }
    let files: Vec<_> = targets.iter().flat_map(|targets| targets.files.clone()).collect();
    Ok(transaction.entries(&files)?)
}
