//! ANALYZE/AUDIT.

use serde_json::json;

use super::{assert_has, bytes, column, framed, run_on, with_log};
use crate::support::Sandbox;

/// The first record of a journal: the worked example of the format description.
pub fn example() -> Vec<u8> {
    bytes(
        "02 00 0c 00 04 00 06 00 78 00 00 03 00 00 00 00  00 00 00 00 0c 00 06 00 53 45 43 55 52 49 54 59
         0c 00 03 00 53 45 43 55 52 49 54 59 0c 00 32 00  f6 a0 09 1a 1d 4d bc 00 09 00 07 00 4d 59 49 36
         34 08 00 08 00 02 04 00 00 2f 00 fe 00 53 59 53  24 43 4f 4d 4d 4f 4e 3a 5b 53 59 53 4d 47 52 5d
         53 45 43 55 52 49 54 59 2e 41 55 44 49 54 24 4a  4f 55 52 4e 41 4c 3b 32",
    )
}

/// A record of version 3, of a type and subtype in hex, whose packets are each a code and data.
pub fn event(types: &str, packets: &[(u16, &str)]) -> Vec<u8> {
    let packet = |&(code, data): &(u16, &str)| {
        [&(4 + bytes(data).len() as u16).to_le_bytes()[..], &code.to_le_bytes(), &bytes(data)]
            .concat()
    };
    let body: Vec<u8> = packets.iter().flat_map(packet).collect();
    let sizes = [packets.len() as u16, 20 + body.len() as u16].map(u16::to_le_bytes).concat();
    [bytes(&format!("{types} 1c00")), sizes, bytes("00 03 000000000000 0000"), body].concat()
}

fn break_in() -> Vec<u8> {
    let command = "'MODIFY_BOB/PASSWORD=OTTER'";
    event(
        "0300 0600",
        &[(56, "'SYSTEM'"), (39, "'OTTER'"), (259, "'OTTER'"), (145, command), (56, "'BOB__'")],
    )
}

#[test]
fn the_worked_example_is_decoded() {
    let row = &run_on(&[example()], "ANALYZE/AUDIT log /JSON").ok().rows()[0];
    assert_has(
        row,
        json!({
            "event": "AUDIT", "subtype": "AUDIT_LOG_FIRST", "flags": ["INTERNAL"], "audit_name": "SECURITY",
            "system_name": "MYI64", "system_id": 1026, "log_closed": "SYS$COMMON:[SYSMGR]SECURITY.AUDIT$JOURNAL;2",
        }),
    );
    assert!(row["time_stamp"].as_str().unwrap().starts_with("2026-11-01T00:05:00.78"));
}

#[test]
fn brief_and_full_reports_have_the_layouts_of_vms() {
    let records = [event(
        "0c00 0100",
        &[
            (3, "'SECURITY'"),
            (6, "'SECURITY'"),
            (7, "'BIRCH'"),
            (8, "070400000000"),
            (41, "a4020000"),
            (42, "'OKAFOR'"),
            (56, "'OKAFOR______'"),
            (47, "0a008000"),
            (14, "'PAYROLL'"),
            (16, "07000180"),
            (13, "00000000"),
            (49, "'TTA2:'"),
            (50, "00c4864f460b9b00"),
        ],
    )];
    let brief =
        "      Date / Time       Type          Subtype        Node   Username       ID     Term
--------------------------------------------------------------------------------------
 3-MAR-1997 10:30:00.00 RIGHTSDB     RDB_ADD_ID       BIRCH  OKAFOR       000002A4 TTA2:
";
    assert_eq!(run_on(&records, "ANALYZE/AUDIT log").ok().out, brief);
    run_on(&records, "ANALYZE/AUDIT log /FULL /NOINTERACTIVE").ok().says(
        "Security alarm (SECURITY) and security audit (SECURITY) on BIRCH, system id: 1031
Auditable event:          Identifier added
Event time:                3-MAR-1997 10:30:00.00
PID:                      000002A4
Process name:             OKAFOR
Username:                 OKAFOR
Process owner:            [200,12]
Identifier name:          PAYROLL
Identifier value:         %X80010007
Attributes:               none
",
    );
}

#[test]
fn a_summary_counts_the_selected_records_by_class() {
    let records =
        [example(), event("0600 0400", &[]), event("0a00 0100", &[]), event("1a00 0100", &[])];
    run_on(&records, "ANALYZE/AUDIT log /SUMMARY /EVENT_TYPE=NOAUDIT")
        .ok()
        .never_says("Other")
        .says(
            "Total records read:           4          Records selected:             3
Record buffer size:         120
Successful logins:            1          Object creates:               0
Successful logouts:           0          Object accesses:              2
",
        );
    run_on(&[event("2100 0100", &[])], "ANALYZE/AUDIT log /SUMMARY")
        .says("Other events:                 1");
    let plot = run_on(&[example(), example()], "ANALYZE/AUDIT log /SUMMARY=PLOT /CSV").ok();
    assert_eq!(plot.out, "system_name,event,hour,records\nMYI64,AUDIT,0,2\n");
}

#[test]
fn the_header_is_short_in_version_1_and_either_in_version_2() {
    let records = [
        "0600 0400 1000 0100 1300 00 01 0700 3800 'ONE'",
        "0600 0400 1000 0100 1300 00 02 0700 3800 'TWO'",
        "0600 0400 1000 0100 1b00 00 02 000000000000 0900 0700 3800 'SIX'",
    ];
    let ran = run_on(&records.map(bytes), "ANALYZE/AUDIT log /JSON").ok();
    assert_eq!(column(&ran, "username"), ["ONE", "TWO", "SIX"]);
    assert_eq!(column(&ran, "facility"), ["null", "null", "9"]);
}

#[test]
fn each_kind_of_packet_is_read_and_what_is_unknown_is_shown_in_hex() {
    let record = event(
        "6300 0700",
        &[
            (1, "13000000"),
            (40, "0000001080000000"),
            (26, "2a00 0300 0001"),
            (18, "01000180 04000100"),
            (32, "00fa"),
            (24, "00400000"),
            (48, "24000000"),
            (41, "010203"),
            (176, "cafe"),
            (999, "beef"),
        ],
    );
    let ran = run_on(&[record], "ANALYZE/AUDIT log /FULL").ok();
    ran.says(
        "Auditable event:          Unknown event type 99, subtype 7
Access requested:         READ,WRITE,CONTROL
Privileges used:          SYSPRV,BIT_39
File id:                  (65578,3,0)
Identifiers used:         %X80010001,[1,4]
Object protection:        S:RWED, O:RWED, G:RE, W:
Mount flags:              SYSTEM
Status:                   %SYSTEM-F-NOPRIV, no privilege for attempted operation
PID:                      010203
Uid:                      cafe
Packet 999:               beef
",
    );
}

#[test]
fn a_repeated_packet_is_kept_in_every_form() {
    assert_has(
        &run_on(&[break_in()], "ANALYZE/AUDIT log /JSON").rows()[0],
        json!({ "username": "SYSTEM", "username#2": "BOB" }),
    );
    run_on(&[break_in()], "ANALYZE/AUDIT log /CSV").says(",SYSTEM,").says("| username: BOB\n");
    assert_eq!(run_on(&[break_in()], "ANALYZE/AUDIT log /JSON /SELECT=USER=BOB").rows().len(), 1);
}

#[test]
fn passwords_are_masked_in_every_form_unless_asked_for() {
    let sandbox = with_log(&framed(&[break_in(), example()]));
    for form in ["/FULL", "/JSON", "/CSV"] {
        sandbox
            .run(&format!("ANALYZE/AUDIT log {form}"))
            .ok()
            .never_says("OTTER")
            .says("BOB/PASSWORD=<masked>");
        assert_eq!(
            sandbox
                .run(&format!("ANALYZE/AUDIT log {form} /PASSWORDS"))
                .out
                .matches("OTTER")
                .count(),
            3
        );
    }
    sandbox.run("ANALYZE/AUDIT log /BINARY /OUTPUT=masked").ok().says("MASKED");
    let starred = [
        (56, "'SYSTEM'"),
        (39, "'*'"),
        (259, "'*'"),
        (145, "'MODIFY_BOB/PASSWORD=*'"),
        (56, "'BOB__'"),
    ];
    assert_eq!(sandbox.read("masked"), framed(&[event("0300 0600", &starred), example()]));
    sandbox.run("ANALYZE/AUDIT log /BINARY /OUTPUT=whole /PASSWORDS").ok();
    assert_eq!(sandbox.read("whole"), sandbox.read("log"));
}

#[test]
fn a_masked_password_cannot_be_guessed_at_by_selecting() {
    let sandbox = with_log(&framed(&[break_in()]));
    for probe in ["/SELECT=PASSWORD=O*", "/IGNORE=PASS=O*", "/SELECT=SENSITIVE_NEW_DATA=O*"] {
        sandbox.run(&format!("ANALYZE/AUDIT log {probe}")).fails("needs /PASSWORDS");
    }
    sandbox.run("ANALYZE/AUDIT log /SELECT=COMMAND_LINE=*OTTER*").ok().never_says("BREAKIN");
    sandbox
        .run("ANALYZE/AUDIT log /SELECT=(PASSWORD=O*,COMMAND_LINE=*OTTER) /PASSWORDS")
        .ok()
        .says("BREAKIN");
}

#[test]
fn events_are_selected_by_class_criterion_and_time() {
    let sandbox = Sandbox::new();
    for (qualifiers, count) in [
        ("/EVENT_TYPE=(LOGFAIL,BREAKIN)", 3),
        ("/EVENT_TYPE=(ALL,NOLOGIN,NOLOGOUT)", 8),
        ("/EVENT_TYPE=AUTHORIZATION", 1),
        ("/SELECT=USERNAME=(SM%TH,\"<login>\")", 7),
        ("/SELECT=(USERNAME=SMITH,SUBTYPE=LOCAL)", 4),
        ("/SELECT=(SYSTEM=BIRCH,TERMINAL=OPA0:)", 1),
        ("/SELECT=SYSTEM=IDENTIFICATION=1031", 12),
        ("/SELECT=OBJECT=(NAME=*THESIS*,CLASS=FILE)", 1),
        ("/SELECT=PROCESS=IDENTIFICATION=2B7", 3),
        ("/SELECT=IDENTIFIER=VALUE=%X80010007", 1),
        ("/SELECT=ACCESS=(READ,DELETE)", 2),
        ("/SELECT=FLAGS=ACL", 0),
        ("/SELECT=STATUS=FAILURE", 4),
        ("/SELECT=STATUS=CODE=24", 1),
        ("/SELECT=REMOTE_USERNAME=GUEST", 2),
        ("/IGNORE=(USERNAME=SMITH,SUBTYPE=LOCAL)", 8),
        ("/SINCE=3-MAR-1994:21:30 /BEFORE=3-MAR-1994:22:14:31", 2),
    ] {
        assert_eq!(
            sandbox.on_demo(&format!("ANALYZE/AUDIT /JSON {qualifiers}")).ok().rows().len(),
            count,
            "{qualifiers}"
        );
    }
}

#[test]
fn bad_criteria_are_refused_with_the_reason() {
    let sandbox = with_log(&framed(&[example()]));
    for (qualifiers, reason) in [
        ("/SELECT=USERNAME", "USERNAME needs a value"),
        ("/SELECT=SUBTYPE=SIDEWAYS", "No event has the subtype SIDEWAYS"),
        ("/SELECT=OBJECT=COLOUR=RED", "Unrecognized keyword COLOUR"),
        ("/SELECT=TERMINAL=A:B", "must be in quotes"),
        ("/EVENT_TYPE=LOG", "Ambiguous keyword"),
        ("/FULL /SUMMARY /CSV", "either records or a summary"),
        ("/INTERACTIVE", "no command mode"),
    ] {
        sandbox.run(&format!("ANALYZE/AUDIT log {qualifiers}")).fails(reason);
    }
}

#[test]
fn a_plot_of_a_great_many_systems_takes_little_memory() {
    let of_system = |number: u32| event("0300 0600", &[(7, &format!("'{number}'"))]);
    let sandbox = with_log(&framed((0..300_000).map(of_system)));
    let ran = sandbox.run("ANALYZE/AUDIT log /SUMMARY=PLOT /CSV").ok();
    assert_eq!(ran.out.lines().count(), 1 + 300_000);
}
