//! Reads a command under the syntax of its verb.

use nom::Parser;
use nom::error::ErrorKind;

use super::command::{Given, Guess};
use super::grammar::{Values, comma, equals, qualifier_name, quoted, word};
use super::path::{IsDirectory, PathSite, starts_path, starts_qualifiers};
use super::resolve::{resolve_keyword, resolve_qualifier, unrecognised};
use super::{
    Command, Form, Kind, Syntax, SyntaxError, SyntaxFault, Takes, Value, Word, abbreviates, choose,
};

/// The word that picks a keyword form: the first after the verb that is not a qualifier.
fn form_keyword(mut rest: &str) -> Option<(&str, &str)> {
    loop {
        rest = rest.trim_start();
        match qualifier_name(rest) {
            Ok((after, _)) => rest = after,
            Err(_) => return word(rest).ok().map(|(_, keyword)| (keyword, rest)),
        }
    }
}

/// The syntax that `line` calls for, among `syntaxes`.
pub fn find_syntax<'a>(
    line: &str,
    syntaxes: impl Iterator<Item = &'a Syntax> + Clone,
) -> Result<&'a Syntax, SyntaxError> {
    let start = line.trim_start();
    let (rest, typed) =
        word(start).unwrap_or((start, start.split_whitespace().next().unwrap_or("")));
    let verbs = syntaxes.clone().flat_map(Syntax::verb_words);
    let verb = choose(typed, verbs.clone()).map_err(|fitting| {
        let faults = [SyntaxFault::UnknownVerb, SyntaxFault::AmbiguousVerb];
        unrecognised(
            faults,
            ("command", ""),
            (typed, line.len() - start.len()),
            &fitting,
            verbs.map(|word| word.name),
        )
    })?;
    let mut forms = syntaxes.filter(|syntax| syntax.verb == verb);
    let keywords = forms.clone().filter_map(|meaning| match meaning.form {
        Form::Keyword(name, era) => Some(Word { name, era, meaning }),
        _ => None,
    });
    if let Some((keyword, from)) = form_keyword(rest).filter(|_| keywords.clone().next().is_some())
    {
        return resolve_keyword(keyword, line.len() - from.len(), keywords);
    }
    let picked_at = |at: usize| {
        let (_, name) = qualifier_name(&rest[at..]).ok()?;
        let syntax = forms.clone().find(
            |syntax| matches!(syntax.form, Form::Qualifier(full) if abbreviates(name, full)),
        )?;
        // A slash within a word may be one of a path, as in `disks/a.dsk`.
        let starts_word = at == 0 || rest[..at].ends_with(char::is_whitespace);
        (starts_word || starts_qualifiers(&rest[at..], syntax)).then_some(syntax)
    };
    let titles: Vec<_> = forms.clone().map(Syntax::title).collect();
    rest.match_indices('/')
        .find_map(|(at, _)| picked_at(at))
        .or_else(|| forms.find(|syntax| syntax.form == Form::Plain))
        .ok_or_else(|| {
            SyntaxError::new(
                SyntaxFault::MissingParameter,
                line.len(),
                format!("{verb} needs more; the choices are {}", titles.join(", ")),
            )
        })
}

struct Reader<'a> {
    line: &'a str,
    rest: &'a str,
    command: Command,
    is_directory: IsDirectory<'a>,
}

/// Parses `line`. A required parameter may still be missing: see [`Command::missing`].
pub fn parse(
    line: &str,
    syntax: &'static Syntax,
    is_directory: IsDirectory<'_>,
) -> Result<Command, SyntaxError> {
    let rest = word(line.trim_start()).map_or(line, |(rest, _)| rest);
    let mut reader = Reader { line, rest, command: Command::new(syntax, line), is_directory };
    let mut awaits_keyword = matches!(syntax.form, Form::Keyword(..));
    loop {
        reader.rest = reader.rest.trim_start();
        let next = reader
            .next_parameter()
            .filter(|_| !awaits_keyword)
            .map(|index| (index, syntax.parameters[index].kind));
        let is_parameter = match next {
            _ if reader.rest.is_empty() || reader.is_at_comment() => break,
            _ if !reader.rest.starts_with('/') => true,
            Some((_, Kind::Rest)) => true,
            Some((_, Kind::Path)) => starts_path(reader.rest, syntax, is_directory),
            _ => false,
        };
        match next {
            _ if !is_parameter => reader.qualifier()?,
            _ if awaits_keyword => {
                awaits_keyword = false;
                reader.rest = word(reader.rest).map_or("", |(rest, _)| rest);
            }
            _ if comma(reader.rest).is_ok() => reader.further_item()?,
            Some((index, _)) => reader.parameter(index)?,
            None => return Err(reader.too_many_parameters()),
        }
    }

    reader.command.check_conflicts()?;
    Ok(reader.command)
}

impl<'a> Reader<'a> {
    fn at(&self) -> usize {
        self.line.len() - self.rest.len()
    }

    fn error(&self, fault: SyntaxFault, text: impl Into<String>) -> SyntaxError {
        SyntaxError::new(fault, self.at(), text)
    }

    /// A `#` starts a comment wherever it cannot be meant as a value.
    fn is_at_comment(&self) -> bool {
        let Some(after) = self.rest.strip_prefix('#') else { return false };
        let Some(index) = self.next_parameter() else { return true };
        let next = self.command.syntax.parameters[index];
        let is_replaced = self.command.which(next.unless).is_some();
        let stands_alone =
            after.starts_with(char::is_whitespace) && !after.trim_start().starts_with('/');
        is_replaced || stands_alone && !next.is_required && next.kind != Kind::Rest
    }

    fn too_many_parameters(&self) -> SyntaxError {
        let syntax = self.command.syntax;
        let advice = match syntax.parameters.last().map(|last| last.kind) {
            _ if self.line[..self.at()].trim_end().ends_with(';')
                || self.rest.starts_with([';', '&']) =>
            {
                "give each command a line or a -c of its own"
            }
            _ if self.rest.starts_with(['|', '>']) => {
                "there are no pipes here, but /OUTPUT writes a file"
            }
            _ if self.rest.starts_with('-') => "a qualifier starts with a slash",
            Some(Kind::Path) => "put a path that holds spaces in quotes",
            Some(Kind::Text) => "put a value that holds spaces in quotes",
            _ if syntax.parameters.last().is_some_and(|last| last.is_list) => {
                "put commas between the items of a list"
            }
            Some(_) => "HELP shows what it takes",
            None => "it takes none",
        };
        self.error(
            SyntaxFault::TooManyParameters,
            format!("Too many parameters for {}; {advice}", syntax.title()),
        )
    }

    fn next_parameter(&self) -> Option<usize> {
        let (declared, given) = (self.command.syntax.parameters, self.command.parameters.len());
        (given < declared.len())
            .then_some(given)
            .or(declared.last().filter(|last| last.is_repeated).map(|_| declared.len() - 1))
    }

    fn unquoted_path(&mut self, is_in_list: bool, is_folder: bool) -> &'a str {
        let (syntax, is_directory) = (self.command.syntax, self.is_directory);
        let path = PathSite { syntax, is_directory, is_in_list, is_folder }.read(self.rest);
        if let Some(slash) = path.doubtful_slash {
            let (before, after) = self.rest.split_at(slash);
            self.command.guesses.push(Guess {
                path: before.to_owned(),
                qualifiers: after.split_whitespace().next().unwrap_or(after).to_owned(),
                is_all_path: path.text.len() > slash,
            });
        }
        path.text
    }

    fn values(
        &mut self,
        kind: Kind,
        in_list: bool,
        is_folder: bool,
    ) -> Result<Vec<Value>, SyntaxError> {
        if kind == Kind::Paths {
            return self.paths();
        }
        let values = Values { command_length: self.line.len() };
        let parsed = match kind {
            Kind::Path if self.rest.starts_with('"') => {
                quoted.map(|text| vec![values.value(self.rest, text)]).parse(self.rest)
            }
            Kind::Path => match self.unquoted_path(in_list, is_folder) {
                "" => values.of_kind(self.rest, kind),
                path if path.starts_with("~/") => Ok((
                    &self.rest[path.len()..],
                    vec![values.value(self.rest, path.replace('"', ""))],
                )),
                path => {
                    Ok((&self.rest[path.len()..], vec![values.value(self.rest, path.to_owned())]))
                }
            },

            _ => values.of_kind(self.rest, kind),
        };
        let (rest, mut items) = parsed.map_err(|error| self.malformed(error))?;
        if let Kind::Keywords(known) = kind {
            for item in items.iter_mut().filter(|item| !known.is_empty() && item.text != "-") {
                item.text =
                    resolve_keyword(&item.text, item.at, known.iter().copied().map(Word::plain))?
                        .to_owned();
            }
        }
        self.rest = rest;
        Ok(items)
    }

    fn paths(&mut self) -> Result<Vec<Value>, SyntaxError> {
        let Some(inside) = self.rest.strip_prefix('(') else {
            return self.values(Kind::Path, false, false);
        };
        let (mut paths, mut next) = (Vec::new(), inside);
        loop {
            self.rest = next.trim_start();
            paths.extend(self.values(Kind::Path, true, false)?);
            self.rest = self.rest.trim_start();
            match self.rest.split_at_checked(1) {
                Some((",", rest)) => next = rest,
                Some((")", rest)) => {
                    self.rest = rest;
                    break;
                }
                _ => {
                    return Err(self.error(
                        SyntaxFault::Malformed,
                        "A comma or a closing parenthesis belongs here",
                    ));
                }
            }
        }
        Ok(paths)
    }

    fn malformed(&self, error: nom::Err<nom::error::Error<&'a str>>) -> SyntaxError {
        let (nom::Err::Error(error) | nom::Err::Failure(error)) = error else {
            return self.error(SyntaxFault::Malformed, "The command is incomplete");
        };
        let text = match error.input.chars().next() {
            _ if error.code == ErrorKind::TooLarge => {
                "Lists are nested more than 16 deep".to_owned()
            }
            None if self.rest.matches('"').count() % 2 == 1 => {
                "A quotation mark is never closed".to_owned()
            }
            None if self.rest.contains('(') => "A parenthesis is never closed".to_owned(),
            None => "A value is missing at the end of the command".to_owned(),
            Some(character) => format!("\"{character}\" cannot stand here"),
        };
        SyntaxError::new(SyntaxFault::Malformed, self.line.len() - error.input.len(), text)
    }

    fn parameter(&mut self, index: usize) -> Result<(), SyntaxError> {
        let declared = self.command.syntax.parameters[index];
        let values = self.values(declared.kind, declared.is_list, declared.is_folder)?;
        match self.command.parameters.get_mut(index) {
            Some(earlier) => earlier.extend(values),
            None => self.command.parameters.push(values),
        }
        Ok(())
    }

    /// The last parameter so far, if it is a list.
    fn open_list(&self) -> Option<usize> {
        let last = self.command.parameters.len().checked_sub(1)?;
        self.command.syntax.parameters[last].is_list.then_some(last)
    }

    fn further_item(&mut self) -> Result<(), SyntaxError> {
        let last = self.open_list().ok_or_else(|| {
            self.error(
                SyntaxFault::Malformed,
                "A list is not allowed here; a qualifier's list goes in parentheses",
            )
        })?;
        self.rest = self.rest[1..].trim_start();
        self.parameter(last)
    }

    /// Whether a comma in the value of the qualifier `name` leads to the next item of a list, as in
    /// `a.dsk/BADMAP=a.map,b.dsk/BADMAP=b.map`. A path may have a comma of its own.
    fn is_value_before_item(&self, name: &str) -> bool {
        let (syntax, rest) = (self.command.syntax, self.rest);
        let is_same = |at: usize| {
            let Ok((after, typed)) = qualifier_name(&rest[at..]) else { return false };
            equals(after).is_ok()
                && resolve_qualifier(syntax, typed, 0).is_ok_and(|(other, _)| other.name == name)
        };
        let word = rest.split(char::is_whitespace).next().unwrap_or(rest);
        self.open_list().is_some()
            && word.contains(',')
            && (word.ends_with(',') || rest.match_indices('/').any(|(at, _)| is_same(at)))
    }

    fn qualifier(&mut self) -> Result<(), SyntaxError> {
        let at = self.at();
        let (rest, typed) = qualifier_name(self.rest).map_err(|_| {
            self.error(SyntaxFault::Malformed, "A qualifier name must follow the slash")
        })?;
        let (qualifier, is_negated) = resolve_qualifier(self.command.syntax, typed, at)?;
        let name = qualifier.name;
        let refused = |fault, text| Err(SyntaxError::new(fault, at, text));
        let after_equals = equals(rest).ok().map(|(after, _)| after);
        self.rest = after_equals.unwrap_or(rest);
        let values = match (qualifier.takes, after_equals) {
            (_, Some(_)) if is_negated => {
                return refused(SyntaxFault::NotNegatable, format!("/NO{name} takes no value"));
            }
            (Takes::Nothing, Some(_)) => {
                return refused(SyntaxFault::ValueNotAllowed, format!("/{name} takes no value"));
            }
            (Takes::Required(_), None) if !is_negated => {
                return refused(
                    SyntaxFault::ValueRequired,
                    format!("/{name} needs a value: /{name}=..."),
                );
            }
            (Takes::Required(kind) | Takes::Optional(kind), Some(_)) => {
                let is_in_list = kind == Kind::Path && self.is_value_before_item(name);
                self.values(kind, is_in_list, false)?
            }
            (_, None) => Vec::new(),
        };
        self.command.qualifiers.push(Given { name, is_negated, values, at });
        Ok(())
    }
}
