//! SEARCH through the program. Agreement with a naive search is a unit test of the library.

use std::os::unix::fs::FileExt;

use crate::support::volumes::demo;
use crate::support::{PROGRAM, Sandbox};

fn hits(sandbox: &Sandbox, qualifiers: &str) -> Vec<String> {
    sandbox
        .run(&format!("SELECT disk /NOMAP\nSEARCH {qualifiers}"))
        .ok()
        .out
        .lines()
        .filter(|line| line.starts_with("LBN"))
        .map(str::to_owned)
        .collect()
}

#[test]
fn each_kind_of_value_is_found_at_any_alignment() {
    let mut bytes = vec![0; 2048];
    bytes[1023..1029].copy_from_slice(b"abAB\xFE\xFF");
    let sandbox = Sandbox::with_disk(&bytes);
    for qualifiers in [
        "/STRING=\"abAB\"",
        "/LONG = %X42416261",
        "/WORD=%X6261",
        "/BYTE=97",
        "/HEX=616241",
        "/HEX=\"61 62 41 42 fe\"",
    ] {
        assert_eq!(hits(&sandbox, qualifiers), ["LBN: 1, Offset: 511 (%X1FF)"], "{qualifiers}");
    }
    assert_eq!(hits(&sandbox, "/STRING=ab"), ["LBN: 2, Offset: 1 (%X001)"]);
    assert_eq!(hits(&sandbox, "/WORD=-2"), ["LBN: 2, Offset: 3 (%X003)"]);
    assert_eq!(hits(&sandbox, "/STRING=\"abAB\" /BLOCKS=END=1"), [""; 0]);
    for (qualifiers, cause) in [
        ("", "files or /STRING"),
        ("/BYTE=1 /WORD=1", "together"),
        ("/HEX=123", "two hex digits"),
        ("/STRING=\"\"", "nothing to search"),
        ("/BYTE=1 /DELETED", "needs /HEADER"),
    ] {
        sandbox.run(&format!("SELECT disk /NOMAP\nSEARCH {qualifiers}")).fails(cause);
    }
}

#[test]
fn matches_are_found_at_the_edges_of_a_sparse_images_holes() {
    let sandbox = Sandbox::new();
    let file = std::fs::File::create(sandbox.path("disk")).unwrap();
    file.set_len(1 << 32).unwrap();
    file.write_all_at(&[7], (2 << 20) - 1).unwrap();
    file.write_all_at(&[7], 3 << 30).unwrap();
    assert_eq!(
        hits(&sandbox, "/LONGWORD=%X700"),
        ["LBN: 4095, Offset: 510 (%X1FE)", "LBN: 6291455, Offset: 511 (%X1FF)"]
    );
}

#[test]
fn headers_are_found_live_or_deleted() {
    let sandbox = Sandbox::with_disk(&demo().0);
    assert_eq!(
        hits(&sandbox, "/HEADER=PIER2"),
        ["LBN: 24, Filename: PIER2.DAT;1", "LBN: 25, Filename: PIER2.DAT;1"]
    );
    assert_eq!(hits(&sandbox, "/HEADER /DELETED"), ["LBN: 29, Filename: THESIS.TXT;1"]);
    assert_eq!(hits(&sandbox, "/HEADER=*.TXT"), [""; 0]);
    let rows = sandbox.run("SELECT disk\nSEARCH /STRING=\"tape\" /OWNER /JSON").ok().rows();
    let offset = demo().block(254).windows(4).position(|bytes| bytes == b"tape");
    assert_eq!(
        rows,
        [
            serde_json::json!({ "lbn": 254, "offset": offset, "file": "[SMITH]THESIS.TXT;1", "file_vbn": 2, "file_live": false })
        ]
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_search_that_hits_every_byte_needs_no_memory_for_the_hits() {
    let sandbox = Sandbox::with_disk(&vec![1; 6 << 20]);
    // Six million hits would take more than this if they were kept as numbers.
    let ran = sandbox.run_program(
        "sh",
        &[
            "-c",
            &format!(
                "ulimit -d 32768; {PROGRAM} -c 'SELECT disk /NOMAP' -c 'SEARCH /BYTE=1' | wc -l"
            ),
        ],
        "",
    );
    assert_eq!(ran.ok().out.trim(), ((6 << 20) + 2).to_string());
}

#[test]
fn an_image_that_shrinks_during_a_search_is_reported() {
    const BLOCKS: usize = 65_536;
    let mut block = [1; 512];
    block[0] = 2;
    let sandbox = Sandbox::with_disk(&block.repeat(BLOCKS));
    let arguments = ["-c", "SELECT disk /NOMAP", "-c", "SEARCH /BYTE=2"];
    let mut search = sandbox.command(PROGRAM).args(arguments).spawn().unwrap();
    // The search cannot get far while its hits fill the pipe.
    std::io::Read::read_exact(search.stdout.as_mut().unwrap(), &mut [0; 4096]).unwrap();
    let image = std::fs::File::options().write(true).open(sandbox.path("disk")).unwrap();
    image.set_len(0).unwrap();
    crate::support::Ran::from(search.wait_with_output().unwrap())
        .status(3)
        .warns("to 65535 cannot be read")
        .warns("disk has become shorter since it was selected");
}
