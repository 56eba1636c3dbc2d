use crate::support::Sandbox;

pub fn listing(sandbox: &Sandbox, selection: &str) -> String {
    sandbox.run(&format!("SELECT {selection}\nDIRECTORY\nTYPE PIER2.DAT")).ok().says("PIER-2").out
}

/// The selection opens without a word of warning, and gives exactly `disk`.
#[track_caller]
pub fn assert_holds(sandbox: &Sandbox, selection: &str, disk: &[u8]) {
    let ran = sandbox.run(&format!("SELECT {selection}\nSAVE saved /BLOCKS")).ok();
    assert_eq!(ran.err, "", "{selection}");
    assert!(sandbox.read("saved") == disk, "{selection}");
}

#[track_caller]
pub fn shell(sandbox: &Sandbox, commands: &str) {
    sandbox.run_program("sh", &["-ec", commands], "").ok();
}
