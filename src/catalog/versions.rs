//! The order of the versions of a name. Directory entries decide it; files without one come after.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{File, Name, State};
use crate::ods2::Generation;
use crate::vms::{DirectoryPath, VersionRule, folded};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Gone,
    Unlisted,
    Listed,
}

/// Where one version stands among the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    tier: Reverse<Tier>,
    version: Reverse<u16>,
}

impl Rank {
    pub fn of(file: &File, name: &Name) -> Self {
        let tier = if file.state == State::Deleted || file.generation == Generation::Earlier {
            Tier::Gone
        } else if name.is_listed {
            Tier::Listed
        } else {
            Tier::Unlisted
        };
        Self { tier: Reverse(tier), version: Reverse(name.file.version().unwrap_or(0)) }
    }

    fn tier(self) -> Tier {
        self.tier.0
    }
}

/// The versions of one name, highest first once they are sorted.
#[derive(Default)]
struct Run {
    ranks: Vec<Rank>,
    /// The highest whose header survives.
    best_surviving: Option<Rank>,
}

/// Names that differ only in case. Each spelling that a directory holds has its own versions.
#[derive(Default)]
struct Family {
    listed: FxHashMap<String, Run>,
    others: Run,
}

#[derive(Default)]
pub struct Versions(FxHashMap<(Arc<DirectoryPath>, String), Family>);

fn family_of(name: &Name) -> (Arc<DirectoryPath>, String) {
    (Arc::clone(&name.directory), folded(name.file.base()))
}

impl Versions {
    pub fn add(&mut self, file: &File, name: &Name) {
        self.add_ranked(name, Rank::of(file, name), file.state != State::Missing);
    }

    pub fn add_ranked(&mut self, name: &Name, rank: Rank, has_header: bool) {
        let family = self.0.entry(family_of(name)).or_default();
        let run = if rank.tier() == Tier::Listed {
            family.listed.entry(name.file.base().to_owned()).or_default()
        } else {
            &mut family.others
        };
        run.ranks.push(rank);
        if has_header {
            run.best_surviving = Some(run.best_surviving.map_or(rank, |best| best.min(rank)));
        }
    }

    /// Ends the adding.
    pub fn sort(&mut self) {
        for family in self.0.values_mut() {
            for run in family.listed.values_mut().chain([&mut family.others]) {
                run.ranks.sort_unstable();
                run.ranks.dedup();
            }
        }
    }

    /// The run that `name` is in, and the runs that are wholly above it.
    fn runs(
        &self,
        name: &Name,
        rank: Rank,
    ) -> Option<(&Run, impl Iterator<Item = &Run> + use<'_>)> {
        let family = self.0.get(&family_of(name))?;
        let is_listed = rank.tier() == Tier::Listed;
        let own = if is_listed { family.listed.get(name.file.base())? } else { &family.others };
        Some((own, family.listed.values().take(if is_listed { 0 } else { 1 })))
    }

    /// How many versions are higher, whether or not their headers survive.
    pub fn above(&self, name: &Name, rank: Rank) -> usize {
        let Some((own, higher)) = self.runs(name, rank) else { return 0 };
        own.ranks.partition_point(|other| *other < rank)
            + higher.map(|run| run.ranks.len()).sum::<usize>()
    }

    pub fn fits(&self, name: &Name, rank: Rank, rule: &VersionRule) -> bool {
        let Some((own, mut higher)) = self.runs(name, rank) else { return !rule.is_relative() };
        match rule {
            // If the highest is lost, that is reported, and the best that survives is taken too.
            VersionRule::Below(0) => {
                own.best_surviving.is_none_or(|best| rank <= best)
                    && higher.all(|run| run.best_surviving.is_none())
            }
            VersionRule::Below(count) => self.above(name, rank) == *count,
            VersionRule::Lowest => {
                let top = own.ranks.first().map(|first| first.tier());
                let in_top = own.ranks.partition_point(|other| Some(other.tier()) == top);
                higher.next().is_none() && own.ranks[..in_top].last() == Some(&rank)
            }
            VersionRule::Unstated | VersionRule::Like(_) => true,
        }
    }
}
