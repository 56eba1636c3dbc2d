//! The messages of V5.4, and those about blocks, host files and scripts.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use crate::device::Lbn;
use crate::session::Message;
use crate::session::host_paths::in_other_case;
use crate::vms::VmsTime;

fn now() -> String {
    VmsTime::now().clock()
}

/// Offers the file that was probably meant, if `file` is missing.
pub fn case_hint(file: &Path) -> Option<Message> {
    let text = format!("There is {}, which differs only in case", in_other_case(file)?.display());
    Some(Message::new('I', "HINT", text))
}

pub fn cannot_read(file: &Path, cause: impl Display) -> Message {
    Message::new('E', "OPENIN", format!("{} cannot be read: {cause}", file.display()))
        .because(case_hint(file))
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

    cannot_write(file: &Path, cause: impl Display) = 'E' "OPENOUT" "{} cannot be written: {cause}", file.display();
    protected_file(file: &Path) = 'E' "SAMEFILE" "{} is the selected disk, or its journal or draft; choose another file", file.display();
    renamed(file: &Path, to: &Path) = 'I' "RENAMED" "The existing {} is now {}", file.display(), to.display();
    no_log() = 'W' "NOLOG" "No log file is open";
    cannot_spawn(cause: impl Display) = 'E' "SPAWNERR" "The shell command failed: {cause}";
    no_terminal(verb: &str, cause: impl Display) = 'E' "NOTERM" "{verb} needs a terminal: {cause}";
    no_help(topic: &str, advice: &str) = 'E' "NOHELP" "There is no help on {topic}{advice}";

    // The session.
    just_reached(byte: u64) = 'I' "CONTROL_T" "Just reached byte {byte} at {}", now();
    taken_for_qualifier(path: &str, rest: &str) = 'W' "AMBIGUOUS" "{path}{rest} is taken as the path {path} with the qualifier {}; put a space before a qualifier, or a whole path in quotes", rest.to_uppercase();
    taken_for_path(path: &str, rest: &str) = 'W' "AMBIGUOUS" "{path}{rest} is taken as one path, without the qualifier {}; put a space before a qualifier, or a whole path in quotes", rest.to_uppercase();
    second_command(text: &str) = 'W' "ONECOMMAND" "\"{text}\" is not run as a command: a semicolon does not divide commands, so give each a line or a -c of its own";
    after_exit(line: &str) = 'W' "NOTRUN" "\"${line}\" comes after $ EXIT, so it and the lines after it are not run";
    left_to_vms(line: &str) = 'W' "NOTRUN" "\"${line}\" is a command for VMS, so it and the lines after it are not run";
    only_for_vms(line: &str) = 'E' "IVVERB" "\"${line}\" is a command for VMS, and to pass over it could change what the procedure does; remove it";
    cancelled() = 'E' "CANCELLED" "The command was cancelled";
    terminated() = 'F' "TERMINATED" "Stopping, on a signal or because the terminal has gone";
    bad_script(source: &str, cause: impl Display) = 'E' "BADSCRIPT" "{source} cannot be run: {cause}";
    script_stopped(line: usize, source: &str) = 'E' "STOPPED" "Stopped at line {line} of {source}";
    script_goes_on(line: usize, source: &str) = 'I' "ATLINE" "At line {line} of {source}";
}
