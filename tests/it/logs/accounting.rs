//! ACCOUNTING.

use serde_json::json;

use super::{assert_has, bytes, column, framed, patched, run_on, with_log};
use crate::support::Sandbox;

/// 3-MAR-1997 10:30 and 09:20.
const FINISH: &str = "00c4864f460b9b00";
const START: &str = "00a021883c0b9b00";

/// The end of an interactive process: the worked example of the format description.
pub fn example() -> Vec<u8> {
    bytes(
        "02 21 87 00 00 c4 86 4f 46 0b 9b 00 03 20 43 00  a4 02 00 00 00 00 00 00 0a 00 80 00 00 80 10 00
         00 00 00 00 04 00 32 00 39 00 00 00 3d 00 00 00  00 00 00 00 00 00 00 00 00 00 00 00 00 00 06 4f
         4b 41 46 4f 52 03 4c 41 42 05 54 54 41 32 3a 05  20 38 00 00 a0 21 88 3c 0b 9b 00 01 00 00 00 07
         00 00 00 d2 04 00 00 dc 05 00 00 3c 00 00 00 84  03 00 00 50 14 00 00 d2 00 00 00 e0 01 00 00 00
         00 00 00 00 00 00 00",
    )
}

/// The example with another six-letter user name and processor time.
fn by(user: &str, ticks: u8) -> Vec<u8> {
    patched(&patched(&example(), 0x3F, user.as_bytes()), 0x63, &[ticks, 0])
}

fn file_link() -> Vec<u8> {
    bytes(&format!("1c20 1800 {FINISH} 0920 0c00 07 'OLD.DAT'"))
}

fn json_of(record: &str) -> serde_json::Value {
    run_on(&[bytes(record)], "ACCOUNTING log /JSON").ok().rows().remove(0)
}

#[test]
fn the_brief_report_has_the_columns_of_vms() {
    let expected = "     Date / Time       Type     Subtype     Username      ID    Source  Status
--------------------------------------------------------------------------------
 3-MAR-1997 10:30:00 FILE                              00000000        00000000
 3-MAR-1997 10:30:00 PROCESS  INTERACTIVE OKAFOR       000002A4 TTA2:  00000001
";
    assert_eq!(run_on(&[file_link(), example()], "ACCOUNTING log").ok().out, expected);
}

#[test]
fn the_full_report_has_the_layout_of_vms() {
    let expected = "INTERACTIVE Process Termination
-------------------------------
Username:          OKAFOR            UIC:               [200,12]
Account:           LAB               Finish time:        3-MAR-1997 10:30:00.00
Process ID:        000002A4          Start time:         3-MAR-1997 09:20:00.00
Owner ID:                            Elapsed time:                0 01:10:00.00
Terminal name:     TTA2:             Processor time:              0 00:00:12.34
Remote node addr:                    Priority:          4
Remote node name:                    Privilege <31-00>: 00108000
Remote ID:                           Privilege <63-32>: 00000000
Remote full name:
Queue entry:                         Final status code: 00000001
Queue name:
Job name:
Final status text: %SYSTEM-S-NORMAL, normal successful completion

Page faults:             1500        Direct IO:                210
Page fault reads:          60        Buffered IO:              480
Peak working set:         900        Volumes mounted:            0
Peak page file:          5200        Images executed:            7

";
    assert_eq!(run_on(&[example()], "ACCOUNTING log /FULL").ok().out, expected);
}

#[test]
fn a_summary_has_the_layout_of_vms_and_is_in_order_of_its_keys() {
    let records = [example(), by("ADEOLA", 200), by("ADEOLA", 10)];
    let expected =
        "From:  3-MAR-1997 10:30     VAX/VMS Accounting Report      To:  3-MAR-1997 10:30
Username         Total    Processor       Direct
               Records       Time          I/O
------------------------------------------------
ADEOLA               2    0 00:00:02.10      420
OKAFOR               1    0 00:00:12.34      210
";
    let ran = run_on(&records, "ACCOUNTING log /SUMMARY /REPORT=(RECORDS,PROCESSOR,DIRECT_IO)");
    assert_eq!(ran.ok().out, expected);
}

#[test]
fn peaks_are_not_added_up_and_dates_come_from_the_finish() {
    let command = "ACCOUNTING log /SUMMARY=(DATE,WEEKDAY,HOUR,UIC) /REPORT=(WORKING_SET,FAULTS,ELAPSED,PAGES) /CSV";
    assert_eq!(
        run_on(&[example(), example()], command).ok().out,
        "date,weekday,hour,uic,working_set,faults,elapsed,pages\n1997 03 03,01,10,\"[200,12]\",900,3000,8400.00,0\n"
    );
}

#[test]
fn a_summary_by_user_says_that_it_leaves_out_login_failures() {
    let records = [example(), patched(&by("TYPOED", 1), 0, &[0x0E, 0x20]), file_link()];
    run_on(&records, "ACCOUNTING log /SUMMARY")
        .ok()
        .never_says("TYPOED")
        .says("LEFTOUT")
        .says("2 records");
    run_on(&records, "ACCOUNTING log /SUMMARY /TYPE=LOGFAIL /TITLE=\"Typing\"")
        .ok()
        .says("TYPOED")
        .says("  Typing  ");
}

#[test]
fn the_latest_id_packet_has_a_full_name_and_posix_ids() {
    let id = |name: &str, length: &str| {
        format!(
            "0330 {length}00 b0020000 a4020000 04000100 0000000040000000 06 03 3a00 0000 3e00 0000 0000
             00000000 0000 4200 4500 0000 4900 e8030000 64000000 03 'BOB' 03 'ELM' 02 0904 03 'SUE' {name}"
        )
    };
    let expected = json!({
        "process_type": "NETWORK", "user": "BOB", "owner": "000002A4", "uic": "[1,4]", "priority": 6,
        "privileges": ["SECURITY"], "node": "ELM", "address": 1033, "remote_id": "SUE",
        "full_name": "192.0.2.7", "posix_uid": 1000, "posix_gid": 100,
    });
    assert_has(
        &json_of(&format!("0235 6000 {FINISH} {}", id("0900 '192.0.2.7'", "54"))),
        expected.clone(),
    );
    assert_has(&json_of(&format!("0235 5f00 {FINISH} {}", id("09 '192.0.2.7'", "53"))), expected);
}

#[test]
fn the_strings_of_a_short_id_packet_are_not_taken_for_later_fields() {
    let row = json_of(&format!(
        "0211 3d00 {FINISH} 0310 3100 01000000 00000000 04000100 0000000000000000 04 03
         2a00 0000 0000 0000 0000 00000000 0000 06 'SYSTEM'"
    ));
    assert_has(&row, json!({ "user": "SYSTEM", "version": 1, "address": null, "full_name": null }));
}

#[test]
fn a_print_job_that_never_began_starts_when_it_was_queued() {
    let record = format!(
        "1020 3400 {FINISH} 1120 2800 d4800400 {START} 0000000000000000 05000000 03000000 09000000 94000000"
    );
    let expected = json!({
        "record_type": "PRINT", "started": "1997-03-03T09:20:00.0000000", "processor": 0.05, "pages": 3,
        "qios": 9, "gets": 148, "status_text": "%JBC-F-JOBDELETE, job deleted before execution",
    });
    assert_has(&json_of(&record), expected);
    run_on(&[bytes(&record)], "ACCOUNTING log /FULL").says("GETs from source:         148\n");
}

#[test]
fn images_links_messages_and_customer_records_show_what_they_hold() {
    let records = [
        bytes(&format!("0621 2800 {FINISH} 0720 1c00 17 'DKA0:[A.B]SORTER.EXE;12'")),
        file_link(),
        bytes(&format!("1220 1b00 {FINISH} 7fa0 0500 ff 0b20 0a00 05 'ABCD' 1b")),
        bytes(&format!("02a0 0f00 {FINISH} 'xyz'")),
        bytes(&format!("5020 0c00 {FINISH}")),
    ];
    run_on(&records, "ACCOUNTING log /FULL")
        .ok()
        .says("SORTER Image Termination\n")
        .says("\nImage name: DKA0:[A.B]SORTER.EXE;12\n")
        .says("\nFile name: OLD.DAT\n")
        .says(" 1B 44434241 ABCD.            00000000\n")
        .says("CUSTOMER Record Type")
        .says(" 7A7978 xyz ");
    let others = run_on(&records, "ACCOUNTING log /TYPE=UNKNOWN /JSON");
    assert_eq!(column(&others, "record_type"), ["CUSTOMER", "UNKNOWN"]);
}

#[test]
fn the_flat_records_of_vms_v2_are_read() {
    let common = format!("01000000 21000100 07000000 {FINISH} 'LAB_____' 'OKAFOR______'");
    let batch = json_of(&format!(
        "0200 6c00 {common} 64000000 02000000 03000000 04000000 05000000 06000000 01000000 {START} 00000000
         'NIGHTLY_' 09 'SYS$BATCH' 000000000000"
    ));
    assert_has(
        &batch,
        json!({
            "process_type": "BATCH", "user": "OKAFOR", "account": "LAB", "pid": "00010021", "entry": 7,
            "processor": 1.0, "faults": 2, "page_file": 3, "working_set": 4, "buffered_io": 5, "direct_io": 6,
            "volumes": 1, "elapsed": 4200.0, "job": "NIGHTLY", "queue": "SYS$BATCH",
        }),
    );
    let print = json_of(&format!(
        "1000 5800 {common} 00000000 02000000 03000000 04000000 {START} 'MEMO____' 'LPA0________'"
    ));
    assert_has(
        &print,
        json!({ "record_type": "PRINT", "pages": 2, "qios": 3, "gets": 4, "job": "MEMO", "queue": "LPA0" }),
    );
    assert_has(
        &json_of(&format!("1100 2e00 {common} 'hi'")),
        json!({ "record_type": "USER", "data": "6869" }),
    );
}

#[test]
fn each_qualifier_selects_by_its_field() {
    let sandbox = Sandbox::new();
    for (qualifiers, count) in [
        ("/ACCOUNT=OFFICE", 3),
        ("/ADDRESS=1033", 2),
        ("/ENTRY=(41,42)", 2),
        ("/IDENT=2B7", 2),
        ("/IMAGE=LINK", 1),
        ("/JOB=TIDES", 1),
        ("/NODE=ELM", 2),
        ("/OWNER=0", 13),
        ("/PRIORITY=5", 0),
        ("/PROCESS=BATCH", 1),
        ("/QUEUE=SYS$PRINT", 1),
        ("/REMOTE_ID=GUEST", 2),
        ("/STATUS=%X10D380F4", 1),
        ("/TERMINAL=TTA1:", 2),
        ("/TYPE=(FILE,SYSINIT)", 2),
        ("/UIC=[300,*]", 3),
        ("/USER=<login>", 1),
        ("/USER=SMIT", 0),
        ("/USER=SMITH /TYPE=IMAGE", 3),
        // The file link has no user, and so passes.
        ("/USER=(\"-\",SMITH,SYSTEM)", 5),
        ("/SINCE=3-MAR-1994:10:30 /BEFORE=3-MAR-1994:11:20", 3),
        ("/USER=SMITH /NOUSER", 14),
    ] {
        assert_eq!(
            sandbox.on_demo(&format!("ACCOUNTING /JSON {qualifiers}")).ok().rows().len(),
            count,
            "{qualifiers}"
        );
    }
}

#[test]
fn a_sort_obeys_each_key_and_rejects_records_without_one() {
    let sandbox = with_log(&framed(&[
        by("BBB   ", 1),
        file_link(),
        by("BBBB  ", 2),
        by("BBB   ", 3),
        by("A     ", 4),
    ]));
    let ran = sandbox
        .run("ACCOUNTING log /SORT=(-USER,-PROCESSOR) /JSON /REJECTED")
        .ok()
        .warns("NOSORTKEY");
    assert_eq!(column(&ran, "processor"), ["0.02", "0.03", "0.01", "0.04"]);
    assert_eq!(column(&ran, "offset"), ["164", "302", "0", "440"]);
    assert_eq!(sandbox.read("log.REJ"), framed(&[file_link()]));
}

#[test]
fn binary_output_and_the_rejected_file_divide_the_records_unchanged() {
    let sandbox = with_log(&framed(&[example(), by("ADEOLA", 1), example()]));
    sandbox
        .run("ACCOUNTING log,log /USER=OKAFOR /BINARY /OUTPUT=kept /REJECTED=rest /LOG")
        .ok()
        .says("%DSKB-I-INPUT, log, 2 selected, 1 rejected")
        .says("%DSKB-I-TOTAL, 4 selected, 2 rejected, 2 input files");
    assert_eq!(sandbox.read("kept"), framed(vec![example(); 4]));
    assert_eq!(sandbox.read("rest"), framed(vec![by("ADEOLA", 1); 2]));
}

#[test]
fn text_from_the_file_is_neither_a_terminal_command_nor_a_formula() {
    let records = [by("\x1B[2J\u{7}x", 1), by("=A1,\"B", 1)];
    for form in ["/BRIEF", "/FULL", "/SUMMARY", "/CSV"] {
        run_on(&records, &format!("ACCOUNTING log {form}"))
            .ok()
            .says("^1B[2J^07x")
            .never_says("\x1B");
    }
    for form in ["/CSV", "/CSV /SUMMARY"] {
        run_on(&records, &format!("ACCOUNTING log {form}")).says("\"'=A1,\"\"B\",");
    }
    assert_eq!(
        column(&run_on(&records, "ACCOUNTING log /JSON").never_says("\x1B"), "user"),
        ["\x1B[2J\u{7}x", "=A1,\"B"]
    );
}

#[test]
fn bad_qualifiers_are_refused_with_the_reason() {
    let sandbox = with_log(&framed(&[example()]));
    for (qualifiers, reason) in [
        ("/REPORT=FAULTS", "/REPORT needs /SUMMARY"),
        ("/SUMMARY /SORT=USER", "cannot be used together"),
        ("/SUMMARY=(USER,USER)", "USER is listed twice"),
        ("/SORT=COLOUR", "Unrecognized keyword COLOUR"),
        ("/SORT=(UIC,UIC,UIC,UIC,UIC,UIC,UIC,UIC,UIC,UIC,UIC)", "at most 10 keys"),
        ("/IDENT=XYZ", "not a hexadecimal number"),
        ("/USER=\"-\"", "needs values after it"),
        ("/UIC=[NOBODY]", "NOSUCHID"),
        ("/SINCE=2-JAN-1997 /BEFORE=1-JAN-1997", "/BEFORE is earlier than /SINCE"),
        ("/OUTPUT=same /REJECTED=same", "needs a file of its own"),
    ] {
        sandbox.run(&format!("ACCOUNTING log {qualifiers}")).fails(reason);
    }
}

#[test]
fn a_sort_of_more_than_32_mib_loses_no_record() {
    let (late, early) = (by("BBB   ", 1), by("AAA   ", 1));
    let sandbox = with_log(&framed([&late, &early]).repeat(150_000));
    sandbox.run("ACCOUNTING log /SORT=USER /BINARY /OUTPUT=sorted").ok();
    let sorted = [early, late].map(|record| framed([record]).repeat(150_000));
    assert!(sandbox.read("sorted") == sorted.concat());
}
