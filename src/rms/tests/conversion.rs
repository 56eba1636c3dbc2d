//! Host text, escaped lines, and telling text from the rest.

use super::*;

fn text(file: &[u8], format: RecordFormat, control: CarriageControl) -> String {
    let mut out = Vec::new();
    let attributes = RecordAttributes::sequential(format, control, 0);
    write_text(Cursor::new(file), &attributes, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn is_text(records: &[&[u8]]) -> bool {
    holds_text(Cursor::new(variable(records)), &plain(RecordFormat::Variable, 0)).unwrap()
}

#[test]
fn plain_carriage_control_of_every_kind_gives_a_line_for_each_record() {
    for (format, control, prefix) in [
        (RecordFormat::Variable, CarriageControl::None, &b""[..]),
        (RecordFormat::Variable, CarriageControl::Implied, b""),
        (RecordFormat::Variable, CarriageControl::Fortran, b" "),
        (RecordFormat::Variable, CarriageControl::Print, b""),
        (RecordFormat::Vfc, CarriageControl::Implied, b"\0\0"),
        (RecordFormat::Vfc, CarriageControl::Print, b"\x01\x8D"),
        (RecordFormat::Vfc, CarriageControl::Print, b"\0\x01"),
    ] {
        let lines =
            ["", "a", "", "b", ""].map(|line| variable(&[&[prefix, line.as_bytes()].concat()]));
        assert_eq!(text(&lines.concat(), format, control), "\na\n\nb\n\n");
        assert_eq!(text(b"", format, control), "");
    }
}

#[test]
fn fortran_control_spaces_pages_and_overprints() {
    let lines: [&[u8]; 8] = [b"1top", b"0sum", b"+___", b"", b"$ask ", b"+more", b"1next", b"?end"];
    let expected = "\x0Ctop\n\nsum\r___\n\nask more\n\x0Cnext\nend\n";
    assert_eq!(text(&variable(&lines), RecordFormat::Variable, CarriageControl::Fortran), expected);
    assert_eq!(
        text(b" a\r\n0b\n c", RecordFormat::Stream, CarriageControl::Fortran),
        "a\n\nb\nc\n"
    );
    let long = "1".repeat(200_000);
    let converted =
        text(format!(" {long}\n").as_bytes(), RecordFormat::StreamLf, CarriageControl::Fortran);
    assert_eq!(converted, long + "\n");
}

#[test]
fn print_control_acts_before_and_after_each_record() {
    let lines: [&[u8]; 5] = [b"\x01\0$ ", b"\0\x8Ddir", b"\x03\x87a", b"\x8C\x8Db", b"\xC1\xE0c"];
    let expected = "$ dir\n\n\na\x07\n\x0Cb\rc\n";
    assert_eq!(text(&variable(&lines), RecordFormat::Vfc, CarriageControl::Print), expected);
}

#[test]
fn streams_change_only_in_their_terminators() {
    for (format, expected) in [
        (RecordFormat::Stream, "a\nb\nc\x0Cd\re"),
        (RecordFormat::StreamLf, "a\r\nb\nc\x0Cd\re"),
        (RecordFormat::StreamCr, "a\n\nb\nc\x0Cd\ne"),
        (RecordFormat::Undefined, "a\r\nb\nc\x0Cd\re"),
    ] {
        assert_eq!(text(b"a\r\nb\nc\x0Cd\re", format, CarriageControl::Implied), expected);
    }
}

#[test]
fn a_full_output_is_not_blamed_on_the_file() {
    let attributes = plain(RecordFormat::StreamLf, 0);
    let outcome = write_text(Cursor::new("line\n"), &attributes, &mut &mut [0; 2][..]);
    assert!(matches!(outcome, Err(RecordError::Output(_))));
}

#[test]
fn escaped_lines_hold_only_printable_ascii() {
    let (file, mut out) = (variable(&[b"a \\x~", b"\0\n\x7F\xE9", b""]), Vec::new());
    write_escaped_records(Cursor::new(file), &plain(RecordFormat::Variable, 0), &mut out).unwrap();
    assert_eq!(out, b"a \\\\x~\n\\x00\\x0A\\x7F\\xE9\n\n");
}

#[test]
fn text_may_have_accents_terminal_controls_and_a_stray_nul() {
    assert!(is_text(&[]));
    assert!(is_text(&[b"\xC9t\xE9\t\x0C", b"\x1B[1m\x9B0m\x07", "‘ā’".as_bytes(), b"end\0"]));
}

#[test]
fn binary_data_is_not_text_even_behind_much_that_is() {
    assert!(!is_text(&[&Vec::from_iter(0..=255)]));
    assert!(!is_text(&[b"\x01\0\0\0NAME"]));
    assert!(!is_text(&[&[b'a'; 30_000], &[1; 17]]));
    assert!(!is_text(&[&b""[..]; 256]));
}

#[test]
fn broken_records_at_the_very_end_are_found() {
    let file = [variable(&[&[0; 30_000][..]; 9]), vec![0, 0x80]].concat();
    let outcome = holds_text(Cursor::new(file), &plain(RecordFormat::Variable, 0));
    assert!(matches!(outcome, Err(RecordError::Broken { offset: 270_018, .. })));
}
