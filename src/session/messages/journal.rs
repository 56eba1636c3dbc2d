//! Messages about the journal and drafts.

use std::fmt::Display;
use std::path::Path;

use crate::session::Message;
use crate::vms::VmsTime;

messages! {
    journal_error(error: impl Display) = 'E' "JOURNAL" "{error}";
    disk_differs(error: impl Display) = 'E' "DIFFERS" "{error}";
    how_to_override(disk: &str, verb: &str) = 'I' "HINT" "The members of a set must be named in the same order as before; if {disk} is the right disk, {verb} /OVERRIDE goes ahead";
    half_step(command: &str, written: u64, found: u64) = 'E' "HALFSTEP" "\"{command}\" wrote to {written} disks, and its record is at hand for only {found}";
    maybe_half_step(command: &str, selected: u64) = 'E' "HALFSTEP" "\"{command}\" was cut short, and may have written to any of the {selected} disks that were selected";
    unknown_step(command: &str) = 'W' "HALFSTEP" "\"{command}\" may also have written to a member that is not selected; its record, of format version 1, does not say";
    how_to_join_step() = 'I' "HINT" "SELECT the whole volume set as it was then; if a member is lost, /OVERRIDE goes ahead with the rest";
    journal(file: &Path, changes: &str) = 'I' "JOURNAL" "The undo journal is {}, with {changes}", file.display();
    no_journal() = 'I' "NOJOURNAL" "There is no journal, so writes cannot be undone";
    draft(name: &str, blocks: &str) = 'I' "DRAFT" "Changes go to {name}, which holds {blocks}";
    interrupted(command: &str, time: VmsTime) = 'W' "INTERRUPTED" "\"{command}\" of {} was cut short, and may be partly written; UNDO restores what was there before", time.to_string().trim_start();
    partly_written() = 'W' "PARTIAL" "Part of the change may have been written; UNDO takes it back";
    partly_written_for_good() = 'W' "PARTIAL" "Part of the change may have been written, and there is no journal";
    undone(command: &str, blocks: &str) = 'I' "UNDONE" "Took back \"{command}\", restoring {blocks}";
    nothing_to_undo(advice: &str) = 'E' "NOUNDO" "There is nothing to undo{advice}";
    no_changes() = 'I' "NOCHANGES" "There are no changes";
    not_a_draft() = 'E' "NODRAFT" "There is no draft; SELECT the disk with /DRAFT, or see SHOW HISTORY for what has been written";
    committed(blocks: &str, disk: &str) = 'I' "COMMITTED" "Wrote {blocks} of the draft to {disk}";
    cannot_commit(disk: &str, container: &str) = 'E' "NOTWRITABLE" "{disk} ({container}) cannot be written in place; SAVE /BLOCKS writes the drafted disk as a new image";
    draft_at_stake(blocks: &str) = 'W' "DRAFTLOST" "The temporary draft, with changes to {blocks}, is discarded on leaving; COMMIT, SAVE /BLOCKS or /DRAFT=file keeps changes";
}
