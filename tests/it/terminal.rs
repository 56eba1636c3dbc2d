//! The prompt, at a real pseudo-terminal.

use crate::support::office::{TOP, office};
use crate::support::pty::Pty;
use crate::support::{PROGRAM, Sandbox};

/// Starts a search that would take minutes: a terabyte of zeros, for a zero that no hole can skip.
fn long_search(sandbox: &Sandbox) -> Pty {
    std::fs::File::create(sandbox.path("vast")).unwrap().set_len(1 << 40).unwrap();
    let mut pty = Pty::start(sandbox, &[]);
    pty.command("SELECT vast /NOMAP", "/NOMAP\n");
    pty.command("FILL 42", "FILL 42\n");
    pty.press("SEARCH /LONGWORD=0 /OUTPUT=/dev/null\r");
    pty.wait_for("I-SEARCHING");
    pty
}

#[test]
fn a_terminal_gets_a_banner_a_prompt_and_line_editing() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &["images/demo.dsk"]);
    pty.wait_for("a block editor for Files-11 disks");
    pty.command("EAD 1\x01R", "Block 1 (%X00000001) of images/demo.dsk successfully read");
    pty.command("BOGUS", "E-IVVERB");
    pty.press("\x04");
    assert_eq!(pty.wait_for_exit(), 0);
    assert!(pty.is_in_line_mode());
}

#[test]
fn history_lasts_from_one_run_to_the_next() {
    let sandbox = Sandbox::new();
    Pty::start(&sandbox, &[]).command("EXAMINE/BYTE 77", "at byte 77");
    Pty::start(&sandbox, &[]).command("\x1B[A", "at byte 77");
}

#[test]
fn tab_completes_verbs_paths_qualifiers_and_fields() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &[]);
    pty.command("sel\t ima\tdemo\t /dr\t", "SELECT images/demo.dsk /DRAFT\n");
    pty.command("READ 1", "BLKREAD");
    pty.command("exa\t voln\t", "LABDISK");
}

#[test]
fn missing_parameters_and_continuations_are_prompted_for() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &["images/demo.dsk"]);
    pty.press("READ\r");
    pty.wait_at("_Block:");
    pty.command("7", "Block 7 ");
    pty.press("EXAMINE -\r");
    pty.wait_at("_DISKBLOCK>");
    pty.command("/BYTE 3", "at byte 3");
}

#[test]
fn long_output_is_paged_and_can_be_cut_short() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &["images/demo.dsk"]);
    pty.press("DUMP /HEADER /FID=20\r");
    pty.wait_at("Press RETURN for more, or Q to stop");
    assert!(
        pty.screen().contents().contains("Header area") && !pty.transcript().contains("Map area\r")
    );
    pty.press("\r");
    pty.wait_for("Identification area\n");
    pty.wait_at("Press RETURN for more, or Q to stop");
    pty.press("q");
    pty.wait_for_prompt();
    assert!(!pty.transcript().contains("Checksum:"));
    pty.command("SET NOPAGE", "NOPAGE\n");
    pty.command("DUMP /HEADER /FID=20", "Checksum:");
}

#[test]
fn help_asks_for_topics() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &[]);
    pty.press("HELP CHECKSUM\r");
    pty.wait_at("CHECKSUM Subtopic?");
    pty.press("/home\r");
    pty.wait_for("at byte 58");
    pty.wait_at("CHECKSUM Subtopic?");
    pty.press("\r");
    pty.wait_at("Topic?");
    pty.press("\r");
    pty.wait_for_prompt();
}

#[test]
fn control_t_reports_and_control_c_cancels_with_the_session_intact() {
    let sandbox = Sandbox::new();
    let mut pty = long_search(&sandbox);
    pty.wait_for(" left");
    pty.press("\x14");
    pty.wait_for("%DSKB-I-CONTROL_T, Just checked block ");
    pty.signal("USR1");
    pty.wait_until("a second status", |screen| screen.contents().matches("CONTROL_T").count() == 2);
    pty.press("\x03");
    pty.wait_for("E-CANCELLED");
    pty.wait_for_prompt();
    pty.command("EXAMINE 0", "Decimal = 42");
    pty.command("SHOW", "Disk vast has LBNs 0 to 2147483647");
}

#[test]
fn a_signal_restores_the_terminal_at_the_prompt_or_in_a_command() {
    let sandbox = Sandbox::new();
    for mut pty in [Pty::start(&sandbox, &[]), long_search(&sandbox)] {
        pty.signal("TERM");
        pty.wait_for("F-TERMINATED");
        assert_eq!(pty.wait_for_exit(), 1);
        assert!(pty.is_in_line_mode());
    }
}

#[test]
fn leaving_is_refused_for_an_unwritten_buffer_and_asked_about_for_a_draft() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &[]);
    pty.command("SELECT images/demo.dsk /DRAFT", "/DRAFT\n");
    pty.command("FILL 1", "FILL 1\n");
    pty.press("\x1A");
    pty.wait_for("E-BUFMOD");
    pty.wait_for_prompt();
    pty.command("WRITE 900", "BLKMODIF");
    pty.press("EXIT\r");
    pty.wait_at("Discard it? (Y or N):");
    pty.press("n\r");
    pty.wait_for_prompt();
    pty.command("SHOW HISTORY", "in the draft");
    pty.press("EXIT\r");
    pty.wait_at("Discard it? (Y or N):");
    pty.press("y\r");
    assert_eq!(pty.wait_for_exit(), 0);
}

#[test]
fn colour_marks_errors_unless_no_color_is_set() {
    let sandbox = Sandbox::new();
    for (environment, is_coloured) in [(&[][..], true), (&[("NO_COLOR", "1")], false)] {
        let mut pty = Pty::start_program(&sandbox, PROGRAM, &[], environment);
        pty.wait_for_prompt();
        pty.command("BOGUS", "E-IVVERB");
        assert_eq!(pty.transcript().contains("\x1B[31m"), is_coloured);
    }
}

#[test]
fn attach_returns_to_the_shell_and_spawn_starts_one() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start_program(&sandbox, "sh", &["-i"], &[("PS1", "shell> "), ("ENV", "")]);
    pty.wait_at("shell>");
    pty.press(&format!("{PROGRAM}\r"));
    pty.wait_for_prompt();
    pty.command("FILL 42", "FILL 42\n");
    pty.press("ATTACH\r");
    pty.wait_for("Stopped");
    pty.wait_at("shell>");
    pty.press("fg\r");
    pty.wait_for_prompt();
    pty.press("SPAWN\r");
    pty.wait_at("shell>");
    pty.press("exit\r");
    pty.wait_for_prompt();
    pty.command("EXAMINE 0", "Decimal = 42");
}

#[test]
fn select_and_the_prompt_show_the_mode() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &["images/demo.dsk", "--draft"]);
    pty.wait_for("demo.dsk: volume LABDISK, ODS-2, 1000 blocks, draft\n");
    pty.wait_at("[draft] DISKBLOCK>");
    pty.command("SELECT images/demo.dsk /WRITE", "1000 blocks, read/write\n");
    pty.wait_at("[write] DISKBLOCK>");
}

#[test]
fn tab_completes_names_on_the_volume() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &["images/demo.dsk"]);
    pty.command("dir [acc\tled\t", "dir [ACCOUNTS]LEDGER.DAT\n");
    pty.command("set default [smith.sr\t", "set default [smith.SRC]\n");
    pty.command("dir ti\t", "dir TIDES.FOR\n");
}

#[test]
fn eighty_columns_are_enough() {
    let sandbox = Sandbox::new();
    let mut pty = Pty::start(&sandbox, &["images/demo.dsk"]);
    for (command, last) in [
        ("TYPE THESIS.TXT", "UNDELETE"),
        ("ANALYZE/AUDIT [SYSMGR]SECURITY*.*", "Username"),
        ("SHOW MAP", "unowned"),
        ("SHOW DEVICE /FULL", "Created"),
    ] {
        pty.command(command, last);
        assert!((0..24).all(|row| !pty.screen().row_wrapped(row)), "{}", pty.screen().contents());
    }
}

#[test]
fn a_command_that_meets_a_question_is_no_answer_to_it() {
    let mut disk = office(diskblock::ods2::Level::Two);
    // The entry of ALPHA.DAT now names no header, and so the file is lost.
    let (lbn, name) = disk.find_entry(TOP, "ALPHA.DAT");
    disk.put(lbn, name + 14, &[9]);
    let sandbox = Sandbox::with_disk(&disk.0);
    let mut pty = Pty::start(&sandbox, &["disk", "--write"]);
    pty.wait_for_prompt();
    pty.press("ANALYZE/DISK/REPAIR/CONFIRM\r");
    pty.wait_for("(Y or N):");
    pty.press("N\r");
    pty.wait_for("D to delete");
    pty.press("DIRECTORY\r");
    pty.wait_for_prompt();
    assert!(sandbox.read("disk") == disk.0);
}
