//! The `$` lines of a VMS command procedure: which to run, which to pass over and which to refuse.

use std::collections::BTreeSet;

use super::abbreviates;
use super::grammar::unquoted;

/// What a line of DCL comes to here.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    /// It only prepares VMS, or tidies up.
    PassOver,
    /// It starts this program, perhaps with a first command.
    Start(String),
    /// This command of ours does the same.
    Run(String),
    Define {
        name: String,
        value: String,
    },
    Print(String),
    Exit,
    /// To pass over it could change what the rest does.
    Refuse,
}

/// The symbols that stand for this program.
#[derive(Debug, Default)]
pub struct Procedure {
    own_names: BTreeSet<String>,
}

/// As on VMS. Each abbreviation of a symbol is kept, so a long one would be costly.
const LONGEST_SYMBOL: usize = 255;
const PREPARING_VERBS: &[&str] =
    &["ALLOCATE", "CONTINUE", "DEALLOCATE", "DEASSIGN", "DECK", "DISMOUNT", "EOD"];
const PREPARING_OPTIONS: &[&str] =
    &["COMMAND", "CONTROL", "MESSAGE", "NOCONTROL", "PROCESS", "SYMBOL", "TERMINAL"];
const OWN_OPTIONS: &[&str] = &["NOON", "NOVERIFY", "ON", "VERIFY"];
/// These only read, or else mean on VMS just what they mean here.
const OWN_VERBS: &[&str] = &["ACCOUNTING", "ANALYZE", "DIRECTORY", "MONITOR", "SEARCH", "TYPE"];

/// DCL tells its words apart by four letters, and most by three.
fn is(typed: &str, name: &str) -> bool {
    typed.len() >= name.len().min(3) && abbreviates(typed, name)
}

fn is_any(typed: &str, names: &[&str]) -> bool {
    names.iter().any(|name| is(typed, name))
}

fn names_this_program(image: &str) -> bool {
    let name = image.trim_matches('"').rsplit([':', ']', '>', '$']).next().unwrap_or(image);
    name.split(['.', ';']).next().is_some_and(|name| name.eq_ignore_ascii_case("DISKBLOCK"))
}

fn name_length(text: &str) -> usize {
    text.find(|letter: char| !letter.is_ascii_alphanumeric() && !"$_".contains(letter))
        .unwrap_or(text.len())
}

/// The words of `text`. Spaces in quotes divide nothing.
fn words(text: &str) -> Vec<&str> {
    let mut quoted = false;
    let is_gap = |letter: char| {
        quoted ^= letter == '"';
        letter.is_whitespace() && !quoted
    };
    text.split(is_gap).filter(|word| !word.is_empty()).collect()
}

/// The words of `text` that are not qualifiers. A host path has a second slash or a dot.
fn parameters(text: &str) -> Vec<&str> {
    let is_qualifier = |word: &str| {
        let name = word.split('=').next().unwrap_or(word);
        name.starts_with('/')
            && !name.contains('.')
            && (name.matches('/').count() == 1 || name == name.to_uppercase())
    };
    let attached = text.find(char::is_whitespace).unwrap_or(text.len());
    words(&text[attached..]).into_iter().filter(|word| !is_qualifier(word)).collect()
}

fn define(name: &str, value: &str) -> Step {
    let name = name.trim_matches('"').to_ascii_uppercase();
    match name.trim_end_matches(':') {
        "SYS$INPUT" | "SYS$OUTPUT" | "SYS$DISK" => Step::Refuse,
        // These tell VMS where the program and its help library are.
        own if own.starts_with("DISKBLOCK") => Step::PassOver,
        _ => Step::Define { name, value: value.to_owned() },
    }
}

/// `ON condition THEN action`.
fn on(rest: &str) -> Step {
    let upper = rest.to_ascii_uppercase().replace('$', " ");
    match upper.split_whitespace().collect::<Vec<_>>()[..] {
        [condition, "THEN", ..] if is(condition, "CONTROL_Y") => Step::PassOver,
        [_, "THEN", action, ..] if is_any(action, &["EXIT", "STOP"]) => Step::Run("SET ON".into()),
        [_, "THEN", action] if is(action, "CONTINUE") => Step::Run("SET NOON".into()),
        _ => Step::Refuse,
    }
}

fn with_option(verb: &str, rest: &str) -> Step {
    let rest = rest.trim_start();
    let option = &rest[..name_length(rest)];
    match (is(verb, "SET"), option) {
        (true, option) if is_any(option, OWN_OPTIONS) => Step::Run(format!("SET {option}")),
        (true, option) if is_any(option, PREPARING_OPTIONS) => Step::PassOver,
        (false, option) if is(option, "DEVICES") => {
            Step::Run(format!("SHOW DEVICE{}", &rest[option.len()..]))
        }
        _ => Step::Refuse,
    }
}

fn write(rest: &str) -> Step {
    let Some((file, text)) = rest.trim_start().split_once(char::is_whitespace) else {
        return Step::Refuse;
    };
    match unquoted(text.trim()) {
        Some(text) if file.eq_ignore_ascii_case("SYS$OUTPUT") => Step::Print(text),
        _ => Step::Refuse,
    }
}

/// Whether DCL would put the value of a symbol into `text`.
fn has_substitution(text: &str) -> bool {
    text.split('"')
        .enumerate()
        .any(|(index, part)| part.contains(if index % 2 == 0 { "'" } else { "''" }))
}

impl Procedure {
    /// `name` may have had a star, to show how far it can be shortened.
    fn assign(&mut self, name: &str, value: &str) {
        let shortest = name.find('*').unwrap_or(name.len());
        let name = name.replace('*', "").to_ascii_uppercase();
        let value = value.trim_start_matches([':', '=']).trim().trim_matches('"');
        let is_own = match words(value)[..] {
            [image] => image.starts_with('$') && names_this_program(image),
            ["$", image] => names_this_program(image),
            [verb, image] => is_any(verb, &["RUN", "MCR"]) && names_this_program(image),
            _ => false,
        };
        for length in shortest..=name.len() {
            if is_own {
                self.own_names.insert(name[..length].to_owned());
            } else {
                self.own_names.remove(&name[..length]);
            }
        }
    }

    /// `line` is what follows the dollar sign, without its comment.
    pub fn step(&mut self, line: &str) -> Step {
        let line = line.trim();
        let (verb, rest) = line.split_at(name_length(line));
        let symbol_length =
            verb.len() + rest.strip_prefix('*').map_or(0, |tail| 1 + name_length(tail));
        let (symbol, after_symbol) = (&line[..symbol_length], line[symbol_length..].trim_start());
        if !verb.is_empty() && (after_symbol.starts_with('=') || after_symbol.starts_with(":=")) {
            if symbol.len() > LONGEST_SYMBOL {
                return Step::Refuse;
            }
            self.assign(symbol, after_symbol);
            return Step::PassOver;
        }
        match (verb, &parameters(rest)[..]) {
            _ if line.is_empty() => Step::PassOver,
            _ if rest.starts_with(':') => self.after_label(&rest[1..]),
            _ if is(verb, "EXIT") => Step::Exit,
            _ if is_any(verb, PREPARING_VERBS) => Step::PassOver,
            _ if has_substitution(line) => Step::Refuse,
            ("", _) if line.starts_with('@') => Step::Run(line.to_owned()),
            _ if names_this_program(verb)
                || self.own_names.contains(&verb.to_ascii_uppercase()) =>
            {
                // What follows is a command of ours, and no further line of DCL.
                match rest.trim() {
                    nested if nested.starts_with('$') => Step::Refuse,
                    command => Step::Start(command.to_owned()),
                }
            }
            (_, [image])
                if (abbreviates(verb, "RUN") || abbreviates(verb, "MCR"))
                    && names_this_program(image) =>
            {
                Step::Start(String::new())
            }
            (_, [device, _label, name]) if is(verb, "MOUNT") => define(name, device),
            _ if is(verb, "MOUNT") => Step::PassOver,
            (_, [name, value]) if is(verb, "DEFINE") => define(name, value),
            (_, [value, name]) if is(verb, "ASSIGN") => define(name, value),
            _ if is(verb, "ON") => on(rest),
            _ if is_any(verb, &["SET", "SHOW"]) => with_option(verb, rest),
            _ if is(verb, "WRITE") => write(rest),
            _ if is_any(verb, OWN_VERBS) => Step::Run(line.to_owned()),
            _ => Step::Refuse,
        }
    }

    /// Nothing can jump to a label, since GOTO is refused.
    fn after_label(&mut self, rest: &str) -> Step {
        let rest = rest.trim_start();
        if rest[name_length(rest)..].starts_with(':') { Step::Refuse } else { self.step(rest) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(lines: &[&str]) -> Vec<Step> {
        let mut procedure = Procedure::default();
        lines.iter().map(|line| procedure.step(line)).collect()
    }

    #[test]
    fn what_only_prepares_vms_is_passed_over() {
        let lines = [
            "",
            " MOUNT /FOREIGN DUA0:",
            "mou/for/nowrite dua0: label",
            "SET PROC/PRIV=(LOG_IO, PHY_IO)",
            "DECK",
            "EOD",
            "DONE:",
            "V = F$VERIFY(0)",
            "DEFINE/USER DISKBLOCK$HELP SYS$HELP:",
            "ON CONTROL_Y THEN GOTO DONE",
            "DISMOUNT 'P1'",
        ];
        assert_eq!(steps(&lines), vec![Step::PassOver; lines.len()]);
    }

    #[test]
    fn what_would_change_the_meaning_is_refused() {
        let lines = [
            "GOTO DONE",
            "IF X THEN EXIT",
            "ON ERROR THEN GOTO DONE",
            "RUN OTHER",
            "SET DEFAULT [X]",
            "DEFINE/USER SYS$INPUT SYS$COMMAND",
            "ANALYZE/DISK 'P1'",
            "DELETE X.Y;1",
            "COPY A B",
            "INITIALIZE DUA0: X",
            "WRITE FILE \"x\"",
            "DB",
        ];
        assert_eq!(steps(&lines), vec![Step::Refuse; lines.len()]);
    }

    #[test]
    fn a_foreign_command_starts_the_program() {
        for definition in [
            "DB :== $SYS$SYSTEM:DISKBLOCK",
            "d*b==\"$disk:[x]diskblock.exe\"",
            "DB := RUN DISKBLOCK",
        ] {
            assert_eq!(steps(&[definition, "db"]), [Step::PassOver, Step::Start(String::new())]);
        }
        assert_eq!(steps(&["DB :== $OTHER", "DB"])[1], Step::Refuse);
    }

    #[test]
    fn what_we_have_is_run() {
        let define =
            |name: &str, value: &str| Step::Define { name: name.into(), value: value.into() };
        assert_eq!(
            steps(&[
                "SET NOON",
                "ON ERROR THEN $ EXIT",
                "L: ANAL/DISK DUA0:",
                "DEFINE/NOLOG D /x/y.dsk",
                "ASSIGN \"a b\" e",
                "WRITE SYS$OUTPUT \"It's done\""
            ]),
            [
                Step::Run("SET NOON".into()),
                Step::Run("SET ON".into()),
                Step::Run("ANAL/DISK DUA0:".into()),
                define("D", "/x/y.dsk"),
                define("E", "\"a b\""),
                Step::Print("It's done".into())
            ]
        );
    }
}
