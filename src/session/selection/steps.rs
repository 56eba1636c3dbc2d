//! One command's change to a volume set lies in several journals or drafts, and stands or falls whole.

use super::{Member, Selection};
use crate::device::disk::{Change, DiskError};
use crate::session::{Outcome, Output, messages};

/// The parts of one command's change that the selected disks have.
pub struct Step<'a> {
    pub parts: Vec<(&'a Member, Change)>,
}

impl Step<'_> {
    pub fn command(&self) -> &str {
        &self.parts[0].1.stamp.command
    }
}

impl Member {
    /// Stops `verb` if `check` found the disk to be another than was recorded; if `is_overridden`, warns.
    pub fn heed(
        &self,
        check: Result<(), DiskError>,
        is_overridden: bool,
        verb: &str,
        out: &Output<'_>,
    ) -> Outcome {
        match check {
            Err(error @ (DiskError::OtherDisk { .. } | DiskError::OriginalChanged(_))) => {
                let message = messages::disk_differs(error);
                if is_overridden {
                    out.say(message.at_level('W'))
                } else {
                    Err(message.because([messages::how_to_override(&self.name, verb)]).into())
                }
            }
            check => Ok(check?),
        }
    }
}

impl Selection {
    /// The step that the latest of `lasts`, which are one for each member, belongs to.
    pub fn latest_step(&self, lasts: Vec<Option<Change>>) -> Option<Step<'_>> {
        let latest = lasts.iter().flatten().max_by_key(|change| change.stamp.time)?.stamp.clone();
        let mut parts = Vec::new();
        for (member, last) in self.members.iter().zip(lasts) {
            if let Some(change) = last.filter(|change| change.stamp == latest) {
                parts.push((member, change));
            }
        }
        Some(Step { parts })
    }

    /// Every step in the members' drafts.
    pub fn drafted_steps(&self) -> Vec<Step<'_>> {
        let mut stacks: Vec<_> =
            self.members.iter().map(|member| member.disk.draft_changes()).collect();
        let mut steps = Vec::new();
        // By stamp, and not by position: the clock may have been put back between two commands.
        while let Some(stamp) = stacks.iter().find_map(|stack| Some(stack.last()?.stamp.clone())) {
            let mut parts = Vec::new();
            for (member, stack) in self.members.iter().zip(&mut stacks) {
                if let Some(index) = stack.iter().rposition(|change| change.stamp == stamp) {
                    parts.push((member, stack.remove(index)));
                }
            }
            steps.push(Step { parts });
        }
        steps
    }

    /// Fails if some of `step` is, or may be, on a disk that is not selected; if `is_overridden`, warns.
    pub fn check_whole(&self, step: &Step<'_>, is_overridden: bool, out: &Output<'_>) -> Outcome {
        let changes = || step.parts.iter().map(|(_, change)| change);
        let written = changes().filter_map(|change| change.disks_written).max();
        let selected = changes().filter_map(|change| change.disks_selected).max();
        let (found, present) = (step.parts.len() as u64, self.members.len() as u64);
        let message = match (written, selected) {
            (Some(written), _) if found < written => {
                messages::half_step(step.command(), written, found)
            }
            (None, Some(selected)) if present < selected => {
                messages::maybe_half_step(step.command(), selected)
            }
            (None, None) if self.volumes.set().missing().into_iter().next().is_some() => {
                return out.say(messages::unknown_step(step.command()));
            }
            _ => return Ok(()),
        };
        if is_overridden {
            out.report_damage(message.at_level('W'))
        } else {
            Err(message.because([messages::how_to_join_step()]).into())
        }
    }
}
