//! Messages about the files of a volume.

use std::fmt::Display;
use std::path::Path;

use crate::catalog::Name;
use crate::ods2::FileId;
use crate::session::Message;

messages! {
    no_files() = 'I' "NOFILES" "No files found";
    no_such_file(spec: &str) = 'E' "NOSUCHFILE" "No file on the volume matches {spec}; DIRECTORY lists them";
    only_deleted(spec: &str, file: &Name, number: u32) = 'E' "NOSUCHFILE" "No file on the volume matches {spec}, but the deleted {file} (FID {number}) does: TYPE /DELETED and EXTRACT /DELETED read it, and UNDELETE brings it back";
    not_deleted(spec: &str, file: &Name) = 'E' "NOSUCHFILE" "No deleted file matches {spec}; {file} has not been deleted";
    no_deleted_file(spec: &str) = 'E' "NOSUCHFILE" "No deleted file matches {spec}; UNDELETE /LIST shows those that there are";
    none_selected(spec: &str) = 'E' "NOSUCHFILE" "Files match {spec}, but the qualifiers rule them all out";
    no_file_with_id() = 'E' "NOSUCHFILE" "No file has that ID; DIRECTORY lists them";
    only_a_name(file: &Name) = 'E' "NOSUCHFILE" "Only the name of {file} is left; SELECT /SCAN may find a copy of its header";
    found_elsewhere(file: &Name) = 'I' "HINT" "There is {file}";
    other_device(device: &str, path: &Path, selected: &str) = 'E' "OTHERDEV" "{device}: is {}, but {selected} is selected; SELECT {device}: first", path.display();
    unknown_device(device: &str, selected: &str) = 'E' "NOSUCHDEV" "{device}: is not known to be the selected disk; leave it out, or say so with DEFINE {device} {selected}";
    catalog_error(error: impl Display) = 'E' "NOTVOLUME" "{error}";
    symbolic_link(file: &Name, target: &str) = 'I' "SYMLINK" "{file} is a symbolic link to {target}";
    remark(file: impl Display, remark: &str) = 'I' "REMARK" "{file}: {remark}";
    binary_file(file: &Name) = 'W' "BINARY" "{file} is not text; EXTRACT copies it, and TYPE /RECORDS shows its records";
    more_kept_exact(files: &str, more: u64) = 'I' "KEPTEXACT" "Written as exact bytes, not as text: {files} in all; the manifest has the other {more}";
    more_remarks(files: &str) = 'I' "REMARK" "The manifest has remarks on {files} in all";
    names_unlinked(names: &str) = 'I' "NOLINK" "Only in the manifest, without a link: {names}";
    no_such_directory(directory: &str) = 'E' "NOSUCHDIR" "There is no directory {directory}; DIRECTORY /TOTAL [000000...] lists them";
    not_one_directory(spec: &str) = 'E' "NOSUCHDIR" "{spec} is not one directory, such as [SMITH], [.SUB] or [-]";
    no_default() = 'I' "NODEFAULT" "There is no default directory, so a bare name means any directory";
    several_files(spec: &str, first: &str, second: &str) = 'E' "MANYFILES" "More than one file matches {spec}, such as {first} and {second}";
    no_match() = 'I' "NOMATCH" "Nothing was found";
    no_string_matched(files: &str) = 'I' "NOMATCH" "Nothing was found in {files}";
    upper_cased(text: &str) = 'I' "UPCASED" "The string was upper-cased, to {text}; quotes keep its case, and /NOEXACT ignores case";
    only_current_searched() = 'I' "HINT" "Older versions are searched with ;* and deleted files with /DELETED";
    searched_in_part(file: &Name) = 'W' "INCOMPLETE" "What was searched of {file} may not be all of its text";
    many_searched_in_part(files: u64) = 'W' "INCOMPLETE" "So it is with {files} files in all; the manifest of EXTRACT names each";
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
    crowded_index(rvn: u8, percent: usize, extents: usize) = 'W' "INDEXFULL" "The header of INDEXF.SYS on RVN {rvn} is {percent}% full, with {extents} extents; once it is full, the index file cannot grow and VMS can create no more files";
    analysis_cut_short() = 'I' "FAULTS" "The check cannot go on";
}
