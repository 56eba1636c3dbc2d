//! Takes a changed volume through every kind of command that must leave it as it is.

use super::changes::Changed;
use super::session::Scratch;
use crate::catalog::Catalog;
use crate::session::operands::volume_names;
use crate::vms::text::assert_printable;

const MOUNT: &str = "! What --mount shows";
const LIBRARY: &str = "! What Tab offers, and what a program reads";

/// How the volume is selected, and what is then done. An input takes one, so that a run is short.
const TOURS: [(&str, &str); 16] = [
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
    ("", LIBRARY),
    (
        "",
        "DIRECTORY /JSON /SIZE=ALL [...]\nSHOW BLOCK 12 /JSON\nCOPY /FID=14 /ALLOCATED\nCOPY [A]X.TXT",
    ),
    ("/SCAN", "DIRECTORY /LBN=30 /COUNT=20\nDIRECTORY /FULL [*...]\nREBUILD out:new"),
];

fn read_as_a_program(scratch: &Scratch, select: &str) {
    let session = scratch.run(select);
    for typed in ["[A.", "[A]X", "[A]X.TXT;"] {
        volume_names(&session, typed).iter().for_each(|name| assert_printable(name, &[]));
    }
    if let Ok(catalog) = Catalog::open(scratch.path("disk")) {
        let _ = (catalog.read_dir("[A]"), catalog.read("[A]X.TXT"));
        let _ = catalog.read_to_string("[A.D]Y.TXT");
    }
}

pub fn tour(bytes: &[u8]) {
    let Some(changed) = Changed::by(bytes) else { return };
    let (scratch, select) = changed.laid_out();
    let (mode, tour) = TOURS[changed.tour % TOURS.len()];
    let count_files = || scratch.path("").read_dir().unwrap().count();
    let before = count_files();
    match tour {
        MOUNT => scratch.mount(&select),
        LIBRARY => read_as_a_program(&scratch, &select),
        _ => drop(scratch.run(&format!("{select} {mode}\n{tour}"))),
    }
    changed.assert_same_in(&scratch);
    assert_eq!(count_files(), before);
}
