use serde_json::json;

use super::{bare, carve, framed, host_text, lines, listed};
use crate::extract::tree;
use crate::support::volumes::noise;

#[test]
fn each_kind_of_text_comes_back_as_lines_and_is_never_called_whole() {
    let text = lines("tides", 60);
    let printed = framed(text.iter().map(|line| [b"\x01\x8D", line.as_bytes()].concat()));
    let marked = [framed(&text), vec![0xFF, 0xFF, 1, 2, 3]].concat();
    let fixed: Vec<_> =
        (0..40).map(|n| format!("{n:05} {:<29}", "NAME".repeat(1 + n % 4))).collect();
    let sandbox = bare(
        200,
        &[
            (10, &framed(&text)),
            (30, &printed),
            (50, &marked),
            (70, host_text(&text).as_bytes()),
            (90, host_text(&text).replace('\n', "\r\n").as_bytes()),
            (110, host_text(&text).replace('\n', "\r").as_bytes()),
            (130, (fixed.join("\0") + "\0").as_bytes()),
        ],
    );
    carve(&sandbox, "");
    for lbn in [10, 30, 50, 70, 90, 110] {
        assert_eq!(sandbox.text(&format!("out/LBN_{lbn}.TXT")), host_text(&text), "{lbn}");
    }
    assert_eq!(sandbox.text("out/LBN_130.TXT"), host_text(&fixed));
    let rows = sandbox.manifest("out");
    let column = |key: &str| json!(rows.iter().map(|row| &row[key]).collect::<Vec<_>>());
    assert_eq!(column("format"), json!(["VAR", "VFC", "VAR", "STMLF", "STM", "STMCR", "FIX"]));
    assert_eq!((&rows[0]["end"], &rows[2]["end"]), (&json!("zeros"), &json!("mark")));
    assert_eq!(rows[0]["extents"], json!([[10, framed(&text).len().div_ceil(512)]]));
    assert!(rows.iter().all(|row| row["outcome"] == "partial" && row["state"] == "carved"));
}

#[test]
fn binary_keeps_the_counts_and_any_empty_records_at_the_end() {
    let bytes = framed(["$ SHOW TIME", "$ EXIT", "", ""]);
    let sandbox = bare(8, &[(2, &bytes)]);
    carve(&sandbox, "/BINARY");
    assert_eq!(sandbox.read("out/LBN_2.COM"), [&bytes[..], &vec![0; 512 - bytes.len()]].concat());
}

#[test]
fn the_counts_show_which_piece_continues_which_file() {
    let (tides, winds) = (lines("tides", 90), lines("the prevailing winds", 70));
    let (first, second) = (framed(&tides), framed(&winds));
    let sandbox = bare(
        200,
        &[
            (10, &first[..1536]),
            (13, &second[..2048]),
            (17, &framed(lines("other things", 9))),
            (60, &second[2048..]),
            (90, &first[1536..]),
        ],
    );
    carve(&sandbox, "");
    assert_eq!(tree(&sandbox, "out"), ["LBN_10.TXT", "LBN_13.TXT", "LBN_17.TXT"]);
    assert_eq!(sandbox.text("out/LBN_10.TXT"), host_text(&tides));
    assert_eq!(sandbox.text("out/LBN_13.TXT"), host_text(&winds));
    assert!(
        sandbox.manifest("out")[0]["damage"].to_string().contains("goes on at block 90 is a guess")
    );
}

#[test]
fn text_that_lacks_its_start_or_a_block_still_gives_its_lines() {
    let text = lines("tides", 90);
    let mut holed = framed(&text);
    holed[1024..1536].fill(0);
    let sandbox = bare(100, &[(10, &holed), (50, &framed(lines("winds", 90))[1024..])]);
    carve(&sandbox, "");
    let (holed, tail) = (sandbox.text("out/LBN_10.TXT"), sandbox.text("out/LBN_50.TXT"));
    assert!(holed.starts_with(&host_text(&text[..15])) && holed.ends_with(&host_text(&text[45..])));
    assert!(tail.ends_with(&host_text(&lines("winds", 90)[30..])) && !tail.contains('\0'));
    assert!(sandbox.manifest("out")[1]["damage"].to_string().contains("its start is missing"));
}

#[test]
fn records_that_may_not_span_blocks_are_one_file() {
    let text = lines("a log that is never closed", 60);
    let mut bytes = Vec::new();
    for line in &text {
        if bytes.len() % 512 + line.len() + 4 > 510 {
            bytes.extend([0xFF, 0xFF]);
            bytes.resize(bytes.len().next_multiple_of(512), 0);
        }
        bytes.extend(framed([line]));
    }
    bytes.extend([0xFF, 0xFF]);
    let sandbox = bare(40, &[(4, &bytes)]);
    carve(&sandbox, "");
    assert_eq!(sandbox.text("out/LBN_4.TXT"), host_text(&text));
}

#[test]
fn a_phrase_is_found_in_any_case_and_across_a_line_end() {
    let wanted = framed(["Dear Sir, the spring", "tide is late this year."]);
    let sandbox =
        bare(60, &[(3, &framed(lines("tides", 30))), (20, &wanted), (30, &noise(1, 2000))]);
    let rows = listed(&sandbox, "/STRING=\"SPRING TIDE is late\"");
    assert_eq!((rows.len(), &rows[0]["lbn"]), (1, &json!(20)));
    sandbox.run("SELECT disk /NOMAP\nCARVE /LIST /STRING=neap").ok().says("NOMATCH");
    sandbox.run("SELECT disk /NOMAP\nCARVE /LIST /STRING=\" \"").fails("nothing to search for");
}

#[test]
fn the_cluster_size_is_worked_out_from_where_files_start() {
    let files: Vec<_> = (0..20).map(|n| framed(lines("tides", 3 + n))).collect();
    let parts: Vec<_> =
        files.iter().enumerate().map(|(n, file)| (6 * (2 * n + n % 2), &file[..])).collect();
    bare(300, &parts)
        .run("SELECT disk /NOMAP\nCARVE /LIST")
        .ok()
        .says("the cluster size is 6, going by where files start")
        .says("Found 20 files");
}

#[test]
fn blocks_narrows_the_search_and_nothing_is_made_for_nothing() {
    let sandbox = bare(60, &[(3, &framed(lines("tides", 9))), (20, &framed(lines("winds", 9)))]);
    assert_eq!(listed(&sandbox, "/BLOCKS=(START=10,COUNT=20)")[0]["lbn"], 20);
    sandbox.run("SELECT disk /NOMAP\nCARVE /BLOCKS=START=30 out").ok().says("NOFILES");
    assert!(!sandbox.has("out"));
    sandbox.run("SELECT disk /NOMAP\nCARVE").fails("folder or /LIST");
}

#[test]
fn a_text_is_one_file_wherever_a_chunk_of_the_scan_ends_in_it() {
    let text = lines("tides", 200);
    // The scanner's chunks are 4096 blocks.
    for stored in [framed(&text), host_text(&text).into_bytes()] {
        let blocks = stored.len().div_ceil(512);
        let starts = [4096 - 1, 2 * 4096 - 7, 3 * 4096 - blocks + 1, 4 * 4096 - blocks, 5 * 4096];
        let sandbox = bare(6 * 4096, &starts.map(|lbn| (lbn, &stored[..])));
        carve(&sandbox, "");
        for lbn in starts {
            assert_eq!(sandbox.text(&format!("out/LBN_{lbn}.TXT")), host_text(&text), "{lbn}");
        }
    }
}
