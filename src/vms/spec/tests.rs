use super::FileSpec;
use crate::vms::{DirectoryPath, FileName};

fn fits(spec: &str, directories: &[&str], name: &str) -> bool {
    let spec: FileSpec = spec.parse().unwrap();
    let path = DirectoryPath::new(directories.iter().map(ToString::to_string).collect());
    spec.matches_name(&FileName::new(name)) && spec.matches_directory(&path)
}

#[test]
fn missing_parts_match_anything() {
    assert!(fits("ledger", &["A"], "LEDGER.DAT;2"));
    assert!(fits("L%DG*.*T;2", &[], "LEDGER.DAT;2"));
    assert!(!fits("LEDGER.", &[], "LEDGER.DAT;2"));
    assert!(!fits("LEDGER.DAT;2", &[], "LEDGER.DAT;22"));
}

#[test]
fn an_ellipsis_stands_for_any_levels() {
    assert!(fits("[A...]", &["A"], "X.Y;1"));
    assert!(fits("DUA0:[000000.A...C]", &["A", "B", "B", "C"], "X.Y;1"));
    assert!(fits("[1,4]", &["001004"], "X.Y;1"));
    assert!(!fits("[A]", &["A", "B"], "X.Y;1"));
    assert!(!fits("[000000]", &["A"], "X.Y;1"));
}

#[test]
fn escapes_lose_their_special_meaning() {
    assert!(fits("[A^.B]X^_^%^U03A9^E9.T", &["a.b"], "x %\u{3c9}É.t;1"));
    assert!(!fits("^%.T", &[], "A.T;1"));
}

#[test]
fn a_pattern_of_many_stars_ends() {
    assert!(!fits(&("*A".repeat(200) + "B"), &[], &"A".repeat(236)));
}

#[test]
fn malformed_specifications_are_refused() {
    for text in ["[A", "[A..B]X", "X.Y;Z", "X^", "A]B"] {
        assert!(text.parse::<FileSpec>().is_err(), "{text}");
    }
}
