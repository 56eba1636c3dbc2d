//! Tab completion, from the same declarations that the parser uses.

use rustyline::completion::{Completer, FilenameCompleter, Pair};

use crate::commands;
use crate::dcl::{self, Form, Kind, Syntax, Takes};
use crate::help;
use crate::host::paths::without_shell_escapes;

type VolumeNames = Box<dyn Fn(&str) -> Vec<String>>;

pub struct Completion {
    files: FilenameCompleter,
    volume_names: VolumeNames,
}

impl Completion {
    pub fn new(volume_names: impl Fn(&str) -> Vec<String> + 'static) -> Self {
        Self { files: FilenameCompleter::default(), volume_names: Box::new(volume_names) }
    }
}

#[derive(Debug, PartialEq, Eq)]
enum Expected {
    /// One of these words, starting at this byte.
    Words(usize, Vec<String>),
    /// A path that starts at this byte.
    Path(usize),
    /// A name on the volume that starts at this byte.
    File(usize),
    Nothing,
}

fn word_start(line: &str) -> usize {
    line.trim_end_matches(|character: char| character.is_alphanumeric() || "_$".contains(character))
        .len()
}

fn qualifiers<'a>(forms: impl Iterator<Item = &'a Syntax>, typed: &str) -> Vec<String> {
    let names = forms.flat_map(Syntax::qualifier_words).map(|word| word.name);
    let prefix = if typed.to_ascii_uppercase().starts_with("NO") { "NO" } else { "" };
    names.map(|name| format!("{prefix}{name}")).collect()
}

fn help_topics(line: &str, rest: &str) -> Expected {
    let mut words = help::words(rest);
    let partial = if rest.ends_with(char::is_whitespace) {
        String::new()
    } else {
        words.pop().unwrap_or_default()
    };
    let topic = words.iter().try_fold(help::root(), |topic, word| {
        topic.find(word, &commands::syntaxes().collect::<Vec<_>>()).first().copied()
    });
    Expected::Words(
        line.len() - partial.len(),
        topic.iter().flat_map(|topic| &topic.children).map(|topic| topic.name.clone()).collect(),
    )
}

/// What may follow `/NAME=`, if `token` holds that; the token starts at byte `at` of the line.
fn qualifier_value(syntax: &Syntax, line: &str, at: usize) -> Option<Expected> {
    let (before, _) = line[at..].split_once('=')?;
    let qualifier = dcl::choose(before.rsplit('/').next()?, syntax.qualifier_words()).ok()?;
    let value_at = at + before.len() + 1;
    match qualifier.takes {
        Takes::Required(Kind::Path) | Takes::Optional(Kind::Path | Kind::Paths) => {
            Some(Expected::Path(value_at))
        }
        _ if line[value_at..].contains('/') => None,
        Takes::Required(Kind::Keywords(known)) | Takes::Optional(Kind::Keywords(known)) => {
            Some(Expected::Words(word_start(line), known.iter().map(ToString::to_string).collect()))
        }
        _ => Some(Expected::Nothing),
    }
}

/// `line` is the text before the cursor.
fn expected(line: &str) -> Expected {
    let (start, token_at) = (
        word_start(line),
        line.trim_end_matches(|character: char| !character.is_whitespace()).len(),
    );
    let (typed, token) = (&line[start..], &line[token_at..]);
    let command = line.trim_start();
    if command.starts_with('@') {
        return Expected::Path((line.len() - command.len() + 1).max(token_at));
    }
    let verbs = commands::syntaxes().flat_map(Syntax::verb_words);
    let Some((verb, _)) = command.split_once([' ', '\t', '/']) else {
        return Expected::Words(start, verbs.map(|word| word.name.to_owned()).collect());
    };
    let Ok(name) = dcl::choose(verb, verbs) else { return Expected::Nothing };
    if name == "HELP" {
        return help_topics(line, &command[verb.len()..]);
    }
    let forms = commands::syntaxes().filter(|syntax| syntax.verb == name);
    let settled = &line[..token_at.max(line.len() - command.len() + verb.len())];
    let syntax = dcl::find_syntax(&line[..start], commands::syntaxes()).ok();
    if let Some(value) = syntax.and_then(|syntax| qualifier_value(syntax, line, token_at)) {
        return value;
    }
    let given = syntax.and_then(|syntax| dcl::parse(settled, syntax, &|_| false).ok());
    let parameter = given.and_then(|given| {
        given
            .syntax
            .parameters
            .iter()
            .enumerate()
            .find(|(index, _)| given.parameter(*index).is_none())
    });
    let keywords: Vec<_> = forms
        .clone()
        .filter_map(|form| {
            if let Form::Keyword(keyword, _) = form.form { Some(keyword.to_owned()) } else { None }
        })
        .collect();
    if line[..start].ends_with('/') {
        let names = qualifiers(
            forms.filter(|form| syntax.is_none_or(|syntax| std::ptr::eq(*form, syntax))),
            typed,
        );
        let before = &token[..token.len() - typed.len() - 1];
        let could_be_path = parameter.is_some_and(|(_, parameter)| parameter.kind == Kind::Path)
            && token_at >= settled.len();
        let is_path = could_be_path
            && if before.is_empty() {
                !names.iter().any(|name| typed.is_empty() || dcl::abbreviates(typed, name))
            } else {
                !std::path::Path::new(before).is_file() && !before.ends_with(':')
            };
        return if is_path { Expected::Path(token_at) } else { Expected::Words(start, names) };
    }
    match parameter.map(|(_, parameter)| parameter.kind) {
        _ if !keywords.is_empty() && syntax.is_none_or(|syntax| syntax.form == Form::Plain) => {
            Expected::Words(start, keywords)
        }
        Some(Kind::Path | Kind::Rest) => {
            Expected::Path(token.rfind(',').map_or(token_at, |comma| token_at + comma + 1))
        }
        Some(Kind::File) => {
            Expected::File(token.rfind(',').map_or(token_at, |comma| token_at + comma + 1))
        }
        Some(Kind::Address) => Expected::Words(
            start,
            crate::session::operands::field_names()
                .into_iter()
                .filter(|name| name.contains('$') == typed.contains('$'))
                .collect(),
        ),
        Some(Kind::Keywords(known)) => {
            Expected::Words(start, known.iter().map(ToString::to_string).collect())
        }
        _ => Expected::Nothing,
    }
}

fn words(line: &str, start: usize, mut words: Vec<String>) -> Vec<String> {
    let typed = &line[start..];
    words.retain(|word| typed.is_empty() || dcl::abbreviates(typed, word));
    words.sort();
    words.dedup();
    words
}

/// The quotes stay open after a folder, so that its files can be completed next.
fn quoted_if_spaced(path: String) -> String {
    match path.contains(' ') {
        false => path,
        true if path.ends_with(std::path::is_separator) => format!("\"{path}"),
        true => format!("\"{path}\""),
    }
}

fn as_pairs(words: Vec<String>) -> Vec<Pair> {
    words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let line = &line[..cursor];
        let in_quotes = line.rfind('"').filter(|_| line.matches('"').count() % 2 == 1);
        match in_quotes.map_or_else(|| expected(line), Expected::Path) {
            Expected::Words(start, all) => Ok((start, as_pairs(words(line, start, all)))),
            Expected::Path(start) => {
                let (offset, mut paths) =
                    self.files.complete_path(&line[start..], cursor - start)?;
                // DCL has no escapes: a path with a space in it goes in quotes.
                for path in paths.iter_mut().filter(|_| in_quotes.is_none()) {
                    path.replacement = quoted_if_spaced(without_shell_escapes(&path.replacement));
                }
                Ok((start + offset, paths))
            }
            Expected::File(start) => Ok((start, as_pairs((self.volume_names)(&line[start..])))),
            Expected::Nothing => Ok((cursor, Vec::new())),
        }
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::Helper for Completion {}

#[cfg(test)]
mod tests {
    use super::*;

    fn offered(line: &str) -> Vec<String> {
        let Expected::Words(start, all) = expected(line) else {
            panic!("{line}: {:?}", expected(line))
        };
        words(line, start, all)
    }

    #[test]
    fn each_kind_of_word_is_completed() {
        assert_eq!(offered("dir"), ["DIRECTORY"]);
        assert_eq!(offered("dump/ho"), ["HOME"]);
        assert_eq!(offered("select x: /noma"), ["NOMAP"]);
        assert_eq!(offered("anal/disk/rep"), ["REPAIR"]);
        assert_eq!(offered("anal/di"), ["DISK_STRUCTURE"]);
        assert_eq!(offered("show h"), ["HISTORY"]);
        assert_eq!(offered("search /blocks=(start=1,e"), ["END"]);
        assert_eq!(offered("deposit/word fileo"), ["FILEOWNER"]);
        assert_eq!(offered("exa hm2$t_vol"), ["HM2$T_VOLNAME"]);
        assert_eq!(offered("help ods2 home homel"), ["HOMELBN"]);
    }

    #[test]
    fn a_name_on_the_volume_is_expected_wherever_one_may_stand() {
        for (line, start) in [
            ("type [smith]lo", 5),
            ("dir/size a.b,c", 13),
            ("set default [s", 12),
            ("dump/header l", 12),
            ("search ", 7),
        ] {
            assert_eq!(expected(line), Expected::File(start), "{line}");
        }
    }

    #[test]
    fn a_path_is_expected_wherever_one_may_stand() {
        for (line, start) in [
            ("select im", 7),
            ("select /tm", 7),
            ("select src/li", 7),
            ("copy /fid=1 /out=/tm", 17),
            ("@fi", 1),
            ("extract *.* o", 12),
        ] {
            assert_eq!(expected(line), Expected::Path(start), "{line}");
        }
    }
}
