//! Messages of ACCOUNTING, ANALYZE/AUDIT and MONITOR.

use std::fmt::Display;

use crate::session::Message;
use crate::vms::VmsTime;

messages! {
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
