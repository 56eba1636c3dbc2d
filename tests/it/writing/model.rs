//! Random commands, against a model that knows nothing of blocks.

use std::collections::{BTreeMap, BTreeSet};

use diskblock::ods2::Layout;
use diskblock::vms::Uic;
use proptest::prelude::*;

use crate::support::Sandbox;
use crate::support::office::quota_file;
use crate::support::volumes::{Disk, noise};

/// Each one's parent comes before it.
const DIRECTORIES: [&str; 4] = ["A", "A.SUB", "B", "TWO"];
/// The directory that keeps two versions.
const LIMITED: &str = "TWO";

#[derive(Debug, Clone)]
enum Step {
    Create(usize),
    Import { directory: usize, first: usize, count: usize, bytes: usize },
    Delete(usize),
    DeleteAll(usize),
    DeleteDirectory(usize),
    Purge(usize),
    Rename { entry: usize, directory: usize, name: usize },
    Enter { entry: usize, directory: usize, name: usize },
    Remove(usize),
    Own(usize, u16),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    directory: &'static str,
    base: String,
    version: u16,
}

#[derive(Debug, Clone, Default)]
struct Model {
    directories: BTreeSet<&'static str>,
    /// Each with its place among the files.
    entries: BTreeMap<Entry, usize>,
    files: Vec<(Vec<u8>, Option<Uic>)>,
}

/// Long, so that a few fill a directory block.
fn base(number: usize) -> String {
    format!("F{number}_{}.DAT", "X".repeat(number * 7 % 34))
}

impl Entry {
    fn path(&self) -> String {
        format!("[{}]{};{}", self.directory, self.base, self.version)
    }
}

impl Model {
    fn versions(&self, directory: &str, base: &str) -> Vec<Entry> {
        self.entries
            .keys()
            .filter(|entry| entry.directory == directory && entry.base == base)
            .cloned()
            .collect()
    }

    fn enter(&mut self, directory: &'static str, base: String, file: usize) {
        let versions = self.versions(directory, &base);
        if directory == LIMITED && versions.len() == 2 {
            self.entries.remove(&versions[0]);
        }
        let version = versions.last().map_or(1, |highest| highest.version + 1);
        self.entries.insert(Entry { directory, base, version }, file);
    }

    fn create(&mut self, directory: &'static str) {
        self.directories.extend([directory, directory.split('.').next().unwrap()]);
    }

    fn pick(&self, number: usize) -> Option<(Entry, usize)> {
        let (entry, &file) = self.entries.iter().nth(number % self.entries.len().max(1))?;
        Some((entry.clone(), file))
    }

    /// Applies the step. Returns its command and whether that is to succeed, unless it makes no sense now.
    fn apply(&mut self, step: &Step, sandbox: &Sandbox) -> Option<(String, bool)> {
        let existing = |place: usize| self.directories.get(DIRECTORIES[place]).copied();
        let command = match *step {
            Step::Create(place) => {
                self.create(DIRECTORIES[place]);
                let limit = if DIRECTORIES[place] == LIMITED { 2 } else { 0 };
                format!("CREATE /DIRECTORY [{}] /VERSION_LIMIT={limit}", DIRECTORIES[place])
            }
            Step::Import { directory, first, count, bytes } => {
                let directory = existing(directory)
                    .or(Some(DIRECTORIES[directory]).filter(|&name| name != LIMITED))?;
                self.create(directory);
                let _ = std::fs::remove_dir_all(sandbox.path("in"));
                for number in first..first + count {
                    let data = noise(self.files.len() as u64, bytes / count);
                    sandbox.put(&format!("in/{}", base(number)), &data);
                    self.files.push((data, None));
                    self.enter(directory, base(number), self.files.len() - 1);
                }
                format!("IMPORT /BINARY in [{directory}]")
            }
            Step::Delete(number) => {
                let (entry, _) = self.pick(number)?;
                self.entries.remove(&entry);
                format!("DELETE {}", entry.path())
            }
            Step::DeleteAll(number) => {
                let directory = self.pick(number)?.0.directory;
                self.entries.retain(|entry, _| entry.directory != directory);
                format!("DELETE [{directory}]*.DAT;*")
            }
            Step::DeleteDirectory(place) => {
                let directory = existing(place)?;
                let (parent, name) = directory.split_once('.').unwrap_or(("000000", directory));
                let is_empty = self.entries.keys().all(|entry| entry.directory != directory)
                    && !self.directories.contains(format!("{directory}.SUB").as_str());
                self.directories.remove(directory);
                return Some((format!("DELETE [{parent}]{name}.DIR;1"), is_empty));
            }
            Step::Purge(place) => {
                let (directory, before) = (existing(place)?, self.clone());
                self.entries.retain(|entry, _| {
                    entry.directory != directory
                        || before.versions(directory, &entry.base).last() == Some(entry)
                });
                format!("PURGE [{directory}]")
            }
            Step::Rename { entry, directory, name } => {
                let ((entry, file), directory) = (self.pick(entry)?, existing(directory)?);
                self.entries.remove(&entry);
                self.enter(directory, base(name), file);
                format!("RENAME {} [{directory}]{}", entry.path(), base(name))
            }
            Step::Enter { entry, directory, name } => {
                let ((entry, file), directory) = (self.pick(entry)?, existing(directory)?);
                self.enter(directory, base(name), file);
                format!("SET FILE {} /ENTER=[{directory}]{}", entry.path(), base(name))
            }
            Step::Remove(number) => {
                let has_alias =
                    |file| self.entries.values().filter(|&other| other == file).count() > 1;
                let aliases: Vec<_> =
                    self.entries.iter().filter(|(_, file)| has_alias(*file)).collect();
                let entry = aliases.get(number % aliases.len().max(1))?.0.clone();
                self.entries.remove(&entry);
                format!("SET FILE {} /REMOVE", entry.path())
            }
            Step::Own(number, member) => {
                let (entry, file) = self.pick(number)?;
                self.files[file].1 = Some(Uic::new(0o200, member));
                format!("SET FILE {} /OWNER=[200,{member:o}]", entry.path())
            }
        };
        Some((command, true))
    }

    fn check(&self, sandbox: &Sandbox) {
        let disk = sandbox.catalog("disk");
        let directories = disk.find("[000000...]*.DIR").unwrap();
        assert_eq!(directories.len(), self.directories.len() + 1);
        let mut found = BTreeMap::new();
        for directory in &self.directories {
            let files = disk.read_dir(&format!("[{directory}]")).unwrap().into_iter();
            found.extend(
                files.filter(|file| !file.is_directory).map(|file| (file.name.to_string(), file)),
            );
        }
        let expected: BTreeMap<_, _> =
            self.entries.iter().map(|(entry, &file)| (entry.path(), file)).collect();
        assert_eq!(found.keys().collect::<Vec<_>>(), expected.keys().collect::<Vec<_>>());
        let mut ids = BTreeMap::new();
        for (file, &place) in found.values().zip(expected.values()) {
            let (mut bytes, (data, owner)) = (Vec::new(), &self.files[place]);
            std::io::Read::read_to_end(&mut disk.open_file(file).unwrap(), &mut bytes).unwrap();
            assert!(bytes == *data, "{}", file.name);
            assert!(owner.is_none_or(|owner| owner == file.owner), "{}", file.name);
            assert_eq!(*ids.entry(place).or_insert(file.id), file.id);
        }
    }
}

fn step() -> impl Strategy<Value = Step> {
    let (directory, entry, name) = (|| 0..DIRECTORIES.len(), || 0..1000usize, || 0..4usize);
    prop_oneof![
        3 => directory().prop_map(Step::Create),
        8 => (directory(), name(), prop_oneof![1..4usize, 10..25usize], 0..90_000usize)
            .prop_map(|(directory, first, count, bytes)| Step::Import { directory, first, count, bytes }),
        3 => entry().prop_map(Step::Delete),
        1 => entry().prop_map(Step::DeleteAll),
        1 => directory().prop_map(Step::DeleteDirectory),
        2 => directory().prop_map(Step::Purge),
        3 => (entry(), directory(), name()).prop_map(|(entry, directory, name)| Step::Rename { entry, directory, name }),
        3 => (entry(), directory(), name()).prop_map(|(entry, directory, name)| Step::Enter { entry, directory, name }),
        2 => entry().prop_map(Step::Remove),
        2 => (entry(), 1..20u16).prop_map(|(entry, member)| Step::Own(entry, member)),
    ]
}

/// Returns how many commands found the disk full.
fn run(qualifiers: &str, steps: &[Step]) -> usize {
    let with_quotas = Disk::build(100, &Layout::default(), |volume| {
        volume.file(volume.root(), &quota_file(&[(0, 0)])).unwrap();
    });
    let (sandbox, mut model, mut refusals) = (Sandbox::new(), Model::default(), 0);
    sandbox.write("old", with_quotas.0);
    sandbox
        .run(&format!("SELECT old\nREBUILD disk /SIZE=601 /MAXIMUM_FILES=120 {qualifiers}"))
        .ok();
    let first = sandbox.read("disk");
    for step in steps {
        let (mut next, before) = (model.clone(), sandbox.read("disk"));
        let Some((command, succeeds)) = next.apply(step, &sandbox) else { continue };
        let ran = sandbox.run(&format!("SELECT disk /WRITE\n{command}\nANALYZE/DISK"));
        let is_full = ran.err.contains("-E-NOROOM")
            && !command.starts_with("DELETE")
            && !command.starts_with("PURGE");
        refusals += usize::from(is_full);
        if succeeds && !is_full {
            ran.ok().says("-I-SOUND");
            model = next;
            model.check(&sandbox);
        } else {
            ran.status(1);
            assert!(sandbox.read("disk") == before, "{command}");
        }
    }
    if !qualifiers.contains("=5") {
        sandbox.verify("disk");
    }
    sandbox.run("SELECT disk /WRITE\nUNDO /ALL").ok();
    assert!(sandbox.read("disk") == first);
    refusals
}

#[test]
fn the_tree_equals_the_model_and_undo_gives_back_the_first_bytes() {
    let refusals = std::cell::Cell::new(0);
    for qualifiers in [
        "/CLUSTER=1",
        "/CLUSTER=3 /INDEX=MIDDLE",
        "/CLUSTER=2 /STRUCTURE=5",
        "/CLUSTER=8 /STRUCTURE=5 /VOLUME_CHARACTERISTICS=HARDLINKS",
    ] {
        let cases = std::env::var("PROPTEST_CASES").map_or(2, |cases| cases.parse().unwrap());
        let config = ProptestConfig {
            cases,
            max_shrink_iters: 40,
            failure_persistence: None,
            ..Default::default()
        };
        proptest!(config, |(steps in prop::collection::vec(step(), 35..45))| {
            refusals.set(refusals.get() + run(qualifiers, &steps));
        });
    }
    assert!(refusals.get() > 0, "no disk was ever full");
}
