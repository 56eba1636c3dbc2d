use super::*;

const OPEN: Syntax = Syntax {
    parameters: &[Parameter::required("Name", Kind::Path).list()],
    qualifiers: &[&[
        Qualifier::flag("WRITE"),
        Qualifier::flag("FULL"),
        Qualifier::flag("OVERRIDE"),
        Qualifier::required("OFFSET", Kind::Text).added(),
        Qualifier::required("HOMELBN", Kind::Text),
        Qualifier::required("OUTPUT", Kind::Path).added(),
        Qualifier::required("LBN", Kind::List),
        Qualifier::required("INPUT", Kind::Paths),
        Qualifier::required("BLOCKS", Kind::Keywords(&["START", "END", "SIZE"])),
    ]],
    exclusive: &[&["HOMELBN", "OFFSET"]],
    ..Syntax::classic("OPEN")
};

fn parsed(line: &str) -> Result<Command, SyntaxError> {
    parse(line, &OPEN, &|path| ["/mnt", "/mnt/out", "/home", "images"].contains(&path))
}

fn paths(line: &str) -> Vec<String> {
    parsed(line).unwrap().parameters(0).iter().map(|value| value.text.clone()).collect()
}

fn fault(line: &str) -> (SyntaxFault, Option<usize>) {
    let error = parsed(line).unwrap_err();
    (error.fault, error.at)
}

#[test]
fn qualifiers_stand_anywhere_with_or_without_spaces() {
    for line in ["OPEN/WRITE/HOME=2 x", "open / write x /homelbn = 2", "OPEN x/W/H:2"] {
        let command = parsed(line).unwrap();
        assert!(command.has("WRITE"), "{line}");
        assert_eq!(
            (command.value("HOMELBN").unwrap().number(), paths(line)),
            (Ok(2), vec!["x".to_owned()])
        );
    }
}

#[test]
fn a_path_keeps_its_case_and_sheds_only_real_qualifiers() {
    assert_eq!(paths("OPEN /dev/sdb /WRITE"), ["/dev/sdb"]);
    assert_eq!(paths("OPEN /home/Me/a.dsk"), ["/home/Me/a.dsk"]);
    assert_eq!(paths("OPEN /OVER /WRITE DUA2:"), ["DUA2:"]);
    assert_eq!(paths("OPEN DUA2:/OVER/WRITE"), ["DUA2:"]);
    assert_eq!(paths("OPEN images/write"), ["images/write"]);
    assert_eq!(paths("OPEN a/w/b.dsk/WRITE"), ["a/w/b.dsk"]);
    assert_eq!(paths("OPEN \"a b/WRITE\", [1,4]c"), ["a b/WRITE", "[1,4]c"]);
    let command = parsed("OPEN x /OUTPUT=/mnt/out/full").unwrap();
    assert_eq!(
        (command.value("OUTPUT").unwrap().text.as_str(), command.has("FULL")),
        ("/mnt/out/full", false)
    );
}

#[test]
fn lists_nest() {
    let command = parsed("OPEN x /BLOCKS=(st:64, SIZE=(MIN=1,MAX=%X9)) /LBN=(1, 2)").unwrap();
    let [start, size] = command.values("BLOCKS") else { panic!() };
    assert_eq!((start.text.as_str(), start.item().unwrap().number()), ("START", Ok(64)));
    assert_eq!(size.items[1].item().unwrap().number(), Ok(9));
    assert_eq!(command.values("LBN").len(), 2);
    let command = parsed("OPEN x /INPUT=(/a/B.dat, \"c d\",[1,4]E)/FULL").unwrap();
    assert_eq!(
        command.values("INPUT").iter().map(|path| &path.text).collect::<Vec<_>>(),
        ["/a/B.dat", "c d", "[1,4]E"]
    );
}

#[test]
fn an_added_qualifier_yields_its_abbreviation() {
    assert!(parsed("OPEN x /O").unwrap().has("OVERRIDE"));
    assert!(parsed("OPEN x /OF=1").unwrap().has("OFFSET"));
}

#[test]
fn the_last_mention_of_a_qualifier_counts() {
    assert!(parsed("OPEN x /WRITE /NOWRITE").unwrap().negates("WRITE"));
}

#[test]
fn each_fault_points_at_its_place() {
    assert_eq!(fault("OPEN /WRTIE x"), (SyntaxFault::UnknownQualifier, Some(5)));
    assert_eq!(fault("OPEN x /HOMELBN"), (SyntaxFault::ValueRequired, Some(7)));
    assert_eq!(fault("OPEN x /WRITE=1"), (SyntaxFault::ValueNotAllowed, Some(7)));
    assert_eq!(fault("OPEN x /BLOCKS=S=1"), (SyntaxFault::AmbiguousKeyword, Some(15)));
    assert_eq!(fault("OPEN x /LBN=(1,2"), (SyntaxFault::Malformed, Some(16)));
    assert_eq!(fault("OPEN x y"), (SyntaxFault::TooManyParameters, Some(7)));
    assert_eq!(fault("OPEN x /HOME=1 /OFF=2"), (SyntaxFault::Conflict, Some(15)));
    assert!(parsed("OPEN x /WRTIE").unwrap_err().text.ends_with("did you mean /WRITE?"));
}

#[test]
fn deep_nesting_is_refused() {
    let line = format!("OPEN x /BLOCKS={}1", "SIZE=(".repeat(5000));
    assert_eq!(parsed(&line).unwrap_err().text, "Lists are nested more than 16 deep");
}

#[test]
fn comments_and_continuations_are_taken_off() {
    let read = |line| {
        let line = read_line(line, true);
        (line.text, line.continues)
    };
    assert_eq!(read("DISKBLOCK> DIR A.B;1 ; note"), ("DIR A.B;1", false));
    assert_eq!(read("[draft] DISKBLOCK> DIR"), ("DIR", false));
    assert_eq!(read("FIND \"a!b ; c\" - ! note"), ("FIND \"a!b ; c\" ", true));
    assert_eq!(read("DIR A^!B"), ("DIR A^!B", false));
    assert_eq!(read(" # a note -"), ("", false));
}
