//! Which files to extract, and under which of their names.

use std::path::PathBuf;

use crate::catalog::{
    Coverage, Error, File, Key, Name, Rank, Selector, Source, State, States, Versions,
};
use crate::ods2::FileId;
use crate::progress::Progress;
use crate::vms::FileSpec;

/// One name of a file, and what it is to be called on the host.
pub struct Placed {
    pub name: Name,
    rank: Rank,
    pub is_highest: bool,
    /// Its path under the output folder, or why it has none.
    pub host: Result<PathBuf, String>,
    /// Whether the name that it should have had was taken.
    pub is_renamed: bool,
}

/// A file to extract. It is fetched again when its turn comes, which keeps a long plan small.
pub struct Planned {
    pub key: Key,
    pub is_directory: bool,
    pub is_live: bool,
    pub blocks: u64,
    /// The name that gets the data.
    pub main: Placed,
    /// Its other names within the selection.
    pub links: Box<[Placed]>,
}

impl Planned {
    pub fn placed(&mut self) -> impl Iterator<Item = &mut Placed> {
        std::iter::once(&mut self.main).chain(&mut self.links)
    }
}

#[derive(Default)]
pub struct Plan {
    pub files: Vec<Planned>,
    /// Entries whose header is gone.
    pub missing: Vec<(FileId, Name)>,
    pub coverage: Coverage,
}

impl Plan {
    pub fn new(
        source: &dyn Source,
        selector: &Selector,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let names_reserved =
            selector.id.is_some() || selector.specs.iter().any(FileSpec::has_literal_name);
        let (mut plan, mut versions) = (Self::default(), Versions::default());
        plan.coverage = selector.run(source, progress, |found| {
            let file = found.file;
            if file.is_extension()
                || file.is_reserved && (!names_reserved || file.state == State::Missing)
            {
                return Ok::<(), Error>(());
            }
            for name in std::iter::once(found.name).chain(found.others) {
                versions.add(file, name);
            }
            if file.state != State::Missing {
                plan.files.push(planned(file, found.name, found.others));
            } else if !file.is_directory {
                plan.missing.push((file.id, found.name.clone()));
            }
            Ok(())
        })?;
        let is_by_highest =
            selector.specs.iter().all(FileSpec::wants_highest) && selector.is_by_name_alone();
        let is_by_whole_names =
            selector.specs.iter().all(FileSpec::takes_every_version) && selector.is_by_name_alone();
        if !is_by_highest && !is_by_whole_names && !plan.files.is_empty() {
            add_other_versions(&mut versions, source, selector, progress)?;
        }
        versions.sort();
        for placed in plan.files.iter_mut().flat_map(Planned::placed) {
            placed.is_highest = versions.above(&placed.name, placed.rank) == 0;
        }
        Ok(plan)
    }
}

/// A higher version counts even if it was not asked for.
fn add_other_versions(
    versions: &mut Versions,
    source: &dyn Source,
    selector: &Selector,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let specs = selector.specs.iter().map(|spec| spec.clone().with_every_version()).collect();
    let every_version = Selector { specs, states: States::Existing, ..Selector::default() };
    every_version.run(source, progress, |found| {
        for name in std::iter::once(found.name).chain(found.others) {
            if versions.knows(name) {
                versions.add(found.file, name);
            }
        }
        Ok::<(), Error>(())
    })?;
    Ok(())
}

fn planned(file: &File, name: &Name, others: &[Name]) -> Planned {
    let placed = |name: &Name| Placed {
        name: name.clone(),
        rank: Rank::of(file, name),
        is_highest: false,
        host: Ok(PathBuf::new()),
        is_renamed: false,
    };
    let is_master = file.is_reserved && file.id.number == FileId::MASTER_DIRECTORY.number;
    Planned {
        key: file.key(),
        is_directory: file.is_directory && !is_master,
        is_live: file.is_live(),
        blocks: file.attributes.used_blocks().max(file.attributes.allocated_blocks()),
        main: placed(name),
        links: others.iter().map(placed).collect(),
    }
}
