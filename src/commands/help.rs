//! HELP.

use super::verb::Verb;
use crate::dcl::{self, Command, Kind, Parameter, Syntax};
use crate::help::{Topic, root, words};
use crate::session::{Outcome, Output, Session, messages};

const WIDTH: usize = 78;

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("Topic", Kind::Rest)],
        ..Syntax::classic("HELP")
    },
    run,
}];

/// Shows the last topic of `path`, which starts at the root.
fn show(path: &[&Topic], out: &Output<'_>) -> Outcome {
    let Some(topic) = path.last() else { return Ok(()) };
    let title = path[1..].iter().map(|topic| topic.name.as_str()).collect::<Vec<_>>().join(" ");
    out.line(format_args!("\n{}\n", if title.is_empty() { "DISKBLOCK" } else { &title }))?;
    topic.text.lines().try_for_each(|line| {
        out.line(format_args!("{}{line}", if line.is_empty() { "" } else { "  " }))
    })?;
    if !topic.children.is_empty() {
        out.line("\n  Additional information available:\n")?;
        let names: Vec<_> = topic.children.iter().flat_map(Topic::listed_names).collect();
        let column = names.iter().map(|name| name.len()).max().unwrap_or(0) + 2;
        for row in names.chunks((WIDTH / column).max(1)) {
            out.line(format_args!(
                "  {}",
                row.iter().map(|name| format!("{name:column$}")).collect::<String>().trim_end()
            ))?;
        }
    }
    out.line("")
}

/// Shows every topic that `words` lead to from `path`, and returns the path of the last.
fn look_up<'a>(
    path: Vec<&'a Topic>,
    words: &[String],
    session: &Session,
    out: &Output<'_>,
) -> Result<Vec<&'a Topic>, crate::session::Failure> {
    let mut paths = vec![path];
    for word in words {
        let last = |path: &Vec<&'a Topic>| path[path.len() - 1];
        let mut next: Vec<_> = paths
            .iter()
            .flat_map(|path| {
                last(path)
                    .find(word, &session.syntaxes)
                    .into_iter()
                    .map(|topic| [&path[..], &[topic]].concat())
            })
            .collect();
        if next.is_empty() {
            next = paths
                .iter()
                .flat_map(|path| {
                    last(path).paths_to(word).into_iter().map(|below| [&path[..], &below].concat())
                })
                .collect();
        }
        if next.is_empty() {
            let names =
                paths.iter().flat_map(|path| &last(path).children).map(|topic| topic.name.as_str());
            let advice = dcl::closest(word, names)
                .map_or_else(String::new, |name| format!("; did you mean {name}?"));
            return Err(messages::no_help(&words.join(" ").to_uppercase(), &advice).into());
        }
        paths = next;
    }
    paths.iter().try_for_each(|path| show(path, out))?;
    Ok(paths.pop().unwrap_or_default())
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let mut path = look_up(
        vec![root()],
        &words(command.parameter(0).map_or("", |rest| &rest.text)),
        session,
        out,
    )?;
    while let Some(topic) = path.last().filter(|_| out.frontend.is_interactive()) {
        if topic.children.is_empty() {
            path.pop();
            continue;
        }
        let above: String = path[1..].iter().map(|topic| format!("{} ", topic.name)).collect();
        match out
            .frontend
            .prompt(&format!("{above}{}? ", if above.is_empty() { "Topic" } else { "Subtopic" }))
            .as_deref()
            .map(str::trim)
        {
            None => break,
            Some("") => drop(path.pop()),
            Some("?") => show(&path, out)?,
            Some(typed) => match look_up(path.clone(), &words(typed), session, out) {
                Ok(deeper) => path = deeper,
                Err(crate::session::Failure::Failed(message)) => out.say(message)?,
                Err(other) => return Err(other),
            },
        }
    }
    Ok(())
}
