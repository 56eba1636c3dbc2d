//! Takes a changed volume through every kind of command that must leave it as it is.

use super::changes::Changed;

const MOUNT: &str = "! What --mount shows";

/// How the volume is selected, and what is then done. An input takes one, so that a run is short.
const TOURS: [(&str, &str); 13] = [
    ("", "DIRECTORY /FULL [A...]\nDIRECTORY /LBN=30 /COUNT=20 /JSON\nDIRECTORY /SIZE /DATE /OWNER"),
    (
        "/OVERRIDE",
        "SHOW\nSHOW /JSON\nSHOW MAP\nSHOW BLOCK 40\nSEARCH /STRING=one /OWNER\nSHOW RESCUE\nSHOW DEVICE /FULL",
    ),
    ("", "TYPE [A]X.TXT;1\nSEARCH [*...]*.*;-1 two /WINDOW\nSELECT /FILE [A]X.TXT\nREAD 70"),
    ("", "EXTRACT [000000...]*.* out:a\nCOPY /FID=15 /OUTPUT=out:copy"),
    ("", "DIRECTORY\nSEARCH /HEADER /DELETED\nEDIT /FID=14\nDUMP /FID=16\nREAD [A]X.TXT;1"),
    ("/DRAFT", "UNDELETE /LIST\nUNDELETE *.*\nSHOW CHANGES"),
    ("/DRAFT", "ANALYZE/DISK /REPAIR"),
    ("", "ANALYZE/DISK /STATISTICS /READ_CHECK /USAGE=out:usage /LIST=out:list"),
    ("/SCAN", "DIRECTORY\nEXTRACT *.* out:b /RECORDS\nEXTRACT *.* out:b /DELETED /ALLOCATED"),
    ("/SCAN /DRAFT", "ANALYZE/DISK /REPAIR"),
    ("/SCAN", "CARVE /LIST\nSHOW MAP"),
    ("", "REBUILD out:new"),
    ("", MOUNT),
];

pub fn tour(bytes: &[u8]) {
    let Some(changed) = Changed::by(bytes) else { return };
    let (scratch, select) = changed.laid_out();
    let (mode, tour) = TOURS[changed.tour % TOURS.len()];
    let count_files = || scratch.path("").read_dir().unwrap().count();
    let before = count_files();
    match tour {
        MOUNT => scratch.mount(&select),
        _ => drop(scratch.run(&format!("{select} {mode}\n{tour}"))),
    }
    changed.assert_same_in(&scratch);
    assert_eq!(count_files(), before);
}
