//! Messages about selecting a disk.

use std::fmt::Display;
use std::path::Path;

use crate::device::Lbn;
use crate::ods2::FileId;
use crate::session::Message;
use crate::vms::VmsTime;

messages! {
    // The selection.
    file_selected(file: &str, last: u64) = 'I' "FILESEL" "File {file} has VBNs 1 to {last} (%X{last:08X})";
    nothing_selected() = 'E' "NOTSEL" "Nothing is selected; start with SELECT and the name of an image or device";
    read_only(disk: &str) = 'I' "READONLY" "{disk} is selected read-only";
    write_locked(disk: &str) = 'E' "WRITELOCK" "{disk} is selected read-only; SELECT it with /WRITE or /DRAFT, or use SET WRITE";
    scan_is_read_only() = 'E' "WRITELOCK" "A disk that was selected with /SCAN is never written; SELECT it again without";
    container(description: &str) = 'I' "FORMAT" "The container is: {description}";
    container_flaw(disk: &str, text: &str) = 'W' "CONTAINER" "{disk}: {text}";
    volume(label: &str, level: u8, cluster: u64, size: &str) = 'I' "VOLUME" "Volume {label} is ODS-{level}, with cluster factor {cluster}{size}";
    member(rvn: u8, disk: &str, mark: &str) = 'I' "MEMBER" "RVN {rvn} of the volume set is {disk}{mark}";
    last_block(block: u64) = 'I' "LASTBLK" "The last block read or written was {block} (%X{block:08X})";
    buffer_modified() = 'I' "BUFMOD" "The buffer has been modified";
    unwritten_buffer() = 'E' "BUFMOD" "The buffer has been modified and not written";
    how_to_leave() = 'I' "HINT" "REWRITE writes it; DESELECT and then EXIT leaves without it";
    cannot_open(error: impl Display) = 'E' "OPENIN" "{error}";
    in_use(error: impl Display) = 'E' "INUSE" "{error}";
    no_logical_name(name: &str) = 'E' "NOLOGNAM" "{name} is neither a file nor a logical name; give it a path with DEFINE";
    cannot_map(disk: &str) = 'W' "NOMAP" "{disk} is selected, but its index file cannot be mapped, so /FID and DIRECTORY will not work";
    how_to_map() = 'I' "HINT" "Try SELECT /SCAN, which needs neither a home block nor an index file; see also /HOMELBN, /INDEXLBN and /OFFSET";
    not_mapped() = 'E' "NOTMAPPED" "The index file is not mapped";
    select_without(qualifier: &str) = 'I' "HINT" "SELECT the disk without /{qualifier}";
    try_scan() = 'I' "HINT" "If this is a Files-11 disk, SELECT /SCAN can still find its files";

    selected(name: &str, what: &str, blocks: u64, mode: &str) = 'I' "SELECTED" "{name}: {what}, {blocks} blocks, {mode}";
    needs_home_block() = 'E' "NOHOME" "This needs a home block and an index file";
    not_a_volume() = 'E' "NOTVOLUME" "A file is selected, and this needs a whole disk; SELECT one without /FILE";
    backup_home(lbn: Lbn) = 'W' "ALTHOME" "Using the backup home block at LBN {lbn}";
    earlier_volume(label: &str, created: VmsTime, lbn: Lbn) = 'I' "EARLIER" "The disk held an earlier volume, {label} of {}, whose home block is at LBN {lbn}; SELECT /SCAN offers what is left of its files", created.to_string().trim_start();
    later_volume(label: &str, created: VmsTime, lbn: Lbn) = 'W' "LATERVOL" "The home block at LBN {lbn} is that of a later volume, {label} of {}, whose index file is lost; SELECT /SCAN looks for its files", created.to_string().trim_start();
    overwritten(disk: &str, successor: impl Display) = 'W' "OVERWRITTEN" "{disk}: {successor}, so the contents of any file may be overwritten";
    marked_mounted(disk: &str) = 'W' "MOUNTED" "{disk} says that it is mounted for writing: it was not dismounted, or a simulator is running it now and must be stopped first";
    shadow_member(disk: &str) = 'W' "SHADOW" "{disk} is a member of a shadow set; the first write also zeroes its generation number, so that VMS does not take it for identical with the others";
    backup_index_header(lbn: Lbn) = 'W' "ALTINDEX" "Using the backup index file header at LBN {lbn}";
    partial_index(cause: impl Display) = 'W' "PARTINDEX" "Only part of the index file is mapped: {cause}";
    short_image(disk: &str, present: u64, size: u64) = 'W' "SHORTIMAGE" "{disk} holds only {present} of the volume's {size} blocks; any missing block that is needed will be reported";
    bad_set(error: impl Display) = 'E' "BADSET" "{error}";
    member_left_out(disk: &str) = 'W' "NOTMEMBER" "{disk} cannot be mapped, and is left out of the volume set";
    missing_member(rvn: u8, label: &str) = 'W' "MISSINGVOL" "RVN {rvn}{label} of the volume set is not selected; files that lie on it are out of reach";
    bad_mapfile(file: &Path, cause: impl Display) = 'E' "BADMAP" "{} is not a usable mapfile: {cause}", file.display();
    unused_mapfile(file: &Path, disk: &str) = 'W' "MAPUNUSED" "The ddrescue mapfile {} is not in use, so blocks of {disk} that were not rescued pass for good ones; add /BADMAP", file.display();
    suspect_blocks(unit: &str, first: u64, last: u64, reason: &str) = 'W' "SUSPECT" "{unit} {first} to {last} may be wrong: {reason}";
    shrunk(name: &str) = 'W' "SHRUNK" "{name} has become shorter since it was selected; stop whatever is changing it, and select it again";
    bad_blocks(count: &str, runs: &str) = 'I' "BADBLOCKS" "Known to be unreadable: {count} in {runs}";

    // SELECT /SCAN.
    swept(disk: &str, live: &str, deleted: usize, damaged: usize) = 'I' "SCANNED" "Found on {disk}: {live}, {deleted} deleted, {damaged} damaged";
    index_swept(headers: &str) = 'I' "SCANNED" "The index was built by a scan, and has {headers}";
    nothing_swept(disk: &str) = 'W' "NOHEADERS" "{disk} holds no ODS-2 or ODS-5 file headers of its own";
    earlier_files(files: &str) = 'I' "EARLIER" "Also offered, from an earlier volume or no longer in the index: {files}";
    stale_copies(count: &str) = 'I' "STALE" "Left out, in favour of a better copy: {count}";
    nested_image(file: &str) = 'I' "NESTED" "{file} holds a disk image, whose files are left out; EXTRACT it and select that";
    nested_volume(lbn: Lbn, offset: Lbn) = 'I' "NESTED" "Another volume starts at block {lbn}, and its files are left out; SELECT /OFFSET={offset} opens it";
    nested_in_container(lbn: Lbn) = 'I' "NESTED" "The volume in the container shows at block {lbn}, and its files are left out; SELECT without /FORMAT";
    nested_without_room(start: Lbn, size: u64, room: u64) = 'W' "NESTED" "A volume of {size} blocks seems to start at block {start} of the image, where only {room} remain, and its files are left out; the image is cut off, or is in an unknown container and must be converted";
    lost_entry(path: &str, id: FileId) = 'W' "NOHEADER" "{path} is listed in its directory, but header {id} is gone or unreadable";
    more_lost_entries(count: usize) = 'W' "NOHEADER" "So it is with {count} more; the manifest of EXTRACT names every such file";
}
