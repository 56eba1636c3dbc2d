//! MONITOR.

use serde_json::{Value, json};

use super::{assert_has, bytes, column, framed, patched, run_on, with_log};

/// 3-MAR-1997 09:20.
const START: u64 = 0x009B_0B3C_8821_A000;

/// The header of a recording that was never closed, with a sample every 10 seconds.
pub fn header(level: &str) -> Vec<u8> {
    let fields = bytes(&format!(
        "80 00000000 00a021883c0b9b00 0000000000000000 0a000000 {} 00000000 '{level}'",
        "00".repeat(16)
    ));
    [fields, vec![0; 206]].concat()
}

fn system(node: &str) -> Vec<u8> {
    bytes(&format!(
        "81 0100 00a021883c0b9b00 4000 02 05 '{node}' 00000000000000000000 606d0000 f4010000 0a000000"
    ))
}

fn longwords(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn record(class: u8, seconds: u64, data: &[u8]) -> Vec<u8> {
    [&[class, 0, 0][..], &(START + seconds * 10_000_000).to_le_bytes(), &[0, 0], data].concat()
}

fn blocks(class: u8, seconds: u64, blocks: &[Vec<u8>]) -> Vec<u8> {
    record(class, seconds, &[longwords(&[blocks.len() as u32; 2]), blocks.concat()].concat())
}

/// A LOCK record with a count of new locks and a level of total locks.
pub fn lock(seconds: u64, new: u32, total: u32) -> Vec<u8> {
    record(7, seconds, &longwords(&[new, 0, 0, 0, 0, 0, 0, 0, total, 0]))
}

fn recording(samples: &[Vec<u8>]) -> Vec<Vec<u8>> {
    [&[header("MON31050"), system("BIRCH")], samples].concat()
}

fn play(samples: &[Vec<u8>], qualifiers: &str) -> crate::support::Ran {
    run_on(&recording(samples), &format!("MONITOR /INPUT=log {qualifiers}"))
}

fn process(pid: u8, name: &str, [io, ticks]: [u32; 2]) -> Vec<u8> {
    let identity =
        bytes(&format!("{pid:02x}000100 0a008000 0500 1b 05 '{name}' 00000000000000000000"));
    [identity, longwords(&[60, 410, 1, io, 0, ticks, 0, 0x200 + u32::from(pid), 0, 0])].concat()
}

#[test]
fn a_summary_has_the_layout_of_vms_and_truncates_an_average_over_time() {
    let samples = [lock(0, 1000, 5), lock(30, 1200, 701), lock(40, 1245, 812)];
    play(&samples, "/SUMMARY LOCK")
        .ok()
        .says("    Total Locks                     812.00     756.50     701.00     812.00\n")
        .says(
            "                            OpenVMS Monitor Utility
                           LOCK MANAGEMENT STATISTICS
                                 on node BIRCH        From:  3-MAR-1997 09:20:00
                                    SUMMARY           To:    3-MAR-1997 09:20:40

                                       CUR        AVE        MIN        MAX

    New ENQ Rate                      4.50       6.12       4.50       6.66
",
        );
}

#[test]
fn a_count_that_wraps_goes_on_and_one_that_falls_gives_zero() {
    let samples = [lock(0, u32::MAX - 9, 0), lock(10, 10, 0), lock(20, 5, 0), lock(30, 15, 0)];
    assert_eq!(column(&play(&samples, "/JSON").ok(), "enqnew"), ["2.0", "0.0", "1.0"]);
}

#[test]
fn a_clock_that_is_set_back_loses_one_interval_and_says_so() {
    let samples = [lock(100, 0, 0), lock(110, 10, 0), lock(50, 900, 0), lock(60, 930, 0)];
    assert_eq!(column(&play(&samples, "/JSON").ok().warns("CLOCKBACK"), "enqnew"), ["1.0", "3.0"]);
}

#[test]
fn the_period_and_the_interval_choose_the_samples() {
    let samples: Vec<_> = (0..7).map(|n| lock(10 * u64::from(n), 10 * n * n, 0)).collect();
    let narrowed =
        play(&samples, "/JSON /BEGINNING=3-MAR-1997:09:20:20 /ENDING=3-MAR-1997:09:20:40");
    assert_eq!(column(&narrowed, "enqnew"), ["5.0", "7.0"]);
    let spaced = play(&samples, "/JSON /INTERVAL=21");
    assert_eq!(
        [column(&spaced, "seconds"), column(&spaced, "enqnew")],
        [["30.0", "30.0"], ["3.0", "9.0"]]
    );
    play(&samples, "/SUMMARY LOCK /BEGINNING=4-MAR-1997")
        .ok()
        .warns("does not have two samples of LOCK");
}

/// The one interval of a class, in which the field at each of `offsets` grows by ten times that offset.
fn rates(
    level: &str,
    revision: u8,
    class: u8,
    (start, size): (usize, usize),
    offsets: &[(usize, &str)],
) -> Value {
    let blank = |seconds| {
        if start == 0 {
            record(class, seconds, &vec![0; size - 13])
        } else {
            blocks(class, seconds, &[vec![0; size]])
        }
    };
    let mut records =
        [patched(&header(level), 131 + usize::from(class), &[revision]), blank(0), blank(10)];
    for &(at, _) in offsets {
        // A process whose counters are all zero is swapped out.
        records[1] = patched(&records[1], start + at, &[10]);
        records[2] = patched(&records[2], start + at, &(10 + 10 * at as u16).to_le_bytes());
    }
    run_on(&records, "MONITOR /INPUT=log /JSON").ok().rows().remove(0)
}

#[test]
fn counts_are_at_the_offsets_that_each_level_and_revision_has() {
    let (old, new) = ("MON17001", "MON31050");
    let layouts: &[(_, _, _, _, &[_])] = &[
        (new, 0, 0, (21, 67), &[(39, "diocnt"), (47, "cputim"), (63, "rbstran")]),
        (old, 1, 0, (21, 59), &[(35, "diocnt"), (47, "biocnt")]),
        ("MONSL001", 0, 0, (21, 51), &[(39, "pageflts")]),
        (new, 0, 2, (21, 33), &[(1, "inter"), (5, "mpsync"), (29, "idle")]),
        (old, 0, 2, (0, 41), &[(17, "kernel"), (37, "idle")]),
        (new, 0, 3, (0, 65), &[(13, "faults"), (53, "sysfaults")]),
        (new, 0, 4, (0, 69), &[(25, "spltrans"), (57, "iswpcnt")]),
        (old, 0, 4, (0, 69), &[(25, "fcpturn")]),
        (new, 0, 5, (0, 61), &[(33, "volwait"), (41, "fcpfault"), (57, "erase")]),
        (old, 2, 5, (0, 61), &[(33, "volwait"), (41, "fcpturn"), (53, "fcpfault")]),
        (old, 1, 5, (0, 61), &[(33, "fcpcache"), (57, "erase")]),
        (old, 0, 5, (0, 53), &[(49, "opens")]),
        (new, 0, 7, (0, 53), &[(25, "blkast"), (41, "dlckfnd")]),
        (old, 0, 7, (0, 49), &[(25, "enqwait")]),
        (old, 0, 8, (0, 37), &[(29, "rcvbuffl")]),
        (new, 0, 11, (0, 69), &[(17, "dirfcb_tries"), (65, "storagmap_tries")]),
        (old, 2, 12, (21, 35), &[(27, "opcnt")]),
        (old, 1, 12, (21, 23), &[(15, "opcnt")]),
        (new, 0, 14, (0, 73), &[(33, "enqcvtout"), (61, "dirin"), (69, "dlckmsg")]),
        (old, 1, 14, (0, 69), &[(65, "dirout")]),
        (old, 0, 14, (0, 73), &[(61, "dirlook"), (69, "dirdel")]),
        (new, 0, 15, (21, 56), &[(8, "dgsent"), (52, "qbdt_cnt")]),
        (old, 0, 17, (0, 49), &[(13, "busy"), (45, "bufio")]),
        (new, 0, 19, (0, 65), &[(13, "cpu_busy"), (61, "deqout")]),
        (
            new,
            0,
            20,
            (21, 273),
            &[(9, "seqgets"), (85, "readbytes"), (129, "flckenqs"), (261, "closes")],
        ),
        (new, 0, 21, (0, 65), &[(33, "bufwait"), (61, "size7")]),
        (new, 0, 22, (0, 69), &[(41, "adds")]),
        (new, 0, 23, (21, 5), &[(1, "ticks")]),
        (new, 0, 24, (0, 21), &[(17, "vcputicks")]),
        (new, 0, 26, (0, 29), &[(25, "tqe_wakeup")]),
    ];
    for &(level, revision, class, shape, offsets) in layouts {
        let row = rates(level, revision, class, shape, offsets);
        for &(at, key) in offsets {
            assert_has(&row, json!({ key: at as f64 }));
        }
    }
}

#[test]
fn levels_are_readings() {
    assert_has(
        &rates("MON31050", 0, 1, (0, 69), &[(13, ""), (65, "")]),
        json!({ "colpg": 140.0, "cur": 660.0 }),
    );
    assert_has(
        &rates("MON17001", 1, 6, (0, 61), &[(17, ""), (57, "")]),
        json!({ "srpinuse": 180.0, "smallcnt": 580.0 }),
    );
    assert_has(&rates("MON17001", 0, 6, (0, 45), &[(17, "")]), json!({ "irpcnt": 180.0 }));
}

#[test]
fn a_hit_rate_is_averaged_over_attempts() {
    let cache = |seconds, hits, tries| {
        record(11, seconds, &[longwords(&[hits, tries]), vec![0; 48]].concat())
    };
    play(&[cache(0, 0, 0), cache(10, 90, 100), cache(20, 90, 100), cache(30, 91, 110)], "/SUMMARY")
        .says("    Dir FCB  (Hit %)                 10.00      82.72       0.00      90.00\n");
    let with_misses = |seconds, hits, misses| {
        record(11, seconds, &[longwords(&[hits, misses]), vec![0; 24]].concat())
    };
    let ran = run_on(
        &[header("MONBA001"), with_misses(0, 0, 0), with_misses(10, 30, 10)],
        "MONITOR /INPUT=log /JSON",
    );
    assert_has(&ran.rows()[0], json!({ "fidhit": 75.0, "fid_tries": 4.0 }));
}

#[test]
fn modes_are_added_over_the_processors_unless_each_is_asked_for() {
    let cpu = |id, user, idle| [vec![id], longwords(&[0, 0, 0, 0, 0, user, 0, idle])].concat();
    let samples = [
        blocks(2, 0, &[cpu(0, 0, 0), cpu(3, 0, 0)]),
        blocks(2, 10, &[cpu(3, 1000, 0), cpu(0, 333, 667)]),
    ];
    assert_has(&play(&samples, "MODES /JSON").rows()[0], json!({ "user": 133.3, "idle": 66.7 }));
    assert_has(
        &play(&samples, "MODES/PERCENT /JSON").rows()[0],
        json!({ "user": 66.6, "idle": 33.3 }),
    );
    assert_has(
        &play(&samples, "MODES/CPU /JSON").rows()[0],
        json!({ "component": "CPU 3", "user": 100.0 }),
    );
    let system = [0, 10].map(|seconds| record(17, seconds, &[0; 36]));
    play(&[&samples[..], &system].concat(), "SYSTEM /SUMMARY")
        .says("    User Mode                       133.30")
        .says("Process Count");
}

#[test]
fn a_statistic_after_a_class_draws_bars_for_that_class_alone() {
    let states = |seconds| record(1, seconds, &[0; 56]);
    let samples = [states(0), lock(0, 0, 0), states(10), lock(10, 100, 40)];
    play(&samples, "/SUMMARY STATES,LOCK/MAXIMUM")
        .says("    Compute                           0.00       0.00")
        .says("MAX 0        10        20        30        40\n")
        .says("    New ENQ Rate                10.00 |**********\n");
}

#[test]
fn disks_are_matched_by_name_wherever_they_stand() {
    let disk = |class: &str, unit: &str, count| {
        [
            bytes(&format!("{class} 03 'DUA' {unit}00 03 'ELM' 00000000 'USERS_______'")),
            longwords(&[count, 0]),
        ]
        .concat()
    };
    let samples = [
        blocks(12, 0, &[disk("00", "01", 100), disk("02", "2a", 500)]),
        blocks(12, 10, &[disk("00", "07", 9000), disk("02", "2a", 530), disk("00", "01", 110)]),
    ];
    let ran = play(&samples, "DISK /JSON").ok();
    assert_eq!(
        [column(&ran, "component"), column(&ran, "opcnt")],
        [["$2$DUA42:", "ELM$DUA1:"], ["3.0", "1.0"]]
    );
    assert_eq!(column(&play(&samples, "DISK/PERCENT /JSON"), "opcnt"), ["75.0", "25.0"]);
    play(&samples, "DISK/ITEM=OPCNT").says("$2$DUA42:         USERS ").never_says("Queue");
}

#[test]
fn a_sample_of_processes_may_take_several_records() {
    let continued = |record: Vec<u8>| patched(&record, 1, &[1]);
    let samples = [
        continued(blocks(0, 0, &[process(1, "ALICE", [1, 100])])),
        blocks(0, 0, &[process(2, "BRIAN", [1, 100])]),
        continued(blocks(0, 10, &[process(1, "ALICE", [8, 150])])),
        blocks(0, 10, &[process(2, "BRIAN", [1, 400])]),
    ];
    play(&samples, "PROCESSES")
        .ok()
        .says("Process Count: 2")
        .says(" 00000201 LEF     4 ALICE               60/470         8        0  0 00:00:01.50\n");
    let top = play(&samples, "PROCESSES/TOPCPU").out;
    assert!(
        top.find("BRIAN              30.00").unwrap()
            < top.find("ALICE               5.00").unwrap(),
        "{top}"
    );
    play(&samples, "PROCESSES/TOPDIO").says("ALICE").never_says("BRIAN");
}

#[test]
fn processes_are_ranked_by_their_balance_slot_transitions() {
    let sample = |seconds, counts: [u8; 2]| {
        let with_count = |pid, name, count| patched(&process(pid, name, [1, 100]), 63, &[count]);
        blocks(0, seconds, &[with_count(1, "ALICE", counts[0]), with_count(2, "BRIAN", counts[1])])
    };
    let top = play(&[sample(0, [5, 5]), sample(10, [15, 35])], "PROCESSES/TOPRBS").ok().out;
    assert!(
        top.find("BRIAN               3.00").unwrap()
            < top.find("ALICE               1.00").unwrap(),
        "{top}"
    );
}

#[test]
fn a_process_that_is_swapped_back_in_is_not_charged_for_its_whole_life() {
    let samples = [(0, [5, 9000]), (10, [0, 0]), (20, [5, 9100])]
        .map(|(seconds, counts)| blocks(0, seconds, &[process(1, "ALICE", counts)]));
    assert_eq!(column(&play(&samples, "/JSON"), "cputim"), ["0.0", "10.0"]);
}

#[test]
fn the_nodes_of_one_recording_are_kept_apart() {
    let second = |record: Vec<u8>| patched(&record, 2, &[1]);
    let samples = [
        [system("ALDER"), vec![1]].concat(),
        lock(0, 0, 0),
        second(lock(0, 5000, 0)),
        lock(10, 10, 0),
        second(lock(10, 5070, 0)),
    ];
    let ran = play(&samples, "/JSON").ok();
    assert_eq!(
        [column(&ran, "node"), column(&ran, "enqnew")],
        [["BIRCH", "ALDER"], ["1.0", "7.0"]]
    );
}

#[test]
fn several_files_are_summarized_side_by_side_or_by_node() {
    let sandbox = with_log(&framed(recording(&[lock(0, 0, 0), lock(10, 10, 0)])));
    sandbox.write("later", framed(recording(&[lock(60, 0, 0), lock(90, 150, 0)])));
    sandbox
        .run("MONITOR /INPUT=(log,later) /SUMMARY")
        .ok()
        .says("MULTI-FILE SUMMARY")
        .says("Rate                             1.00              5.00\n");
    let merged = sandbox.run("MONITOR /INPUT=(log,later) /SUMMARY /BY_NODE /JSON").ok();
    assert_has(
        &merged.rows()[0],
        json!({ "node": "BIRCH", "item": "enqnew", "average": 4.0, "minimum": 1.0, "maximum": 5.0 }),
    );
}

#[test]
fn the_display_and_the_summary_can_go_to_files_of_their_own() {
    let sandbox = with_log(&framed(recording(&[lock(0, 0, 0), lock(10, 15, 0)])));
    sandbox.run("MONITOR /INPUT=log LOCK/ITEM=ENQNEW /CSV /DISPLAY=each /SUMMARY=all").ok();
    let (from, to) = ("1997-03-03T09:20:00.0000000", "1997-03-03T09:20:10.0000000");
    assert_eq!(
        sandbox.text("each"),
        format!(
            "file,node,class,time,seconds,component,name,item,value\nlog,BIRCH,LOCK,{to},10.00,,,enqnew,1.50\n"
        )
    );
    assert!(
        sandbox.text("all").ends_with(&format!(
            "maximum\nlog,BIRCH,LOCK,{from},{to},,,enqnew,1.50,1.50,1.50,1.50\n"
        ))
    );
}

#[test]
fn the_control_records_are_shown_as_far_as_they_go() {
    let oldest = patched(&header("MONSL001")[..115], 25, &[0x84]);
    let records = [
        oldest,
        system("BIRCH")[..14].to_vec(),
        system("BIRCH"),
        bytes("83 05 'A.DAT'"),
        bytes("82 02"),
    ];
    let rows = run_on(&records, "MONITOR /INPUT=log /HEADER /JSON").ok().rows();
    assert_has(
        &rows[0],
        json!({ "level": "MONSL001", "interval": 10, "ending": null, "classes": "MODES LOCK" }),
    );
    assert_has(
        &rows[1],
        json!({ "cluster_member": 1, "process_limit": 64, "cpus": 2, "node": null }),
    );
    assert_has(&rows[2], json!({ "node": "BIRCH", "balance_set_pages": 28000, "cpu_type": 10 }));
    assert_has(&rows[3], json!({ "record": "rms_file", "name": "A.DAT" }));
    assert_has(&rows[4], json!({ "record": "transition", "node_index": 2 }));
}

#[test]
fn a_structure_level_that_is_not_covered_is_refused_by_name() {
    let moved = [bytes("80 000000"), header("MON01060")[1..].to_vec()].concat();
    for header in [header("MON01060"), moved] {
        run_on(&[header, lock(0, 0, 0), lock(10, 0, 0)], "MONITOR /INPUT=log")
            .fails("structure level MON01060")
            .never_says("Rate");
    }
}

#[test]
fn a_record_of_unknown_size_or_class_is_shown_raw() {
    let samples = [record(7, 0, &bytes("'ABCD'")), record(77, 0, &[]), bytes("c8 'site'")];
    play(&samples, "")
        .status(3)
        .warns("LOCK records of 17 bytes")
        .says("CLASS_77 record of  3-MAR-1997 09:20:00, 13 bytes, not decoded")
        .says("SKIPPED")
        .never_says("Rate");
    assert_eq!(
        column(&play(&samples, "LOCK /JSON"), "raw"),
        ["07000000a021883c0b9b00000041424344"]
    );
    play(&[record(24, 0, &[0; 8]), record(24, 10, &[0; 8])], "VBS").ok().warns("UNCONFIRMED");
}

#[test]
fn a_recording_without_a_header_needs_its_level_stated() {
    let records = [lock(0, 0, 0), lock(10, 20, 0)];
    run_on(&records, "MONITOR /INPUT=log").fails("/LEVEL=");
    assert_eq!(
        column(&run_on(&records, "MONITOR /INPUT=log /LEVEL=MON31050 /JSON").ok(), "enqnew"),
        ["2.0"]
    );
}

#[test]
fn a_recording_with_fewer_records_than_its_header_counts_is_incomplete() {
    let records = [patched(&header("MON31050"), 41, &[4]), lock(0, 0, 0), lock(10, 20, 0)];
    run_on(&records, "MONITOR /INPUT=log /SUMMARY")
        .status(3)
        .warns("3 of the 4 records")
        .says("2.00");
}

#[test]
fn qualifiers_that_do_not_suit_are_refused_with_the_reason() {
    for (qualifiers, reason) in [
        ("LOCK/PERCENT,MODES", "/PERCENT applies only to"),
        ("DISK/TOPCPU", "/TOPCPU applies only to PROCESSES"),
        ("DISK/ITEM=COLOUR", "Unrecognized keyword COLOUR"),
        ("WEATHER", "Unrecognized keyword WEATHER"),
        ("/NODISPLAY", "nothing would be shown"),
        ("/LEVEL=MON01060", "not a structure level that is covered"),
    ] {
        play(&[], qualifiers).fails(reason);
    }
}

#[test]
fn the_labels_of_requests_are_those_of_vms() {
    let summary = |class, name, size| {
        let samples = [0, 10].map(|seconds| blocks(class, seconds, &[vec![0; size]]));
        play(&samples, &format!("/SUMMARY {name} /ITEM=ALL")).ok()
    };
    summary(12, "DISK", 35).says("I/O Request Queue Length");
    summary(15, "SCS", 56).says("Request Data Rate").says("Kbytes Request Rate");
    let server = [0, 10].map(|seconds| record(21, seconds, &[0; 52]));
    play(&server, "/SUMMARY MSCP_SERVER").ok().says("Server I/O Request Rate");
}

#[test]
fn items_past_the_limit_are_left_out_and_reported() {
    let numbered = |pid: u32| {
        let pid = pid.to_le_bytes();
        patched(&patched(&process(0, "ALICE", [1, 100]), 0, &pid), 55, &pid)
    };
    let sample = |index: u32| {
        let processes: Vec<_> = (400 * index..400 * (index + 1)).map(numbered).collect();
        blocks(0, 10 * u64::from(index), &processes)
    };
    let samples: Vec<_> = (0..500).map(sample).collect();
    play(&samples, "PROCESSES /NODISPLAY /SUMMARY").status(3).warns("over 1048576 items");
}

#[test]
fn a_sample_from_before_1970_or_after_2087_is_damage() {
    for time in [0x007C_0000_0000_0000_u64, 1 << 56] {
        let samples =
            [lock(0, 1, 1), patched(&lock(10, 2, 1), 3, &time.to_le_bytes()), lock(20, 3, 1)];
        play(&samples, "LOCK").status(3);
    }
}
