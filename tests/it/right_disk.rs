//! A journal or a draft acts only on the disk that it was made on, and on the whole of a volume set.

use std::fs::{Permissions, metadata, set_permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::Sandbox;
use crate::support::volumes::demo;

#[test]
fn nothing_to_undo_names_the_journal() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.run("SELECT disk /WRITE\nUNDO").fails("disk.undo does not exist");
    sandbox
        .run("SELECT disk /WRITE /JOURNAL=own\nWRITE 9\nUNDO\nUNDO")
        .fails("own holds no changes");
}

#[test]
fn a_journal_and_a_draft_are_as_private_as_their_image() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let set_mode =
        |name, mode| set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
    let mode = |name| metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
    set_mode("disk", 0o600);
    sandbox.run("SELECT disk /DRAFT=kept\nWRITE 900\nCOMMIT").ok();
    assert_eq!((mode("kept"), mode("disk.undo")), (0o600, 0o600));
    set_mode("disk", 0o640);
    set_mode("disk.undo", 0o666);
    sandbox.run("SELECT disk /WRITE\nWRITE 901").ok();
    assert_eq!(mode("disk.undo"), 0o640);
}
