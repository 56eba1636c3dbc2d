//! The one file selector, behind DIRECTORY, EXTRACT, UNDELETE and every other command that names files.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::routes::{Link, Routes};
use super::{Error, File, MapTest, Name, Rank, Source, State, Unread, Versions, Visitor};
use crate::ods2::{Date, FileId};
use crate::progress::{Cancelled, Held, Progress};
use crate::vms::{FileSpec, Uic, VersionRule, VmsTime};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum States {
    /// Every header.
    #[default]
    All,
    Valid,
    Deleted,
    /// Files that nobody deleted: valid headers, and damaged ones that can still be read.
    Existing,
}

/// A file must pass every test that is set.
#[derive(Debug, Clone, Default)]
pub struct Selector {
    /// One of these must match one of its names. None means every file.
    pub specs: Vec<FileSpec>,
    /// A name that matches one of these does not count.
    pub excluded: Vec<FileSpec>,
    /// A sequence number of 0 matches any.
    pub id: Option<FileId>,
    pub states: States,
    pub map: MapTest,

    pub back_link: Option<FileId>,
    pub owner: Option<Uic>,
    pub used_blocks: Option<RangeInclusive<u64>>,
    pub dated: Option<(Date, Range<VmsTime>)>,
}

/// A file that was selected. One whose header is missing is among them if its name is all that is tested.
pub struct Match<'a> {
    pub file: &'a File,
    /// Its primary name if that was asked for, and otherwise one that was.
    pub name: &'a Name,
    /// Its other names that were asked for.
    pub others: &'a [Name],
}

/// What a selection leaves to be said.
#[derive(Debug, Default)]
pub struct Coverage {
    pub unread: Unread,
    /// The specifications that no file matched.
    pub unmatched: Vec<FileSpec>,
    pub links: Vec<Link>,
}

fn is_same(wanted: FileId, found: FileId) -> bool {
    wanted.number == found.number
        && [0, found.sequence].contains(&wanted.sequence)
        && wanted.seen_from(found.rvn).rvn == found.rvn
}

impl Selector {
    /// The files that a specification names, for a command that is going to read them.
    pub fn existing(spec: FileSpec) -> Self {
        Self { specs: vec![spec], states: States::Existing, ..Self::default() }
    }

    /// Whether it tests nothing but the name, so that a directory entry alone can be judged.
    pub fn is_by_name(&self) -> bool {
        let by_header = self.id.is_some()
            || self.back_link.is_some()
            || self.owner.is_some()
            || self.used_blocks.is_some()
            || self.dated.is_some();
        !by_header && !self.map.is_set() && self.states != States::Deleted
    }

    /// Whether it takes every existing file that its specifications match.
    pub fn is_by_name_alone(&self) -> bool {
        self.is_by_name() && self.states != States::Valid && self.excluded.is_empty()
    }

    /// Whether it tests nothing at all.
    pub fn takes_all(&self) -> bool {
        self.is_by_name_alone() && self.states == States::All && self.specs.is_empty()
    }

    /// The tests that have nothing to do with names.
    fn passes(&self, file: &File) -> bool {
        let has_state = match (self.states, file.state) {
            (_, State::Missing) => return self.is_by_name(),
            (States::All, _) => true,
            (States::Valid, state) => state == State::Live,
            (States::Deleted, state) => state == State::Deleted,
            (States::Existing, state) => matches!(state, State::Live | State::Damaged),
        };
        has_state
            && self.id.is_none_or(|id| is_same(id, file.id))
            && self.back_link.is_none_or(|directory| is_same(directory, file.back_link))
            && self.owner.is_none_or(|owner| owner.matches(file.owner))
            && self
                .used_blocks
                .as_ref()
                .is_none_or(|size| size.contains(&file.attributes.used_blocks()))
            && self.dated.as_ref().is_none_or(|(date, period)| period.contains(&file.date(*date)))
    }

    pub fn is_excluded(&self, name: &Name) -> bool {
        self.excluded
            .iter()
            .any(|spec| spec.matches_name(&name.file) && spec.matches_directory(&name.directory))
    }

    /// Calls `visit` for each file, in the order in which they are stored.
    pub fn run<E: From<Error>>(
        &self,
        source: &dyn Source,
        progress: &dyn Progress,
        mut visit: impl FnMut(Match<'_>) -> Result<(), E>,
    ) -> Result<Coverage, E> {
        let mut held = Held::default();
        let mut visit = |found: Match<'_>| held.hold(visit(found));
        self.select(source, progress, &mut visit).map_err(|error| held.or(error))
    }

    /// Each file, under the name that selected it.
    pub fn collect(
        &self,
        source: &dyn Source,
        progress: &dyn Progress,
    ) -> Result<(Vec<File>, Coverage), Error> {
        let mut files = Vec::new();
        let coverage = self.select(source, progress, &mut |found| {
            files.push(found.file.called(found.name));
            Ok(())
        })?;
        Ok((files, coverage))
    }

    fn select(
        &self,
        source: &dyn Source,
        progress: &dyn Progress,
        visit: &mut dyn FnMut(Match<'_>) -> Result<(), Cancelled>,
    ) -> Result<Coverage, Error> {
        if let Some(files) = self.look_up(source) {
            let offer = |each: Visitor<'_>| {
                files.iter().try_for_each(each)?;
                Ok(Unread::default())
            };
            let coverage =
                self.choose(&self.specs, Routes::new(&self.specs, &[]), &offer, visit)?;
            // A back link may still lead to a version that the directory lacks.
            if coverage.unmatched.is_empty() {
                return Ok(coverage);
            }
        }
        let offer = |each: Visitor<'_>| match self.id {
            _ if self.map.is_set() => source.visit_mapping(&self.map, progress, each),
            Some(id) => source.visit_numbered(id, progress, each),
            None => source.visit(progress, each),
        };
        let every_file = [FileSpec::default()];
        if self.specs.is_empty() {
            let coverage =
                self.choose(&every_file, Routes::new(&every_file, &[]), &offer, visit)?;
            return Ok(Coverage { unmatched: Vec::new(), ..coverage });
        }
        let aliases = source.directory_aliases(progress)?;
        self.choose(&self.specs, Routes::new(&self.specs, &aliases), &offer, visit)
    }

    /// The versions of the one name that is wanted, if the source can go straight to them.
    fn look_up(&self, source: &dyn Source) -> Option<Vec<File>> {
        let [spec] = &self.specs[..] else { return None };
        if !self.is_by_name() || self.states == States::All {
            return None;
        }
        source.look_up(&spec.literal_directory()?, &spec.literal_base()?)
    }

    /// Chooses among the files that `offer` shows.
    fn choose(
        &self,
        specs: &[FileSpec],
        mut routes: Routes<'_>,
        offer: &dyn Fn(Visitor<'_>) -> Result<Unread, Error>,
        visit: &mut dyn FnMut(Match<'_>) -> Result<(), Cancelled>,
    ) -> Result<Coverage, Error> {
        let mut versions = Versions::default();
        if specs.iter().any(FileSpec::has_relative_version) {
            offer(&mut |file| {
                if !self.passes(file) {
                    return Ok(());
                }
                for name in file.names() {
                    if specs.iter().any(|spec| spec.matches_name(&name.file))
                        && !routes.to(&name.directory).is_empty()
                    {
                        versions.add(file, name);
                    }
                }
                Ok(())
            })?;
            versions.sort();
        }

        let (mut has_matched, mut is_enough) = (vec![false; specs.len()], false);
        let offered = offer(&mut |file| {
            if !self.passes(file) {
                return Ok(());
            }
            // Most files are selected by their primary name alone, which then needs no copy.
            let (mut has_primary, mut others) = (false, Vec::new());
            for name in file.names() {
                let fits = |rule| {
                    !VersionRule::is_relative(rule)
                        || versions.fits(name, Rank::of(file, name), rule)
                };
                for route in routes.to(&name.directory).iter() {
                    let mut is_wanted = false;
                    for ((spec, reach), has_matched) in
                        specs.iter().zip(&route.reaches).zip(&mut has_matched)
                    {
                        if spec.accepts(reach) && spec.version_rules(&name.file).any(fits) {
                            (is_wanted, *has_matched) = (true, true);
                        }
                    }
                    if is_wanted
                        && std::ptr::eq(name, &file.name)
                        && Arc::ptr_eq(&route.path, &name.directory)
                    {
                        has_primary = !self.is_excluded(name);
                    } else if is_wanted {
                        others.push(Name { directory: Arc::clone(&route.path), ..name.clone() });
                    }
                }
            }
            others.retain(|name| !self.is_excluded(name));
            let chosen =
                if has_primary { Some((&file.name, &others[..])) } else { others.split_first() };
            let Some((name, others)) = chosen else { return Ok(()) };
            visit(Match { file, name, others })?;
            is_enough = self.map.first_only;
            if is_enough { Err(Cancelled) } else { Ok(()) }
        });
        let unread = if is_enough { Unread::default() } else { offered? };
        let unmatched = specs
            .iter()
            .zip(has_matched)
            .filter(|(_, has_matched)| !has_matched)
            .map(|(spec, _)| spec.clone());
        routes.links.retain(|link| !self.is_excluded(&link.name));
        Ok(Coverage { unread, unmatched: unmatched.collect(), links: routes.links })
    }
}
