//! Messages about the files of a volume.

use std::fmt::Display;
use std::path::Path;

use crate::ods2::FileId;
use crate::session::Message;

messages! {
    no_files() = 'I' "NOFILES" "No files found";
    no_such_file(spec: &str) = 'E' "NOSUCHFILE" "No file on the volume matches {spec}; DIRECTORY lists them, with the deleted ones";
    several_files(spec: &str, first: &str, second: &str) = 'E' "MANYFILES" "More than one file matches {spec}, such as {first} and {second}";
    no_match() = 'I' "NOMATCH" "Nothing was found";
    unknown_owner(name: &str) = 'E' "NOSUCHID" "{name} is not a UIC such as [23,45] (octal) or %X8001000A, nor a name in the volume's RIGHTSLIST.DAT";
    incomplete(file: &str) = 'W' "INCOMPLETE" "{file} is incomplete";
    not_extracted(file: &str) = 'W' "NOTEXTRACTED" "{file} could not be extracted";
    damage(damage: impl Display) = 'W' "DAMAGE" "{damage}";
    kept_exact(file: &str, why: impl Display) = 'W' "KEPTEXACT" "{file} was written as exact bytes: {why}";
    broken_records(file: &str, cause: impl Display) = 'W' "BADRECORD" "The records of {file} are broken: {cause}; COPY_FILE gives its exact bytes";
    past_end_of_file() = 'W' "PASTEOF" "A relative or indexed file may have records past its end-of-file mark; /ALLOCATED copies those too";
    name_taken(count: &str) = 'W' "NAMETAKEN" "Written with ~2, ~3... after the name, since that was taken: {count}; the manifest says which";
    extracted(whole: u64, partial: u64, failed: u64, folder: &Path) = 'I' "EXTRACTED" "Files extracted to {}: {whole} whole, {partial} partial, {failed} failed", folder.display();
    rescue_map(blocks: &str, what: &str) = 'I' "RESCUE" "The mapfile lists {blocks} of {what}; give it to ddrescue with -m";
    no_room(error: impl Display) = 'E' "NOROOM" "{error}; nothing was changed";
    bad_structure(error: impl Display) = 'E' "BADSTRUCT" "{error}; nothing was changed. ANALYZE/DISK_STRUCTURE /REPAIR may mend it";
    undeleted(path: &str, id: FileId) = 'I' "UNDELETED" "{path} is back as {id}";
    undeleted_as(old: &str, new: &str, id: FileId) = 'I' "UNDELETED" "{old} is back as {new} {id}";
    undeleted_in_doubt(path: &str) = 'W' "INCOMPLETE" "{path} may have been overwritten in part";
    not_undeleted(path: &str, verdict: &str) = 'E' "NOTUNDEL" "{path} cannot be undeleted: it is {verdict}";
    how_to_salvage(id: FileId) = 'I' "HINT" "COPY_FILE /FID={id} copies out what its blocks hold now";
    some_not_undeleted(refused: usize, total: usize) = 'E' "NOTUNDEL" "{refused} of {total} could not be undeleted";
    nothing_deleted() = 'E' "NOSUCHFILE" "No deleted file matches; UNDELETE /LIST shows those that there are";

    volume_sound(files: &str) = 'I' "SOUND" "Checked {files}; the volume is sound";
    faults_found(files: &str, faults: &str) = 'I' "FAULTS" "Checked {files} and found {faults}; nothing was changed without /REPAIR";
    all_repaired(files: &str, faults: &str) = 'I' "REPAIRED" "Checked {files} and found {faults}; the volume is now sound";
    some_repaired(files: &str, faults: &str, remaining: u64) = 'I' "FAULTS" "Checked {files} and found {faults}; after the repair, a second check found {remaining}";
    analysis_cut_short() = 'I' "FAULTS" "The check cannot go on; if this is an ODS-2 or ODS-5 disk, SELECT /SCAN and EXTRACT can still get its files";
}
