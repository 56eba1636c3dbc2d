//! The commands that change files, on changed volumes and from changed manifests.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;

use super::changes::{Changed, QUOTA_FILE};
use super::keys;
use super::session::Scratch;
use crate::catalog::{Catalog, Doubt, File};
use crate::ods2::{Characteristics, FileId};
use crate::recover::extract::MANIFEST;

/// Whether a script must leave the contents of every whole file as they are.
#[derive(Clone, Copy, PartialEq)]
enum Files {
    Kept,
    Changed,
}

const TOURS: [(Files, &str); 10] = [
    (Files::Kept, "CREATE /DIRECTORY [A.B.C]\nIMPORT out:in [A]"),
    (
        Files::Changed,
        "SET FILE [A]X.TXT;1 /ENTER=[000000]ALIAS.TXT /OWNER=[7,7] /END_OF_FILE\nSET FILE [A]X.TXT;1 /REMOVE\nPURGE [000000...]",
    ),
    (Files::Kept, "RENAME [A]X.TXT;* [A.D]\nRENAME [A]D.DIR [000000]"),
    (Files::Changed, "DELETE [A...]*.*;*"),
    (Files::Kept, "UNDELETE *.*"),
    (Files::Kept, "ANALYZE/DISK /REPAIR\nIMPORT out:in/x.txt [A]"),
    (
        Files::Changed,
        "READ /FID=14\nDEPOSIT FH2$W_FILEPROT 0\nREWRITE /CHECKSUM\nWRITE 50 /FORCED_ERROR",
    ),
    (
        Files::Changed,
        "SAVE /BLOCKS=(START=9,COUNT=8) out:saved\nRESTORE /BLOCKS=START=30 out:saved",
    ),
    (
        Files::Changed,
        "SET FILE [A]X.TXT /VERSION_LIMIT=1 /PROTECTION=W:R\nIMPORT out:in/x.txt [A]\nDELETE [A]D.DIR;1",
    ),
    (Files::Kept, "SELECT disk /DRAFT=draft\nANALYZE/DISK /REPAIR\nUNDELETE *.*\nCOMMIT"),
];

/// The contents of the users' files on a volume that stands alone, if `is_taken` by their doubts.
fn users_files(
    scratch: &Scratch,
    is_taken: impl Fn(&[Doubt]) -> bool,
) -> BTreeMap<FileId, Vec<u8>> {
    let mut files = BTreeMap::new();
    if scratch.path("second").exists() || scratch.path("map").exists() {
        return files;
    }
    let Ok(catalog) = Catalog::open(scratch.path("disk")) else { return files };
    let is_users = |file: &File| {
        !file.is_reserved
            && !file.is_directory
            && file.id.number != QUOTA_FILE
            && file.name.file.base() != "QUOTA.SYS"
            && !file.characteristics.contains(Characteristics::MARKED_FOR_DELETE)
    };
    let _ = catalog.for_each_file(|file| {
        let mut bytes = Vec::new();
        if file.is_live()
            && is_users(file)
            && let Ok(mut contents) = catalog.open_file(file)
            && is_taken(&contents.doubts())
            && contents.read_to_end(&mut bytes).is_ok()
            && is_taken(&contents.doubts())
            && !bytes.is_empty()
        {
            files.insert(file.id, bytes);
        }
    });
    files
}

/// Runs `script` with the files of `folder` at hand. UNDO must give back every byte.
fn run_and_undo(changed: &Changed, folder: &[(&str, &[u8])], (files, script): (Files, &str)) {
    let (scratch, select) = changed.laid_out();
    fs::create_dir_all(scratch.path("out/in/A")).unwrap();
    for (name, bytes) in folder {
        fs::write(scratch.path("out/in").join(name), bytes).unwrap();
    }
    let before = if files == Files::Kept {
        users_files(&scratch, <[Doubt]>::is_empty)
    } else {
        BTreeMap::new()
    };
    let script = script.replace("SELECT disk", &select);
    let is_unfinished = scratch.run(&format!("{select} /WRITE\n{script}")).is_incomplete;
    if !before.is_empty() {
        // A repair that has no room to part two files leaves both in doubt, and says so.
        let after = users_files(&scratch, |doubts| is_unfinished || doubts.is_empty());
        for (id, bytes) in &before {
            assert!(after.get(id) == Some(bytes), "the file {id} has been harmed");
        }
    }
    scratch.run(&format!("{select} /WRITE /OVERRIDE\nUNDO /ALL"));
    changed.assert_same_in(&scratch);
}

pub fn tour(bytes: &[u8]) {
    if let Some(changed) = Changed::by(bytes) {
        let folder = [("x.txt", &b"one\ntwo\n"[..]), ("A/y.bin", &[0xFF; 3000])];
        run_and_undo(&changed, &folder, TOURS[changed.tour % TOURS.len()]);
    }
}

/// The input is a manifest, or else the contents of a file and of a definition beside another.
/// Whatever follows a zero byte is the text of the files that these describe.
pub fn manifest(bytes: &[u8]) {
    let Some(changed) = Changed::by(&[bytes.len() as u8]) else { return };
    let (head, text) = match memchr::memchr(0, bytes) {
        Some(at) => (&bytes[..at], &bytes[at + 1..]),
        None => (bytes, &b"one\n\x0Ctwo\\x41\n"[..]),
    };
    let folder = if bytes.starts_with(b"{") {
        [(MANIFEST, head), ("A/X.TXT", text), ("A/Y.DAT", bytes), ("Z", text)]
    } else {
        [("Z.FDL", head), ("Z", text), ("Y.TXT", bytes), ("Y.DAT", bytes)]
    };
    run_and_undo(&changed, &folder, (Files::Changed, "IMPORT out:in"));
}

/// The input is what a user does in the editor, which starts at a file header.
pub fn edit(bytes: &[u8]) {
    let Some(changed) = Changed::by(&[bytes.len() as u8]) else { return };
    let (mut scratch, select) = changed.laid_out();
    scratch.actions = keys::actions(bytes);
    scratch.run(&format!("{select} /WRITE\nEDIT /FID=14"));
    // An edit may have parted the members of a set.
    for disk in ["disk", "second"] {
        scratch.run(&format!("SELECT {disk} /NOMAP /WRITE\nUNDO /ALL"));
    }
    changed.assert_same_in(&scratch);
}
