//! The pieces of a command, as nom parsers.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1, take_while, take_while1};
use nom::character::complete::{alpha1, anychar, char, digit1, one_of, space1};
use nom::combinator::{cut, opt, peek, recognize, value, verify};
use nom::error::{Error, ErrorKind};
use nom::multi::{fold_many0, fold_many1, many1_count, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::{Kind, Value};
use crate::vms::date_spelling::month_of;

/// How deep lists may nest.
const DEEPEST_LIST: usize = 16;

pub fn space(input: &str) -> IResult<&str, &str> {
    take_while(char::is_whitespace)(input)
}

/// A verb, qualifier or keyword.
pub fn word(input: &str) -> IResult<&str, &str> {
    take_while1(|character: char| character.is_alphanumeric() || matches!(character, '_' | '$'))(
        input,
    )
}

/// `/NAME`, perhaps with a space after the slash.
pub fn qualifier_name(input: &str) -> IResult<&str, &str> {
    preceded((char('/'), space), word).parse(input)
}

/// The `=` or `:` before a value, and the space around it.
pub fn equals(input: &str) -> IResult<&str, char> {
    delimited(space, one_of("=:"), space).parse(input)
}

pub fn comma(input: &str) -> IResult<&str, char> {
    delimited(space, char(','), space).parse(input)
}

/// `"text"`, in which `""` is one quote.
pub fn quoted(input: &str) -> IResult<&str, String> {
    let piece = alt((take_till1(|character| character == '"'), value("\"", tag("\"\""))));
    let body = fold_many0(piece, String::new, |text, piece| text + piece);
    preceded(char('"'), cut(terminated(body, char('"')))).parse(input)
}

/// What `text` says, if all of it is one quoted string.
pub fn unquoted(text: &str) -> Option<String> {
    match quoted(text) {
        Ok(("", inner)) => Some(inner),
        _ => None,
    }
}

fn enclosed<'a>(
    open: char,
    close: char,
) -> impl Parser<&'a str, Output = &'a str, Error = Error<&'a str>> {
    recognize((char(open), take_till(move |character| character == close), char(close)))
}

/// A directory in angle brackets, which may hold a comma.
fn angled(input: &str) -> IResult<&str, &str> {
    let inside =
        take_till(|character: char| character.is_whitespace() || "\">/()".contains(character));
    recognize((char('<'), inside, char('>'))).parse(input)
}

/// Text up to a delimiter or one of `stops`. What is not in quotes is upper-cased.
fn atom<'a>(stops: &'static str) -> impl Parser<&'a str, Output = String, Error = Error<&'a str>> {
    let plain = take_till1(move |character: char| {
        character.is_whitespace() || "\"/,()[<^".contains(character) || stops.contains(character)
    });
    let unquoted = alt((
        enclosed('[', ']'),
        angled,
        recognize((char('^'), anychar)),
        plain,
        tag("["),
        tag("<"),
        tag("^"),
    ));
    fold_many1(
        alt((quoted, unquoted.map(|text: &str| text.to_ascii_uppercase()))),
        String::new,
        |text, piece| text + &piece,
    )
}

/// An unquoted date with the time of day that follows it, which must not pass for a parameter.
fn moment(input: &str) -> IResult<&str, &str> {
    let month = || verify(alpha1, |word: &str| month_of(word).is_some());
    let date = alt((
        recognize((digit1, many1_count((char('/'), digit1)), opt(atom("")))),
        recognize((digit1, space1, month(), space1, digit1, opt(atom("")))),
        recognize((month(), space1, opt((digit1, opt(char(',')), space1, peek(year))), year)),
        recognize(atom("")),
    ));
    recognize((date, opt((space1, digit1, char(':'), opt(atom("")))))).parse(input)
}

fn year(input: &str) -> IResult<&str, &str> {
    verify(digit1, |digits: &str| digits.len() == 4).parse(input)
}

/// Parses values, and notes where in the command each one starts.
#[derive(Clone, Copy)]
pub struct Values {
    pub command_length: usize,
}

impl Values {
    pub fn value(self, input: &str, text: String) -> Value {
        Value {
            text,
            is_quoted: input.starts_with('"'),
            items: Vec::new(),
            at: self.command_length - input.len(),
        }
    }

    fn text(self, input: &str) -> IResult<&str, Value> {
        alt((enclosed('(', ')').map(str::to_ascii_uppercase), atom("")))
            .map(|text| self.value(input, text))
            .parse(input)
    }

    /// `KEYWORD`, `KEYWORD=value` or `KEYWORD:(list)`. A colon before nothing is text, as in `TTA2:`.
    fn keyword(self, input: &str, depth: usize) -> IResult<&str, Value> {
        let (rest, mut keyword) = atom("=:").map(|text| self.value(input, text)).parse(input)?;
        let starts_value = peek(verify(anychar, |next| !",)/".contains(*next)));
        let (rest, items) =
            opt(preceded((equals, starts_value), cut(|input| self.list(input, depth + 1, true))))
                .parse(rest)?;
        let (rest, colons) = take_while(|character| character == ':')(rest)?;
        keyword.text += colons;
        keyword.items = items.unwrap_or_default();
        Ok((rest, keyword))
    }

    fn list(self, input: &str, depth: usize, of_keywords: bool) -> IResult<&str, Vec<Value>> {
        if depth > DEEPEST_LIST {
            return Err(nom::Err::Failure(Error::new(input, ErrorKind::TooLarge)));
        }
        let item = |input| if of_keywords { self.keyword(input, depth) } else { self.text(input) };
        let several = preceded(
            (char('('), space),
            cut(terminated(separated_list1(comma, cut(item)), (space, char(')')))),
        );
        alt((several, item.map(|item| vec![item]))).parse(input)
    }

    /// A value of any kind but a path.
    pub fn of_kind(self, input: &str, kind: Kind) -> IResult<&str, Vec<Value>> {
        match kind {
            Kind::List => self.list(input, 1, false),
            Kind::Keywords(_) => self.list(input, 1, true),
            Kind::Rest => Ok(("", vec![self.value(input, input.to_owned())])),
            Kind::Time if !input.starts_with('"') => moment(input).map(|(rest, text)| {
                (rest, vec![self.value(input, text.replace('"', "").to_ascii_uppercase())])
            }),
            Kind::Text | Kind::Time | Kind::File | Kind::Address | Kind::Path | Kind::Paths => {
                self.text(input).map(|(rest, value)| (rest, vec![value]))
            }
        }
    }
}
