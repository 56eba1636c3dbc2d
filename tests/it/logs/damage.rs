//! Reading on after damage.

use super::monitor::{header, lock};
use super::{accounting, audit, column, framed, patched, with_log};
use crate::support::volumes::{demo, noise};
use crate::support::{Ran, Sandbox};

/// Each of these takes 138 bytes of the file.
fn accounts(count: usize) -> Vec<u8> {
    framed(vec![accounting::example(); count])
}

fn read_accounts(file: &[u8]) -> Ran {
    with_log(file).run("ACCOUNTING log /JSON")
}

#[test]
fn a_damaged_accounting_record_is_named_with_its_cause_and_the_next_is_read() {
    for (at, with, cause) in [
        (0, &[0x00, 0x90][..], "no record can have a length of 36864"),
        (0, &[0xFF, 0xFF], "no record can have a length of 65535"),
        (0, &[0x90], "length in the record's header"),
        (2, &[0x03], "type is impossible"),
        (3, &[0x51], "unknown format version 5"),
        (14, &[0x02], "packets do not add up"),
        (14, &[0x0D], "packet type 6"),
        (16, &[0xF0], "packets do not add up"),
        (40, &[0x42], "field lies outside its packet"),
    ] {
        let ran = read_accounts(&patched(&accounts(3), 138 + at, with));
        let ran = ran
            .status(3)
            .warns("INVACCREC, Skipped 138 bytes of log at offset 138 (VBN 1)")
            .warns(cause);
        assert_eq!(column(&ran, "offset"), ["0", "276"]);
    }
}

#[test]
fn a_cut_off_record_is_reported_but_a_missing_pad_byte_is_no_damage() {
    let ran = read_accounts(&accounts(2)[..200])
        .status(3)
        .warns("62 bytes of log at offset 138")
        .warns("cut off");
    assert_eq!(ran.rows().len(), 1);
    assert_eq!(read_accounts(&accounts(2)[..275]).ok().rows().len(), 2);
    assert_eq!(read_accounts(&[]).ok().rows().len(), 0);
}

#[test]
fn the_unused_end_of_a_block_is_no_damage() {
    let file = [accounts(3), vec![0xFF; 2], vec![0; 96], accounts(1)].concat();
    assert_eq!(column(&read_accounts(&file).ok(), "offset"), ["0", "138", "276", "512"]);
}

#[test]
fn a_record_that_ends_in_a_zeroed_block_is_not_read_as_having_zero_counts() {
    // The fourth record starts at 414, and only its last counters lie in the second block.
    let ran =
        read_accounts(&patched(&accounts(9), 512, &[0; 512])).status(3).warns("block of zeros");
    assert_eq!(column(&ran, "offset"), ["0", "138", "276", "1104"]);
}

#[test]
fn records_are_found_at_odd_offsets_after_much_noise_and_across_refills() {
    let file = [accounts(4000), noise(1, 700_001), accounts(4000)].concat();
    let ran = with_log(&file)
        .run("ACCOUNTING log /SUMMARY /JSON")
        .status(3)
        .warns("Skipped 700001 bytes of log at offset 552000");
    assert_eq!(column(&ran, "records"), ["8000"]);
}

#[test]
fn an_audit_record_whose_packets_do_not_add_up_is_skipped() {
    let example = audit::example();
    let file = framed(&[
        example.clone(),
        patched(&example, 6, &[5]),
        example.clone(),
        patched(&example, 11, &[9]),
        example,
    ]);
    let ran = with_log(&file).run("ANALYZE/AUDIT log /JSON").status(3);
    let ran = ran.warns("at offset 122 (VBN 1): the packets do not add up").warns("version 9");
    assert_eq!(column(&ran, "offset"), ["0", "244", "488"]);
}

#[test]
fn a_lost_sample_makes_one_longer_interval() {
    let samples = (0..5).map(|n| lock(10 * u64::from(n), 20 * n, 0));
    let file = framed([header("MON31050")].into_iter().chain(samples));
    // The second sample is at 318. A wrong length or type must not hide the samples after it.
    for (at, with) in [(318, &[0x90][..]), (318, &[0x90, 0, 0xC8]), (330, &[0x7F])] {
        let ran = with_log(&patched(&file, at, with))
            .run("MONITOR /INPUT=log /JSON")
            .status(3)
            .warns("56 bytes of log at offset 318");
        assert_eq!(
            [column(&ran, "seconds"), column(&ran, "enqnew")],
            [["20.0", "10.0", "10.0"], ["2.0"; 3]]
        );
    }
}

#[test]
fn a_file_of_another_kind_is_said_to_be_so() {
    let sandbox = with_log(&accounts(3));
    sandbox.run("ANALYZE/AUDIT log").status(3).warns("no sound record of an audit journal");
    sandbox.run("MONITOR /INPUT=log").status(3).warns("no sound record of a MONITOR recording");
    sandbox
        .on_demo("ACCOUNTING [SMITH]LOGIN.COM")
        .status(3)
        .warns("no sound record of an accounting file");
}

#[test]
fn an_unreadable_block_of_the_volume_is_named_and_passed_over() {
    let disk = demo();
    let first = disk
        .0
        .chunks(512)
        .position(|block| block.windows(13).any(|text| text == b"ACCOUNTNG.OLD"))
        .unwrap();
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.write("map", disk.mapfile(&[first + 1]));
    sandbox
        .run("SELECT disk /BADMAP=map\nACCOUNTING")
        .status(3)
        .warns("VBN 2 to 2: unreadable")
        .says("SYSINIT")
        .says("DELETE")
        .never_says("BATCH");
}

#[test]
fn the_first_record_after_damage_has_only_so_many_packets() {
    let audited = |packets| audit::event("0300 0600", &vec![(56, "'SYSTEM'"); packets]);
    // The example has two packets, and the others are a customer's own.
    let accounted = |packets: usize| {
        let record = [accounting::example(), [1, 0x80, 4, 0].repeat(packets - 2)].concat();
        patched(&record, 2, &(record.len() as u16).to_le_bytes())
    };
    for more in [0, 1] {
        for (verb, record) in
            [("ANALYZE/AUDIT", audited(256 + more)), ("ACCOUNTING", accounted(16 + more))]
        {
            let file = [framed([&record]), vec![0x90; 10], framed([&record])].concat();
            let ran = with_log(&file).run(&format!("{verb} log /JSON")).status(3);
            assert_eq!(ran.rows().len(), 2 - more, "{verb}");
        }
    }
}
