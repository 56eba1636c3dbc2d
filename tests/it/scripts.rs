//! Program arguments, scripts, and the syntax that all commands share.

use std::io::{BufRead, BufReader, Write};

use crate::support::volumes::demo;
use crate::support::{PROGRAM, Ran, Sandbox, send_signal};

#[test]
fn a_script_stops_at_its_first_failure_and_names_the_line() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let ran = sandbox
        .run("SELECT disk /WRITE\n\nREAD -\n 5000\nDEPOSIT 0 1\nWRITE 1")
        .fails("Stopped at line 3 of standard input");
    assert_eq!(ran.out, "");
    assert!(sandbox.read("disk") == demo().0);
}

#[test]
fn set_noon_carries_on_until_set_on() {
    Sandbox::new()
        .run("SET NOON\nBOGUS\nSHOW\nSET ON\nBOGUS\nHELP")
        .fails("At line 2")
        .warns("Stopped at line 5")
        .says("NOTSEL")
        .never_says("Overview");
}

#[test]
fn a_command_file_that_cannot_be_read_on_is_said_to_stop_under_set_noon() {
    let sandbox = Sandbox::new();
    sandbox.write("a.com", "! A comment\nSH\0OW\nHELP\n");
    sandbox
        .run("SET NOON\n@a.com\nSHOW")
        .fails("Stopped at line 2 of a.com")
        .warns("At line 2 of standard input")
        .says("NOTSEL")
        .never_says("Overview");
}

#[test]
fn arguments_select_the_image_and_give_the_commands() {
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox
        .run_with(&["disk", "--write", "-c", "SHOW", "-c", "READ 1"], "HELP")
        .ok()
        .says("WRTENAB")
        .says("BLKREAD")
        .never_says("Overview");
    sandbox.run_with(&["absent", "-c", "SHOW"], "").fails("does not exist").never_says("NOTSEL");
    sandbox.run_with(&["--bogus"], "").status(2);
    sandbox.run_with(&["--write"], "").status(2);
    sandbox.write("odd name, \"too\"!", demo().0);
    sandbox.run_with(&["odd name, \"too\"!"], "SHOW").ok().says("READONLY");
}

#[test]
fn a_command_procedure_from_vms_runs_in_any_encoding() {
    let text = "$! Written on VMS\n$ RUN SYS$SYSTEM:DISKBLOCK\n\x0C\nDISKBLOCK> deposit/string\t0 \"é\" ; a note\nexamine/byte 0\n$ EXIT";
    let wide = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{}", text.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<_>>()
    };
    let latin: Vec<_> =
        (text.replace('\n', "\r") + "\r\x1A").chars().map(|character| character as u8).collect();
    for bytes in [
        text.into(),
        format!("\u{FEFF}{text}\n").into(),
        latin,
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("saved.com", &bytes);
        sandbox.run_with(&[], &bytes).ok().says("Hex = %XE9 ");
        sandbox.run("@saved").ok().says("Hex = %XE9 ");
    }
    Sandbox::new()
        .run("$ SET NOON\n$ GOTO DONE\nSHOW")
        .fails("\"$ GOTO DONE\" is a command for VMS")
        .never_says("NOTSEL");
}

#[test]
fn command_files_nest_sixteen_deep_and_no_deeper() {
    let sandbox = Sandbox::new();
    for depth in 1..=16 {
        sandbox.write(&format!("{depth}.com"), format!("@{}.com", depth + 1));
    }
    sandbox.write("17.com", "SHOW");
    sandbox.run("@2.com").ok().says("NOTSEL");
    sandbox
        .run("@1.com\nHELP")
        .fails("nested more than 16 deep")
        .warns("Stopped at line 1 of 16.com")
        .never_says("Overview");
    sandbox.run("@absent").fails("absent cannot be read");
}

#[test]
fn the_abbreviations_of_the_original_keep_their_meaning() {
    let script = "SEL images/demo.dsk/O/W\nREA 1\nEXA/L 0\nREW\nD /OUT=x\n";
    let sandbox = Sandbox::new();
    sandbox.run(script).fails("Ambiguous command D").says("BLKMODIF");
    sandbox.on_demo("DI/D\nDIR/VAL/FI=4\nCO/FI=4\nDU/A\nDU/B=1\nDU/FILE/FID=4\nSEA/HE=X/O\nSEA/LONG=1/BLOCK=END:1\nSH\nH DIR\nSET NOP\nQ\nBOGUS").ok();
    sandbox.run("A").fails("ATTACH needs a terminal");
}

#[test]
fn a_slip_is_pointed_at_and_a_correction_offered() {
    let sandbox = Sandbox::new();
    sandbox
        .run("DIRECTROY")
        .fails("%DSKB-E-IVVERB, Unrecognized command DIRECTROY; did you mean DIRECTORY?");
    sandbox.run("DUMP /HOEM").fails("did you mean /HOME?\n  DUMP /HOEM\n       ^\n");
    sandbox
        .run("DUMP /H")
        .fails("Ambiguous qualifier /H: it could be /HEADER, /HEX, /HEXADECIMAL, /HOME");
    sandbox.run("SET PAEG").fails("did you mean PAGE?");
    sandbox.run("DEPOSIT 0").fails("%DSKB-E-INSFPRM, DEPOSIT is missing a parameter: data");
    sandbox.run("DEPOSIT/STRING 0 \"abc").fails("never closed");
    sandbox.run("ANALYZE").fails("ANALYZE/DISK_STRUCTURE");
    sandbox.run("SHOW -").fails("nothing follows");
}

#[test]
fn logical_names_come_from_define_or_the_environment() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(PROGRAM);
    let ran = Ran::from(
        command
            .env("$1$DUA42", "images/demo.dsk")
            .args(["-c", "SELECT _$1$dua42:", "-c", "SELECT $1$DUA42", "-c", "SHOW"])
            .output()
            .unwrap(),
    );
    ran.ok().says("Disk $1$DUA42 has LBNs 0 to 999");
    sandbox
        .run("SAVE SYS$LOGIN:a\nSAVE ~/b\nDEFINE SYS$SCRATCH images\nSAVE\nSAVE home\nSAVE \"~\"")
        .ok();
    assert!(["a", "b", "images/DISKBLOCK.DMP", "home", "~"].iter().all(|name| sandbox.has(name)));
}

#[test]
fn the_log_gets_commands_results_and_messages() {
    let sandbox = Sandbox::new();
    sandbox
        .on_demo("SET LOG\nREAD /FID=25\nSET LOG second\nSHOW\nSET LOG /CLOSE\nHELP")
        .ok()
        .says("Logfile DISKBLOCK.LOG closed");
    let log = sandbox.text("DISKBLOCK.LOG");
    assert!(
        ["DISKBLOCK> READ /FID=25", "I-BLKREAD", "E-HDRINVFID", "[SMITH]THESIS.TXT;1"]
            .iter()
            .all(|text| log.contains(text)),
        "{log}"
    );
    assert!(
        sandbox.text("second").contains("DISKSEL") && !sandbox.text("second").contains("Overview")
    );
}

#[test]
fn set_verify_echoes_commands() {
    assert_eq!(
        Sandbox::new().run("FILL 1\nSET VERIFY\nFILL 2\nSET NOVERIFY\nFILL 3").ok().out,
        "DISKBLOCK> FILL 2\nDISKBLOCK> SET NOVERIFY\n"
    );
}

#[test]
fn an_unwritten_buffer_refuses_exit_except_at_the_end_of_a_script() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("FILL 1").ok().warns("W-BUFMOD");
    sandbox.on_demo("FILL 1\nEXIT\n$ EXIT\n").ok().warns("W-BUFMOD");
    sandbox.on_demo("FILL 1\nEXIT\nSHOW").fails("E-BUFMOD");
    sandbox.on_demo("FILL 1\nDESELECT\nEXIT\nBOGUS").ok().never_says("BUFMOD");
}

#[test]
fn spawn_keeps_the_order_of_output_and_leaves_the_script_alone() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run("EXAMINE/BYTE 0\nSPAWN cat; echo Mixed Case\nEXAMINE/BYTE 1")
            .ok()
            .out
            .contains("\"\nMixed Case\nByte at byte 1")
    );
    sandbox.run("SPAWN \"exit 4\"\nSHOW").fails("exit status: 4");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run_program("sh", &["-c", &format!("({PROGRAM} images/demo.dsk -c 'SEARCH /BYTE=0' -c 'SAVE later'; echo $? >&2) | head -1")], "");
    assert_eq!((ran.err.as_str(), sandbox.has("later")), ("0\n", false));
}

#[test]
fn overlong_commands_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.run(&"X".repeat(70_000)).fails("longer than 65536");
    sandbox
        .run(&format!("SET NOON\n{}SHOW", "XXXXXXXXX-\n".repeat(10_000)))
        .fails("longer than 65536")
        .never_says("NOTSEL");
    sandbox.run_with(&[], demo().0).status(1);
}

#[test]
fn a_signal_ends_a_waiting_script_with_a_plain_message() {
    for signal in ["TERM", "HUP"] {
        let sandbox = Sandbox::with_disk(&demo().0);
        // Under nohup the program would inherit the choice to ignore HUP.
        let arguments = ["--default-signal=HUP", PROGRAM];
        let mut child = sandbox.command("env").args(arguments).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(b"SELECT disk /DRAFT=kept\nWRITE 900\n").unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        output.read_line(&mut String::new()).unwrap();
        send_signal(child.id(), signal);
        Ran::from(child.wait_with_output().unwrap()).fails("F-TERMINATED");
        sandbox
            .run("SELECT disk /DRAFT=kept\nSHOW HISTORY")
            .ok()
            .says("WRITE 900")
            .never_says("cut short");
    }
}

#[test]
fn a_full_output_disk_fails_plainly_and_leaves_no_half_file() {
    let sandbox = Sandbox::new();
    let limited = |command: &str| {
        sandbox.run_program(
            "sh",
            &["-c", &format!("ulimit -f 8; {PROGRAM} images/demo.dsk -c '{command}'")],
            "",
        )
    };
    limited("COPY /FID=20 /OUTPUT=big").fails("big cannot be written");
    limited("SAVE all /BLOCKS").fails("all cannot be written");
    limited("EXTRACT PIER2.DAT out").status(3).warns("could not be extracted");
    assert!(!sandbox.has("big") && !sandbox.has("all") && !sandbox.has("out/SMITH/DATA/PIER2.DAT"));
    if std::path::Path::new("/dev/full").exists() {
        sandbox.on_demo("DIRECTORY /OUTPUT=/dev/full").fails("No space left");
        sandbox
            .run_program("sh", &["-c", &format!("{PROGRAM} -c HELP > /dev/full")], "")
            .fails("standard output cannot be written");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_log_that_stops_is_reported_though_a_command_failed_with_it() {
    for after in ["", "SHOW"] {
        let script = format!("SET NOON\nSET LOG /dev/full\nBOGUS\n{after}");
        Sandbox::new().run(&script).fails("IVVERB").warns("No space left");
    }
}

#[test]
fn a_slash_within_a_path_does_not_pick_the_form_of_a_verb() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("audit")).unwrap();
    sandbox.write("audit/a.dsk", sandbox.read("images/demo.dsk"));
    for command in ["ANALYZE audit/a.dsk /DISK", "ANALYZE/OUTPUT=audit/a.lis ./audit/a.dsk /DISK"] {
        sandbox.run(command).ok();
    }
    sandbox.on_demo("ANALYZE/FULL/AUDIT [SYSMGR]SECURITY.AUDIT$JOURNAL").never_says("IVQUAL");
}
