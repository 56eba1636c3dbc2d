//! Commands as a user might type them.

use super::changes::Changed;
use crate::commands::syntaxes;
use crate::dcl::{self, Command};
use crate::ods2::FileId;
use crate::session::messages;
use crate::text_lines::TextLines;
use crate::vms::{FileName, FileSpec, Protection, Uic, VmsTime};

/// None of these touches a file of the host, but for /OUTPUT.
const HARMLESS_VERBS: [&str; 17] = [
    "CHECKSUM",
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

fn is_harmless(command: &Command) -> bool {
    let sets_no_host_file = command.syntax.verb == "SET"
        && ["FILE", "DEFAULT"].iter().any(|word| command.text.starts_with(&format!("SET {word} ")));
    (HARMLESS_VERBS.contains(&command.syntax.verb) || sets_no_host_file) && !command.has("OUTPUT")
}

/// One harmless command is run on a draft of a sound volume, with a header in the buffer.
pub fn run(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    if !text.contains(['\n', '\r'])
        && parse(text).is_ok_and(|command| is_harmless(&command))
        && let Some(volume) = Changed::by(&[1])
    {
        let (scratch, select) = volume.laid_out();
        scratch.run(&format!("{select} /DRAFT\nREAD /FID=14\n{text}"));
        volume.assert_same_in(&scratch);
    }
}
