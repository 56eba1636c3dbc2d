//! Commands as a user might type them.

use super::changes::Changed;
use super::session::Scratch;
use crate::commands::syntaxes;
use crate::dcl::{self, Command, Kind, Qualifier, Takes};
use crate::ods2::FileId;
use crate::session::messages;
use crate::text_lines::TextLines;
use crate::vms::{FileName, FileSpec, Protection, Uic, VmsTime};

/// These read the logs of the demonstration disk.
const LOG_VERBS: [&str; 3] = ["ACCOUNTING", "ANALYZE/AUDIT", "MONITOR"];
/// Unless it is given a path, none of these reaches a host file outside SYS$SCRATCH.
const HARMLESS_VERBS: [&str; 20] = [
    "ANALYZE",
    "CHECKSUM",
    "COPY_FILE",
    "CREATE",
    "DELETE",
    "DEPOSIT",
    "DIRECTORY",
    "DUMP",
    "EXAMINE",
    "FILL",
    "HELP",
    "PURGE",
    "READ",
    "RENAME",
    "SAVE",
    "SEARCH",
    "SHOW",
    "TYPE",
    "UNDELETE",
    "UNDO",
];

fn parse(text: &str) -> Result<Command, dcl::SyntaxError> {
    dcl::parse(text, dcl::find_syntax(text, syntaxes())?, &|path| path.len() % 3 == 0)
}

/// Any line is parsed, as a command and as each kind of value.
pub fn parsed(bytes: &[u8]) {
    let mut procedure = dcl::procedure::Procedure::default();
    for line in TextLines::new(bytes).map_while(Result::ok) {
        let text = dcl::read_line(&line, true).text;
        procedure.step(text);
        if let Err(error) = parse(text) {
            messages::syntax_error(&error, text).to_string();
        }
        let _ = (text.parse::<Uic>(), text.parse::<Protection>(), text.parse::<FileId>());
        let _ = [VmsTime::parse, VmsTime::parse_moment]
            .map(|parse| parse(text, VmsTime(1 << 55)).map(|time| time.to_string()));
        let _ = text.parse::<FileSpec>().map(|spec| spec.matches_name(&FileName::new(text)));
    }
}

fn names_a_path(command: &Command) -> bool {
    let is_path = |kind| matches!(kind, Kind::Path | Kind::Paths);
    let takes_path = |qualifier: &&Qualifier| matches!(qualifier.takes, Takes::Optional(kind) | Takes::Required(kind) if is_path(kind));
    let mut parameters = command.syntax.parameters.iter().enumerate();
    let mut qualifiers = command.syntax.all_qualifiers().filter(takes_path);
    parameters.any(|(index, wanted)| is_path(wanted.kind) && command.parameter(index).is_some())
        || qualifiers.any(|qualifier| command.value(qualifier.name).is_some())
}

/// One harmless command is run on a draft of a sound volume, with a header in the buffer.
pub fn run(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let Ok(command) = parse(text) else { return };
    let title = command.syntax.title();
    if text.contains(['\n', '\r']) || names_a_path(&command) {
        return;
    }
    if LOG_VERBS.contains(&&*title) {
        let scratch = Scratch::with(&[("disk", include_bytes!("../../images/demo.dsk"))]);
        std::fs::create_dir(scratch.path("out")).unwrap();
        scratch.run(&format!("SELECT disk\n{text}"));
    } else if (HARMLESS_VERBS.contains(&command.syntax.verb)
        || ["SET FILE", "SET DEFAULT"].contains(&&*title))
        && let Some(volume) = Changed::by(&[1])
    {
        let (scratch, select) = volume.laid_out();
        scratch.run(&format!("{select} /DRAFT\nREAD /FID=14\n{text}"));
        volume.assert_same_in(&scratch);
    }
}

/// Something of each kind that a qualifier or a parameter may take, divided by spaces.
const VALUES: &str = r#"0 1 2 14 30 511 4294967295 %X7FFF (1,2) (14,1,0) [1,4] [*,*] SYSTEM * ALL -
    X.TXT *.*;* [A...] [A]X.TXT;1 [A]*.*;-1 [A.D] [000000]A.DIR Y.TXT;3 "two" (S:RWED,W) TODAY
    1-JAN-1994 1-JAN-2030:10:00 FH2$W_FID FH2$L_FILECHAR HM2$T_VOLNAME (USER,DATE) PROCESSES"#;

/// Makes another command from `input`, by its syntax.
pub fn mutate(input: &mut Vec<u8>, below: &mut dyn FnMut(usize) -> usize) {
    let (verbs, values) = (Vec::from_iter(syntaxes()), Vec::from_iter(VALUES.split_whitespace()));
    let syntax =
        str::from_utf8(input).ok().and_then(|text| dcl::find_syntax(text, syntaxes()).ok());
    let Some(syntax) = syntax.filter(|_| below(16) > 0) else {
        *input = verbs[below(verbs.len())].title().into_bytes();
        return;
    };
    let (qualifiers, value) =
        (Vec::from_iter(syntax.all_qualifiers()), values[below(values.len())]);
    let added = match qualifiers.get(below(qualifiers.len() * 5 / 4 + 1)) {
        None => format!("{}{value}", [" ", " ", ","][below(3)]),
        Some(Qualifier { name, takes, .. }) => match *takes {
            _ if below(8) == 0 => format!(" /NO{name}"),
            Takes::Nothing => format!(" /{name}"),
            Takes::Optional(_) if below(2) == 0 => format!(" /{name}"),
            Takes::Optional(Kind::Keywords(words)) | Takes::Required(Kind::Keywords(words))
                if !words.is_empty() =>
            {
                let word = words[below(words.len())];
                if below(2) == 0 {
                    format!(" /{name}={word}")
                } else {
                    format!(" /{name}=({word}={value})")
                }
            }
            _ => format!(" /{name}={value}"),
        },
    };
    input.extend(added.bytes());
}
