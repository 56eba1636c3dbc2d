//! Messages of the commands that make volumes and change their files.

use std::fmt::Display;
use std::path::Path;

use crate::catalog::Name;
use crate::ods2::FileId;
use crate::session::Message;

messages! {
    initialized(file: &Path, volume: &str) = 'I' "INITIALIZED" "Created {}: {volume}", file.display();
    imported(files: &str, directory: impl Display) = 'I' "IMPORTED" "Imported {files} into {directory}";
    copied_in(source: &str, file: &Name) = 'I' "COPIED" "{source} copied to {file}";
    rebuilt(file: &Path, whole: usize, doubtful: usize, missing: usize) = 'I' "REBUILT" "Files written to {}: {whole} whole, {doubtful} in doubt, {missing} missing", file.display();
    renumbered(files: &str) = 'I' "NEWFID" "Given a new FID: {files}";
    boot_block_moved(file: &Name) = 'I' "BOOTBLOCK" "The boot block leads to the new place of {file}";
    name_mapped(from: &str, to: &Name) = 'I' "MAPPED" "\"{from}\" is called {to}";
    new_version(file: &Name) = 'I' "NEWVERSION" "{file} is a new version of a name that was there";
    more_new_versions(files: &str) = 'I' "NEWVERSION" "New versions in all: {files}; /LOG lists every file";
    over_limit(file: &Name) = 'I' "FILPURGED" "{file} was deleted to keep its version limit";
    lives_on(old: &Name, name: &str) = 'I' "OTHERNAME" "{old} was one name of a file that remains as {name}";
    now_lost(file: &Name, id: FileId) = 'I' "NOENTRY" "{file} is now in no directory; SET FILE /FID={id} /ENTER=name enters it again";
    caveat(subject: &str, text: &str) = 'W' "NOTASIS" "{subject} {text}";
    not_copied(file: &str) = 'W' "NOTCOPIED" "{file} could not be copied";
    directory_created(directory: &str) = 'I' "CREATED" "Created directory {directory}";
    directory_exists(directory: &str) = 'I' "EXISTS" "{directory} exists already";
    file_deleted(file: &Name) = 'I' "FILDEL" "{file} deleted";
    files_deleted(files: &str) = 'I' "DELETED" "Deleted {files}";
    nothing_purged() = 'I' "NOFILPURG" "No files were purged";
    file_renamed(old: &Name, new: &Name) = 'I' "RENAMED" "{old} renamed to {new}";
    file_entered(file: &Name, entry: &Name) = 'I' "ENTERED" "{file} entered as {entry}";
    entry_removed(file: &Name) = 'I' "REMOVED" "{file} removed from its directory";
    file_modified(file: &Name) = 'I' "MODIFIED" "{file} modified";
    needs_directory(spec: &str) = 'E' "WHICHDIR" "{spec} does not say which directory is meant; give one, such as [SMITH] or [000000...], or use SET DEFAULT";
    several_spellings(spec: &str, first: &Name, second: &Name) = 'E' "MANYFILES" "{spec} could be {first} or {second}; give its directory, and in quotes the exact case";
    not_entered(spec: &str) = 'E' "NOSUCHFILE" "No directory has an entry that matches {spec}";
    file_exists(error: impl Display) = 'E' "EXISTS" "{error}";
    bad_description(error: impl Display) = 'E' "BADMANIFEST" "{error}; nothing was changed";
    untrusted(error: impl Display) = 'E' "BADBITMAP" "{error}; nothing was changed. ANALYZE/DISK_STRUCTURE /REPAIR may mend that, and REBUILD copies the files to a new volume";
    not_empty(error: impl Display) = 'E' "DIRNOTEMPTY" "{error}; nothing was changed";
    change_refused(error: impl Display) = 'E' "NOTDONE" "{error}; nothing was changed";
    taken_back() = 'I' "UNDONE" "What had been written was taken back";
    not_floppy_size(format: &str, holds: u64, blocks: u64) = 'E' "BADSIZE" "An {format} holds {holds} blocks, but {blocks} were to be saved";
}
