//! The full-screen editor, through a real pseudo-terminal.

use std::io::Read;

use diskblock::ods2::{Layout, NewFile};

use crate::support::pty::Pty;
use crate::support::volumes::{Disk, demo};
use crate::support::{PROGRAM, Sandbox};

const RIGHT: &str = "\x1B[C";
const DOWN: &str = "\x1B[B";
const END: &str = "\x1B[F";
/// The header of [SMITH]LOGIN.COM;3, which is file 17.
const LOGIN: usize = 21;

/// The keys that move the cursor to a byte.
fn to_byte(at: usize) -> String {
    format!("\x1B[H{}{}", DOWN.repeat(at / 16), RIGHT.repeat(at % 16))
}

struct Screen {
    pty: Pty,
    sandbox: Sandbox,
}

impl Screen {
    /// Runs the commands at the prompt; the last is an EDIT.
    fn open(sandbox: Sandbox, environment: &[(&str, &str)], commands: &[&str]) -> Self {
        let mut pty = Pty::start_program(&sandbox, PROGRAM, &[], environment);
        for command in commands {
            pty.wait_for_prompt();
            pty.press(&format!("{command}\r"));
            pty.wait_until("the command", |screen| {
                screen.alternate_screen() || screen.contents().contains(&format!("> {command}\n"))
            });
        }
        pty.wait_for("Q Quit");
        Self { pty, sandbox }
    }

    fn on(disk: &Disk, commands: &[&str]) -> Self {
        Self::open(Sandbox::with_disk(&disk.0), &[], commands)
    }

    /// The header of LOGIN.COM;3, on a disk that can be written.
    fn on_login() -> Self {
        Self::on(&demo(), &["SELECT disk /WRITE", "EDIT /FID=17"])
    }

    #[track_caller]
    fn press(&mut self, keys: &str, expected: &str) -> &mut Self {
        self.pty.press(keys);
        self.shows(expected)
    }

    #[track_caller]
    fn shows(&mut self, expected: &str) -> &mut Self {
        self.pty.wait_for(expected);
        self
    }

    #[track_caller]
    fn leave(&mut self, key: &str) -> &mut Self {
        self.pty.press(key);
        self.pty.wait_until("the main screen", |screen| !screen.alternate_screen());
        self.pty.wait_for_prompt();
        self
    }

    #[track_caller]
    fn command(&mut self, line: &str, expected: &str) -> &mut Self {
        self.pty.command(line, expected);
        self
    }

    #[track_caller]
    fn disk_is(&mut self, expected: &Disk) -> &mut Self {
        assert!(self.sandbox.read("disk") == expected.0, "the disk is not as expected");
        self
    }
}

#[test]
fn the_field_under_the_cursor_is_named_decoded_and_explained() {
    Screen::on_login()
        .shows("LBN 21  header (17,1,0) LOGIN.COM;3")
        .shows("Valid file header")
        .press(&to_byte(61), "FH2$L_FILEOWNER")
        .shows("File owner UIC: [200,12]")
        .shows("The owning UIC or identifier.")
        .press("]", "FH2$W_FILEPROT")
        .press(END, "FH2$W_CHECKSUM")
        .shows("  496  00")
        .press("?", "Mend the checksum")
        .press("\x1B", "Q Quit");
}

#[test]
fn a_write_shows_its_changes_is_reported_and_can_be_undone() {
    let mut changed = demo();
    changed.patch(17, 60, &[4, 0, 1, 0]);
    Screen::on_login()
        .press(&format!("{}v[1,4]\r", to_byte(60)), "Invalid file header: the checksum is")
        .press("w", "FH2$L_FILEOWNER: [200,12] -> [1,4]")
        .shows("Byte 60: 0A0080 -> 040001")
        .shows("The checksum is stale")
        .press("n", "FH2$L_FILEOWNER ─")
        .shows("2 bytes changed, writable")
        .press("k", "Valid file header")
        .press("w", "Write these changes to LBN 21?")
        .disk_is(&demo())
        .press("y", "successfully modified")
        .leave("q")
        .shows("%DSKB-I-BLKMODIF, Block 21 (%X00000015) of disk")
        .disk_is(&changed)
        .command("UNDO", "Took back \"EDIT 21\"")
        .disk_is(&demo());
}

#[test]
fn a_stale_checksum_is_written_only_on_request_and_with_a_warning() {
    let (mut stale, mut mended) = (demo(), demo());
    stale.put(LOGIN, 4, &[0x12]);
    mended.patch(17, 4, &[0x12, 0x34]);
    Screen::on_login()
        .press(&format!("{}12wy", to_byte(4)), "written with a wrong checksum")
        .disk_is(&stale)
        .press("34wk", "successfully modified")
        .disk_is(&mended);
}

#[test]
fn values_are_typed_as_deposit_takes_them() {
    Screen::on_login()
        .press(&format!("{}vmarkdel 1\r", to_byte(52)), "Marked for delete")
        .press(
            &format!("{}va_name_of_more_than_20.txt;1\r", to_byte(80)),
            "A_NAME_OF_MORE_THAN_20.TXT;1",
        )
        .press(&format!("{}v4-mar-1994 12:30:00.00\r", to_byte(102)), "4-MAR-1994 12:30:00.00")
        .press(&format!("{}v70000\r", to_byte(100)), "is not a number that fits in 16 bits")
        .press("\x7F\r", "Revision number: 7000");
}

#[test]
fn text_is_typed_pasted_rubbed_out_and_undone() {
    let mut changed = demo();
    changed.put(900, 0, b"quow\xE9");
    Screen::on(&demo(), &["SELECT disk /WRITE", "EDIT 900"])
        .press("\x1B[200~wy\x1B[201~", "is not a hex digit")
        .press("\tquit\x7F\x7F", "2 bytes changed")
        .press("\x1B[200~owé\x1B[201~!", "quowé!")
        .press("Ω", "Only Latin-1")
        .press("\x15\x17y", "successfully modified")
        .disk_is(&changed);
}

#[test]
fn a_header_stays_a_header_while_it_is_defaced() {
    Screen::on_login()
        .press("0000000000000000", "the structure level is 0")
        .shows("FH2$W_FID")
        .press(&"u".repeat(8), "Valid file header");
}

#[test]
fn a_wiped_block_can_be_read_as_any_structure() {
    Screen::open(Sandbox::new(), &[], &["SELECT images/no-home.dsk", "EDIT 1"])
        .shows("LBN 1  data block")
        .press("rr", "HM2$L_HOMELBN")
        .shows("Invalid home block");
}

#[test]
fn links_are_followed_and_retraced() {
    let disk = demo();
    let (directory, name) = disk.find_entry(10, "LOGIN.COM");
    Screen::on(&disk, &["SELECT disk", "EDIT 1"])
        .press(&format!("{}\r", to_byte(8)), "LBN 3  header (1,1,0) INDEXF.SYS;1")
        .press("gfid 17\r", "LOGIN.COM;3")
        .press(&format!("{}\r", to_byte(14)), "This FID names no file")
        .press(&format!("{}\r", to_byte(66)), "SMITH.DIR;1")
        .press(&format!("{}\r", to_byte(200)), &format!("LBN {directory}  directory block"))
        .press(&to_byte(name + 20), "The header of LOGIN.COM;2.")
        .press("\r", "LBN 20  header (16,1,0)")
        .press("<", "DIR$W_FID")
        .press("<", "Retrieval pointer")
        .press("<<<", "HM2$L_ALTIDXLBN")
        .press("<", "There is no block to go back to");
}

#[test]
fn links_lead_across_the_members_of_a_volume_set() {
    let mut disks = Disk::build_set(2, 400, &Layout::default(), |volume| {
        let root = volume.root();
        volume.file(root, &NewFile::text("A.TXT;1", "text\n")).unwrap();
    });
    disks[0].patch(1, 14, &[2, 0, 2, 0, 2, 0]);
    let sandbox = Sandbox::new();
    sandbox.write("one", &disks[0].0);
    sandbox.write("two", &disks[1].0);
    let control = disks[1].data(2);
    Screen::open(sandbox, &[], &["SELECT one,two", "EDIT /FID=1"])
        .press(&format!("{}\r", to_byte(14)), "header (2,2,2) BITMAP.SYS;1")
        .press(&format!("{}\r", to_byte(200)), &format!("two  LBN {control}  storage control"))
        .press("n", &format!("two  LBN {}", control + 1))
        .press("<<", "one  LBN");
}

#[test]
fn a_block_that_cannot_be_read_changes_nothing() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox.write("map", demo().mapfile(&[901]));
    Screen::open(sandbox, &[], &["SELECT disk /BADMAP=map", "EDIT 900"])
        .press("ffn", "block 901 cannot be read")
        .press("g1000\r", "Block 1000 is not in disk")
        .press("\x15-901\r", "There is no block -1")
        .shows("LBN 900")
        .shows("FF*");
}

#[test]
fn moving_off_a_changed_block_asks_first() {
    let mut changed = demo();
    changed.put(901, 1, &[0xCD]);
    Screen::on(&demo(), &["SELECT disk /WRITE", "EDIT 900"])
        .press("abn", "have not been written")
        .press("n", "AB*")
        .press("nd", "LBN 901")
        .press("cdg+5\ry", "LBN 906")
        .disk_is(&changed);
}

#[test]
fn a_block_written_on_the_way_to_itself_shows_what_was_written() {
    Screen::on(&demo(), &["SELECT disk /WRITE", "EDIT 900"])
        .press("abg900\ry", "successfully modified")
        .shows("    0  AB 00");
}

#[test]
fn a_read_only_disk_says_so_and_its_changes_wait_for_rewrite() {
    let mut changed = demo();
    changed.put(901, 0, &[0x5A]);
    Screen::on(&demo(), &["SELECT disk", "EDIT 900"])
        .press("n5aw", "disk is selected read-only")
        .leave("\x03")
        .shows("%DSKB-W-BUFMOD")
        .disk_is(&demo())
        .command("SET WRITE", "> SET WRITE\n")
        .command("REWRITE", "Block 901")
        .disk_is(&changed);
}

#[test]
fn without_a_block_the_buffer_is_edited_as_it_stands() {
    Screen::on(&demo(), &["SELECT disk", "READ 900", "FILL %X7E7E7E7E", "EDIT"])
        .shows("LBN 900")
        .shows("7E*7E*7E*7E*")
        .press("u", "00 00 00 00 00 00 00 00  00")
        .leave("q")
        .command("SHOW", "BUFNOTMOD");
}

#[test]
fn the_buffer_can_be_edited_with_nothing_selected() {
    Screen::on(&demo(), &["EDIT"])
        .press("2aw", "Nothing is selected")
        .leave("q")
        .command("EXAMINE/BYTE 0", "42");
}

#[test]
fn a_selected_file_is_edited_by_vbn() {
    let mut changed = demo();
    changed.put(changed.data(17), 2, b"#");
    Screen::on(&demo(), &["SELECT disk", "SELECT/FILE/WRITE [SMITH]LOGIN.COM;3", "EDIT 1"])
        .shows("VBN 1")
        .press("p", "Block 0 is not in")
        .press(&format!("{}23wy", to_byte(2)), "successfully modified")
        .disk_is(&changed);
}

#[test]
fn under_a_draft_the_disk_is_left_alone() {
    Screen::on(&demo(), &["SELECT disk /DRAFT", "EDIT 900"])
        .press("77", "1 byte changed, draft")
        .press("wy", "successfully modified")
        .leave("q")
        .command("SHOW CHANGES", "Byte   0: 00 -> 77")
        .disk_is(&demo());
}

#[test]
fn any_size_of_terminal_is_followed() {
    let mut screen = Screen::on_login();
    screen.pty.resize(100, 45);
    screen.shows("  496  00").shows("    0  28 64");
    screen.pty.resize(30, 5);
    screen.shows("Too small");
    screen.pty.resize(80, 24);
    screen.shows("Q Quit").leave("q");
    screen.pty.resize(90, 30);
    screen.command("SHOW", "The last block read or written was 21");
}

#[test]
fn without_colour_the_cursor_the_field_and_changes_still_stand_out() {
    let commands = ["SELECT images/demo.dsk", "EDIT 21"];
    let mut screen = Screen::open(Sandbox::new(), &[("NO_COLOR", "1")], &commands);
    screen.press(&format!("{}ee", to_byte(8)), "EE*").shows("byte 9 ").shows("the checksum is");
    let drawn = screen.pty.screen();
    let cells: Vec<_> = (0..24).flat_map(|row| (0..80).map(move |column| (row, column))).collect();
    let cell = |(row, column)| drawn.cell(row, column).unwrap();
    assert!(cells.into_iter().all(|at| cell(at).fgcolor() == vt100::Color::Default));
    let looks = [(2, 32), (2, 35), (2, 38), (2, 50)]
        .map(|at| (cell(at).bold(), cell(at).inverse(), cell(at).underline()));
    assert_eq!(
        looks,
        [(true, false, true), (false, true, true), (false, false, true), (false, false, false)]
    );
}

#[test]
fn no_byte_of_the_disk_reaches_the_terminal_raw() {
    let mut disk = demo();
    disk.patch(17, 80, b"\x1B]0;x\x07\x9B.A;1 ");
    let mut screen = Screen::on(&disk, &["SELECT disk", "EDIT 21"]);
    screen.press(&to_byte(80), "x^07^9B.A;1\"");
    let transcript = screen.pty.transcript();
    assert!(!transcript.contains("\x1B]") && !transcript.contains(['\x07', '\u{9B}']));
}

#[test]
fn a_signal_restores_the_terminal_and_the_writes_are_still_reported() {
    for signal in ["TERM", "HUP"] {
        let mut screen = Screen::on(&demo(), &["SELECT disk /WRITE", "EDIT 900"]);
        screen.press("11wy22", "11 22*").pty.signal(signal);
        assert_eq!(screen.pty.wait_for_exit(), 1);
        screen.shows("BLKMODIF").shows("BUFMOD");
        let left = screen.pty.screen();
        assert!(screen.pty.is_in_line_mode() && !left.alternate_screen() && !left.hide_cursor());
    }
}

#[test]
fn an_interrupt_returns_to_the_prompt_with_the_changes_kept() {
    let mut screen = Screen::on_login();
    screen.press("29", "29*").pty.signal("INT");
    screen.leave("").command("EXAMINE/BYTE 0", "41");
}

#[test]
fn losing_the_terminal_ends_the_program_even_if_the_signal_is_ignored() {
    let pair = portable_pty::native_pty_system().openpty(Default::default()).unwrap();
    let mut command = portable_pty::CommandBuilder::new("sh");
    command.args(["-c", "trap '' HUP; exec \"$0\" -c EDIT", PROGRAM]);
    command.env("TERM", "xterm");
    let mut child = pair.slave.spawn_command(command).unwrap();
    let (mut reader, mut seen) = (pair.master.try_clone_reader().unwrap(), Vec::new());
    while !seen.ends_with(b"\x1B[?25h") {
        let mut byte = [0];
        reader.read_exact(&mut byte).unwrap();
        seen.extend(byte);
    }
    drop((reader, pair));
    assert_eq!(child.wait().unwrap().exit_code(), 1);
}

#[test]
fn without_a_terminal_it_fails_and_leaves_the_buffer_alone() {
    Sandbox::new()
        .on_demo("SET NOON\nREAD 900\nEDIT 21\nSHOW\n")
        .warns("%DSKB-E-NOTERM, EDIT needs a terminal")
        .says("The last block read or written was 900");
}
