//! The commands that change files, on changed volumes and from changed manifests.

use std::fs;

use super::session::Scratch;
use super::volume::changed_members;
use crate::recover::extract::MANIFEST;

const TOURS: [&str; 5] = [
    "CREATE /DIRECTORY [A.B.C]\nIMPORT out:in [A]\nIMPORT out:in/x.txt [A.B]",
    "SET FILE [A]X.TXT;1 /ENTER=[000000]ALIAS.TXT /OWNER=[7,7] /END_OF_FILE\nSET FILE [A]X.TXT;1 /REMOVE\nPURGE [000000...]",
    "CREATE /DIRECTORY [A.B]\nRENAME [A]X.TXT;* [A.B]\nRENAME [A]B.DIR [000000]",
    "DELETE [A...]*.*;*\nUNDELETE *.*",
    "ANALYZE/DISK /REPAIR\nIMPORT out:in [A]",
];

/// Runs `script` on `members` with the files of `folder` at hand. UNDO must give back every byte.
fn run_and_undo(members: &[Vec<u8>], folder: &[(&str, &[u8])], script: &str) {
    let disks: Vec<_> =
        ["disk", "second"].into_iter().zip(members.iter().map(Vec::as_slice)).collect();
    let scratch = Scratch::with(&disks);
    fs::create_dir_all(scratch.path("out/in/A")).unwrap();
    for (name, bytes) in folder {
        fs::write(scratch.path("out/in").join(name), bytes).unwrap();
    }
    scratch.run(&format!(
        "SELECT {} /WRITE\n{script}\nUNDO /ALL",
        ["disk", "disk,second"][members.len() - 1]
    ));
    for (name, bytes) in disks {
        assert!(fs::read(scratch.path(name)).unwrap() == bytes);
    }
}

pub fn tour(bytes: &[u8]) {
    if let Some(members) = changed_members(bytes) {
        let tour = TOURS[usize::from(bytes[0] / 3) % TOURS.len()];
        run_and_undo(&members, &[("x.txt", b"one\ntwo\n"), ("A/y.bin", &[0xFF; 3000])], tour);
    }
}

/// The input is a manifest, and also the contents of a file and of a definition beside another.
pub fn manifest(bytes: &[u8]) {
    let Some(members) = changed_members(&[bytes.len() as u8]) else { return };
    let text = b"one\n\x0Ctwo\\x41\n";
    let folder =
        [(MANIFEST, bytes), ("A/X.TXT", text), ("A/Y.DAT", bytes), ("Z", text), ("Z.FDL", bytes)];
    let script = "IMPORT out:in\nIMPORT out:in/A [NEW]\nIMPORT out:in/Z /NOMANIFEST";
    run_and_undo(&members, &folder, script);
}
