//! Every message of the editor. Scripts rely on the identifiers.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use super::Message;
use crate::dcl::{SyntaxError, SyntaxFault};
use crate::device::Lbn;
use crate::ods2::{FileId, HeaderFault, HomeFault, MountError};
use crate::progress::Position;
use crate::vms::VmsTime;

macro_rules! messages {
    ($($name:ident($($argument:ident: $kind:ty),*) = $severity:literal $ident:literal $text:literal $(, $extra:expr)*;)*) => {
        $(pub fn $name($($argument: $kind),*) -> Message {
            Message::new($severity, $ident, format!($text $(, $extra)*))
        })*
    };
}

fn now() -> String {
    VmsTime::now().clock()
}

messages! {
    // Those of V5.4.
    block_read(block: u64, disk: &str) = 'I' "BLKREAD" "Block {block} (%X{block:08X}) of {disk} successfully read";
    block_modified(block: u64, disk: &str) = 'I' "BLKMODIF" "Block {block} (%X{block:08X}) of {disk} successfully modified";
    checksum_changed(old: u64, new: u64) = 'I' "CHKCHANGED" "Checksum has been changed from %X{old:04X} to %X{new:04X}";
    invalid_header(fid: impl Display, lbn: impl Display) = 'W' "RDBADHEADER" "Invalid File Header, FID: {fid}, LBN: {lbn}";
    searching(first: u64, last: u64, what: &str) = 'I' "SEARCHING" "Searching blocks {first} - {last} for {what} at {}", now();
    search_done() = 'I' "SEARCHDONE" "Search completed at {}", now();
    just_checked(block: u64) = 'I' "CONTROL_T" "Just checked block {block} at {}", now();
    just_read(number: u32) = 'I' "LASTFID" "Just read FID {number} at {}", now();
    created(file: &Path) = 'I' "CREATED" "Created file {}", file.display();
    log_closed(file: &Path) = 'I' "LOGCLOSE" "Logfile {} closed", file.display();
    copying(count: u64, lbn: Lbn) = 'I' "COPYING" "Copying {count} blocks starting at LBN {lbn}";
    attributes_copied(file: &Path) = 'I' "CPYATTRIB" "File attributes successfully copied to {}", file.display();
    disk_selected(disk: &str, last: u64) = 'I' "DISKSEL" "Disk {disk} has LBNs 0 to {last} (%X{last:08X})";
    write_enabled(disk: &str) = 'I' "WRTENAB" "{disk} is selected in read/write mode";
    not_accessed() = 'I' "NOTACCES" "No block has been read or written yet";
    buffer_unmodified() = 'I' "BUFNOTMOD" "The buffer has not been modified";
    index_mapped() = 'I' "INDEXFMAP" "The index file is mapped";
    factor(factor: u64) = 'I' "FACTOR" "Factor={factor}, FID 1 is VBN {} of Index File", factor + 1;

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
    not_mapped() = 'E' "NOTMAPPED" "The index file is not mapped; SELECT the disk without /NOMAP, or with /SCAN";
    needs_home_block() = 'E' "NOHOME" "This needs a home block and an index file; SELECT the disk without /NOMAP, /INDEXLBN or /SCAN";
    not_a_volume() = 'E' "NOTVOLUME" "A file is selected, and this needs a whole disk; SELECT one without /FILE";
    backup_home(lbn: Lbn) = 'W' "ALTHOME" "Using the backup home block at LBN {lbn}";
    backup_index_header(lbn: Lbn) = 'W' "ALTINDEX" "Using the backup index file header at LBN {lbn}";
    partial_index(cause: impl Display) = 'W' "PARTINDEX" "Only part of the index file is mapped: {cause}";
    short_image(disk: &str, present: u64, size: u64) = 'W' "SHORTIMAGE" "{disk} holds only {present} of the volume's {size} blocks; any missing block that is needed will be reported";
    bad_set(error: impl Display) = 'E' "BADSET" "{error}";
    member_left_out(disk: &str) = 'W' "NOTMEMBER" "{disk} cannot be mapped, and is left out of the volume set";
    missing_member(rvn: u8, label: &str) = 'W' "MISSINGVOL" "RVN {rvn}{label} of the volume set is not selected; files that lie on it are out of reach";
    bad_mapfile(file: &Path, cause: impl Display) = 'E' "BADMAP" "{} is not a usable mapfile: {cause}", file.display();
    bad_blocks(count: &str, runs: &str) = 'I' "BADBLOCKS" "Known to be unreadable: {count} in {runs}";

    // SELECT /SCAN.
    swept(disk: &str, live: &str, deleted: usize, damaged: usize) = 'I' "SCANNED" "Found on {disk}: {live}, {deleted} deleted, {damaged} damaged";
    index_swept(headers: &str) = 'I' "SCANNED" "The index was built by a scan, and has {headers}";
    nothing_swept(disk: &str) = 'W' "NOHEADERS" "{disk} holds no ODS-2 or ODS-5 file headers of its own";
    earlier_files(files: &str) = 'I' "EARLIER" "Also offered, from an earlier volume or no longer in the index: {files}";
    stale_copies(count: &str) = 'I' "STALE" "Left out, in favour of a better copy: {count}";
    nested_image(file: &str) = 'I' "NESTED" "{file} holds a disk image, whose files are left out; EXTRACT it and select that";
    nested_volume(lbn: Lbn) = 'I' "NESTED" "Another volume starts at block {lbn}, and its files are left out; SELECT /OFFSET={lbn} opens it";
    lost_entry(path: &str, id: FileId) = 'W' "NOHEADER" "{path} is listed in its directory, but header {id} is gone or unreadable";
    more_lost_entries(count: usize) = 'W' "NOHEADER" "So it is with {count} more; the manifest of EXTRACT names every such file";

    // Blocks and the buffer.
    bad_block_number(error: impl Display) = 'E' "BADBLKNUM" "{error}";
    block_out_of_range(block: u64, disk: &str, range: &str) = 'E' "BADBLKNUM" "Block {block} is not in {disk}, which has {range}";
    read_error(error: impl Display) = 'E' "READERR" "{error}";
    write_error(error: impl Display) = 'E' "WRITEERR" "{error}";
    unreadable(unit: &str, blocks: Range<u64>) = 'W' "UNREADABLE" "{unit} {} to {} cannot be read", blocks.start, blocks.end - 1;
    unreadable_headers(numbers: Range<u32>, on: &str) = 'W' "UNREADABLE" "The headers of FID {} to {}{on} cannot be read", numbers.start, numbers.end - 1;
    forced_error(blocks: Range<Lbn>, disk: &str) = 'W' "FORCEDERROR" "LBN {} to {} of {disk} is flagged with a forced error; its data was read all the same", blocks.start, blocks.end.0 - 1;
    no_such_fid(error: impl Display) = 'E' "NOSUCHFID" "{error}";
    other_generation(lbn: Lbn) = 'I' "EARLIER" "Another header with this file number is at LBN {lbn}";
    no_last_block() = 'E' "NOTACCES" "No block of this selection has been read or written; use WRITE with a block number";
    no_block_to_show() = 'E' "NOTACCES" "No block of this selection has been read or written; give a block number";
    checksum(name: &str, due: u16, stored: u64) = 'I' "CHECKSUM" "{name} is %X{due:04X} ({due}); the buffer holds %X{stored:04X}";
    stale_checksum(kind: &str) = 'W' "STALECHK" "This {kind} was written with a wrong checksum; REWRITE /CHECKSUM mends it";
    padding_dropped(bytes: usize) = 'W' "NOTEXTENDED" "The file ends {bytes} bytes into this block, and the rest of the buffer was not stored";
    invalid_home() = 'W' "BADHOME" "Invalid Home Block";
    invalid_block(kind: &str, cause: impl Display) = 'W' "BADBLOCK" "Invalid {kind}: {cause}";
    unanswered(question: &str) = 'E' "NOANSWER" "No answer to \"{question}\"; put YES or NO on the next line, or add /NOCONFIRM";
    not_done() = 'I' "NOTDONE" "Nothing was done";
    blocks_saved(count: &str, disk: &str) = 'I' "SAVED" "Saved {count} of {disk}";
    buffer_restored(file: &Path) = 'I' "RESTORED" "Buffer restored from {}", file.display();
    blocks_restored(first: u64, last: u64, disk: &str) = 'I' "BLKMODIF" "Blocks {first} to {last} of {disk} successfully modified";
    wrong_size(file: &Path, bytes: u64, wanted: &str) = 'E' "BADSIZE" "{} has {bytes} bytes, but {wanted}; nothing was changed", file.display();

    // Host files.
    cannot_read(file: &Path, cause: impl Display) = 'E' "OPENIN" "{} cannot be read: {cause}", file.display();
    cannot_write(file: &Path, cause: impl Display) = 'E' "OPENOUT" "{} cannot be written: {cause}", file.display();
    protected_file(file: &Path) = 'E' "SAMEFILE" "{} is the selected disk, or its journal or draft; choose another file", file.display();
    renamed(file: &Path, to: &Path) = 'I' "RENAMED" "The existing {} is now {}", file.display(), to.display();
    no_log() = 'W' "NOLOG" "No log file is open";
    cannot_spawn(cause: impl Display) = 'E' "SPAWNERR" "The shell command failed: {cause}";
    no_terminal(verb: &str, cause: impl Display) = 'E' "NOTERM" "{verb} needs a terminal: {cause}";
    no_help(topic: &str, advice: &str) = 'E' "NOHELP" "There is no help on {topic}{advice}";

    // Files of the volume.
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

    // The journal and drafts.
    journal_error(error: impl Display) = 'E' "JOURNAL" "{error}";
    disk_differs(error: impl Display) = 'E' "DIFFERS" "{error}";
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

    // The session.
    just_reached(byte: u64) = 'I' "CONTROL_T" "Just reached byte {byte} at {}", now();
    cancelled() = 'E' "CANCELLED" "The command was cancelled";
    terminated() = 'F' "TERMINATED" "Stopping, on a signal or because the terminal has gone";
    bad_script(source: &str, cause: impl Display) = 'E' "BADSCRIPT" "{source} cannot be run: {cause}";
    script_stopped(line: usize, source: &str) = 'E' "STOPPED" "Stopped at line {line} of {source}";
    script_goes_on(line: usize, source: &str) = 'I' "ATLINE" "At line {line} of {source}";

    // ACCOUNTING, ANALYZE/AUDIT and MONITOR.
    input_read(file: &str, selected: u64, rejected: u64) = 'I' "INPUT" "{file}, {selected} selected, {rejected} rejected";
    inputs_read(selected: u64, rejected: u64, files: usize) = 'I' "TOTAL" "{selected} selected, {rejected} rejected, {files} input files";
    bad_accounting_record(place: &str, cause: impl Display) = 'W' "INVACCREC" "{place}: {cause}";
    bad_log_record(place: &str, cause: impl Display) = 'W' "BADRECORD" "{place}: {cause}";
    not_a_log(file: &str, kind: &str) = 'W' "NOTLOG" "{file} has no sound record of {kind}; a host copy must keep the record lengths, as COPY_FILE does";
    cannot_spill(cause: impl Display) = 'E' "SORTWORK" "The sort cannot use its temporary files: {cause}; TMPDIR says where they go";
    unsorted(records: &str) = 'I' "NOSORTKEY" "Rejected for lack of a sort key: {records}";
    unsummarized(records: &str) = 'I' "LEFTOUT" "Left out of the summary, as login failures or for lack of a key: {records}";
    copies_masked(records: &str) = 'I' "MASKED" "Copied with * in place of a password: {records}; /PASSWORDS copies them unchanged";
    level_refused(file: &str, level: &str) = 'E' "STRUCLEV" "{file} has structure level {level}; only levels that end in 01 or 50 are covered";
    no_monitor_header(file: &str) = 'E' "NOMONHDR" "{file} has lost its header, so its layout is unknown; /LEVEL=MON31050 or /LEVEL=MON17001 states it";
    class_uncovered(file: &str, class: &str, size: usize) = 'W' "NOLAYOUT" "{file} has {class} records of {size} bytes, for which no layout is known; /DISPLAY shows them raw, and summaries leave them out";
    class_unconfirmed(class: &str) = 'W' "UNCONFIRMED" "The layout of these {class} records has no firm source, so their items may be misnamed";
    no_intervals(file: &str, class: &str) = 'W' "NOCLASS" "{file} does not have two samples of {class} in the period asked for";
    clock_set_back(file: &str, class: &str, time: VmsTime) = 'W' "CLOCKBACK" "In {file} the {class} sample of {} is no later than the one before; that interval is left out", time.to_string().trim_start();
    foreign_records(file: &str, records: &str) = 'I' "SKIPPED" "Skipped in {file}, as a site's own or of unknown type: {records}";
    too_many_items(file: &str, most: usize) = 'W' "TOOMANY" "The processes, disks and nodes of {file} have over {most} items, and later ones are left out; narrow the period";
    records_missing(file: &str, found: u64, stated: u64) = 'W' "INCOMPLETE" "{file} has {found} of the {stated} records that its header counts";
}

/// The answer to Ctrl-T.
pub fn status(position: Position) -> Message {
    match position {
        Position::Block(block) => just_checked(block),
        Position::File(number) => just_read(number),
        Position::Byte(byte) => just_reached(byte),
    }
}

pub fn syntax_error(error: &SyntaxError, command: &str) -> Message {
    let ident = match error.fault {
        SyntaxFault::UnknownVerb => "IVVERB",
        SyntaxFault::AmbiguousVerb => "ABVERB",
        SyntaxFault::UnknownQualifier => "IVQUAL",
        SyntaxFault::AmbiguousQualifier => "ABQUAL",
        SyntaxFault::UnknownKeyword => "IVKEYW",
        SyntaxFault::AmbiguousKeyword => "ABKEYW",
        SyntaxFault::NotNegatable => "NOTNEG",
        SyntaxFault::ValueRequired => "VALREQ",
        SyntaxFault::ValueNotAllowed => "NOVALU",
        SyntaxFault::BadValue => "IVVALU",
        SyntaxFault::Conflict => "CONFLICT",
        SyntaxFault::MissingParameter => "INSFPRM",
        SyntaxFault::TooManyParameters => "MAXPARM",
        SyntaxFault::Malformed => "SYNTAX",
    };
    let text =
        if error.text.len() > 600 { format!("{:.600}...", error.text) } else { error.text.clone() };
    Message {
        pointer: error.at.map(|at| Box::new((command.to_owned(), at))),
        ..Message::new('E', ident, text)
    }
}

pub fn header_fault(fault: &HeaderFault) -> Message {
    let ident = match fault {
        HeaderFault::Level(_) => "HDRINVLEV",
        HeaderFault::Offsets(_) => "HDRINVOFF",
        HeaderFault::MapOverflow { .. } => "HDRINVMAP",
        HeaderFault::NoFileNumber => "HDRINVFID",
        HeaderFault::Checksum { .. } => "HDRINVCHK",
        HeaderFault::WrongSlot { .. } => "HDRWRONGFID",
        HeaderFault::WrongSequence { .. } => "HDRWRONGSEQ",
    };
    Message::new('E', ident, fault.to_string())
}

pub fn home_fault(fault: &HomeFault) -> Message {
    let ident = match fault {
        HomeFault::Level(_) => "HOMINVLEV",
        HomeFault::Misplaced { .. } => "HOMINVLBN",
        HomeFault::Zero(_) => "HOMZERO",
        HomeFault::Checksum { .. } => "HOMINVCHK",
    };
    Message::new('E', ident, fault.to_string())
}

/// Why a block could not be used to map a volume: the block, and the first thing wrong with it.
pub fn mount_error(error: &MountError) -> Message {
    let (ident, first_fault) = match error {
        MountError::Ods1 => ("ODS1", None),
        MountError::Home(_, faults) => ("BADHOME", faults.first().map(home_fault)),
        MountError::IndexHeader(_, faults) => ("BADINDEX", faults.first().map(header_fault)),
        MountError::IndexMap(_) => ("BADINDEX", None),
        MountError::Device(_) => ("READERR", None),
    };
    Message::new('E', ident, error.to_string()).because(first_fault)
}
