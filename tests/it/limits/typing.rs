//! Limits on what is typed.

use diskblock::ods2::{Layout, NewFile};

use crate::support::Sandbox;
use crate::support::pty::Pty;
use crate::support::volumes::Disk;

#[test]
fn lists_nest_only_so_deep() {
    let command = format!("SEARCH /BYTE=1 /BLOCKS={}", "START=(".repeat(9000));
    Sandbox::new().on_demo(&command).fails("more than 16 deep");
}

#[test]
fn a_symbol_has_at_most_255_characters() {
    let assign = |length: usize| format!("$ D*{} :== $DISKBLOCK\n$ D SHOW", "B".repeat(length - 2));
    Sandbox::new().on_demo(&assign(255)).ok();
    for length in [256, 60_000] {
        Sandbox::new().on_demo(&assign(length)).fails("is a command for VMS");
    }
}

#[test]
fn the_program_does_not_start_itself_again_and_again() {
    let script = format!("$ DB :== $DISKBLOCK\n{}SHOW", "$DB ".repeat(16_000));
    Sandbox::new().on_demo(&script).fails("is a command for VMS");
}

#[test]
fn a_path_that_is_all_qualifiers_is_not_tried_at_every_slash() {
    let line = format!("SELECT disk{}/file\n", "/W".repeat(32_000));
    Sandbox::new().run(&format!("SET NOON\n{}", line.repeat(20))).status(1);
}

#[test]
fn a_wildcard_of_many_stars_is_matched_without_going_back() {
    let name = "A".repeat(39);
    let disk = Disk::build(200, &Layout::default(), |volume| {
        volume.file(volume.root(), &NewFile::text(&format!("{name}.{name};1"), "")).unwrap();
    });
    let stars = "*A".repeat(19);
    let ran = Sandbox::with_disk(&disk.0)
        .run(&format!("SELECT disk\nDIRECTORY {stars}.{stars}\nDIRECTORY {stars}.{stars}B"));
    assert_eq!(ran.paths().len(), 1);
}

#[test]
fn a_window_has_at_most_a_thousand_lines() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("SEARCH *.COM the /WINDOW=1000").ok();
    sandbox.on_demo("SEARCH *.COM the /WINDOW=1001").fails("1000");
}

#[test]
fn a_command_file_that_calls_itself_stops_under_set_noon_too() {
    let sandbox = Sandbox::new();
    sandbox.write("a.com", format!("SET NOON\n{}", "@a.com\n".repeat(10)));
    assert_eq!(sandbox.run("@a.com").fails("nested").err.matches("nested").count(), 1);
}

#[test]
fn tab_offers_ten_thousand_names() {
    let layout = Layout { headers: 10_200, maximum_files: 20_000, ..Layout::default() };
    let disk = Disk::build(12_000, &layout, |volume| {
        for number in 0..10_100 {
            volume.file(volume.root(), &NewFile::binary(&format!("F{number}.DAT;1"), "")).unwrap();
        }
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    let mut pty = Pty::start(&sandbox, &["disk"]);
    pty.wait_for_prompt();
    pty.press("TYPE F\t\t");
    pty.wait_for("all 10000 possibilities");
}
