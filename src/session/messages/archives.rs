//! Messages about save sets, tapes and ODS-1 volumes.

use std::fmt::Display;

use crate::device::Lbn;
use crate::saveset::Finding;
use crate::session::Message;

messages! {
    // SELECT.
    tape_fault(fault: &str) = 'W' "BADTAPE" "On the tape, {fault}";
    more_findings(count: usize) = 'W' "MOREBAD" "There are {count} more such findings; ANALYZE lists them all";
    set_not_read(name: &str, obstacle: impl Display) = 'W' "SETNOTREAD" "The files of save set {name} cannot be read: {obstacle}";
    other_kit(cause: impl Display) = 'W' "NOTSAVESET" "{cause}";
    holder_in_doubt(file: &str, doubt: impl Display) = 'W' "INDOUBT" "{file} is not whole, so the set's own checks must decide: {doubt}";
    physical_set(name: &str) = 'I' "PHYSICAL" "Save set {name} was made with /PHYSICAL; the disk that it holds is selected";
    inside_is_read_only(name: &str) = 'E' "WRITELOCK" "{name} is read from inside a save set or another file, and cannot be written; SAVE /BLOCKS copies its blocks to a file that can";
    scan_not_needed() = 'I' "HINT" "It is a save set or a tape, in which SELECT finds every block without /SCAN";
    damaged_ods1_home(lbn: Lbn) = 'W' "ALTHOME" "The ODS-1 home block at LBN {lbn} is damaged, but leads to the index file";
    ods1_shortfall(shortfall: crate::ods1::Shortfall) = 'W' "PARTINDEX" "Files may be missing: {shortfall}";

    // Other commands.
    needs_ods2(name: &str, title: &str, work: &str) = 'E' "NOTODS2" "{name} is {title}, whose files are only read; {work} needs an ODS-2 or ODS-5 volume";
    only_ods2_headers() = 'W' "NOTODS2" "SEARCH /HEADER finds no headers of ODS-1; SELECT /SCAN does";
    not_in_image(name: &str) = 'E' "NOTINIMAGE" "{name} is read from inside a save set or another file, so its blocks have no place in the image";
    not_saved(file: &str) = 'I' "NOBACKUP" "{file} has no data in the save set: it is marked NOBACKUP, or is the file system's own";
    sets_met(sets: &str, first: &str) = 'I' "SAVESETS" "Among them: {sets}; SELECT /SAVE_SET {first} opens that one in place";

    // SHOW.
    tape_reel(number: usize, container: &str, label: &str) = 'I' "TAPE" "Reel {number} is a {container} tape image, {label}";
    tape_contents(sets: &str, files: &str) = 'I' "TAPE" "The tape has {sets} and {files}";
    ods1_volume(label: &str, size: &str) = 'I' "VOLUME" "Volume {label} is ODS-1{size}";
    ods1_headers(files: &str) = 'I' "INDEX" "Headers were found for {files}";

    // ANALYZE.
    set_sound(blocks: &str, files: &str) = 'I' "SOUND" "Checked {blocks} and {files}: no faults";
    set_mended(blocks: &str, files: &str, faults: &str) = 'I' "MENDED" "Checked {blocks} and {files}: {faults}, but nothing is lost";
    set_damaged(blocks: &str, files: &str, faults: &str, partial: u64) = 'I' "FAULTS" "Checked {blocks} and {files}: {faults}; files known to be incomplete: {partial}";
    set_unchecked(name: &str, means: &str) = 'I' "NOCRC" "Save set {name} was written with /NOCRC, so {means}";
}

pub fn set_finding(set: &str, finding: &Finding) -> Message {
    Message::new('W', finding.code(), format!("In save set {set}, {finding}"))
}

pub fn files_may_be_missing(loss: &str, more: usize) -> Message {
    let more =
        if more > 0 { format!("; and {more} more, which ANALYZE lists") } else { String::new() };
    Message::new('W', "LOSS", format!("Files may be missing or incomplete: {loss}{more}"))
}
