//! The help tree: the text in help/, and a topic for each field of the on-disk structures.
//!
//! As in a VMS help library, a line that starts with a digit and a space opens a topic of that level.

mod diagram;
mod fields;

use std::sync::LazyLock;

use crate::dcl::Syntax;
use crate::dcl::{Era, Word, abbreviates, choose};
use crate::ods2::fields::Structure;

const SOURCES: [&str; 12] = [
    include_str!("../../help/overview.hlp"),
    include_str!("../../help/session.hlp"),
    include_str!("../../help/blocks.hlp"),
    include_str!("../../help/files.hlp"),
    include_str!("../../help/carve.hlp"),
    include_str!("../../help/writing.hlp"),
    include_str!("../../help/edit.hlp"),
    // This ends with ANALYZE, to which the next adds /AUDIT.
    include_str!("../../help/repair.hlp"),
    include_str!("../../help/logs.hlp"),
    include_str!("../../help/archives.hlp"),
    include_str!("../../help/examples.hlp"),
    include_str!("../../help/ods2.hlp"),
];

#[derive(Debug, Default)]
pub struct Topic {
    pub name: String,
    /// Other words that lead to it.
    aliases: Vec<String>,
    pub text: String,
    pub children: Vec<Topic>,
}

pub fn root() -> &'static Topic {
    static ROOT: LazyLock<Topic> = LazyLock::new(build);
    &ROOT
}

/// `DUMP/HOME` is two words, like `DUMP /HOME`.
pub fn words(text: &str) -> Vec<String> {
    text.replace('/', " /").split_whitespace().map(str::to_owned).collect()
}

impl Topic {
    /// The subtopics that `word` abbreviates, or the one that it spells. A qualifier may lack its slash.
    pub fn find(&self, word: &str, syntaxes: &[&'static Syntax]) -> Vec<&Self> {
        let matching = |fits: &dyn Fn(&str) -> bool| -> Vec<&Self> {
            let has_name = |topic: &&Self| {
                topic
                    .aliases
                    .iter()
                    .chain([&topic.name])
                    .any(|name| fits(name) || fits(name.trim_start_matches('/')))
            };
            self.children.iter().filter(has_name).collect()
        };
        let exact = matching(&|name| name.eq_ignore_ascii_case(word));
        // An abbreviation that runs a command also finds its help.
        let verb = choose(
            word,
            syntaxes.iter().flat_map(|syntax| syntax.verb_words()).map(|verb| Word {
                era: if verb.era == Era::Later { Era::Later } else { Era::Classic },
                ..verb
            }),
        )
        .ok();
        let by_verb = verb
            .filter(|_| self.name.is_empty())
            .map(|verb| matching(&|name| name == verb))
            .unwrap_or_default();
        [exact, by_verb]
            .into_iter()
            .find(|found| !found.is_empty())
            .unwrap_or_else(|| matching(&|name| word == "*" || abbreviates(word, name)))
    }

    /// What a list of topics shows for it: its name, and any qualifiers or negations that share it.
    pub fn listed_names(&self) -> impl Iterator<Item = &str> {
        let is_listed = |alias: &&String| {
            alias.starts_with('/') || alias.strip_prefix("NO") == Some(&self.name)
        };
        [&self.name].into_iter().chain(self.aliases.iter().filter(is_listed)).map(String::as_str)
    }

    /// The way to each topic at any depth below it that is called `word`.
    pub fn paths_to(&self, word: &str) -> Vec<Vec<&Self>> {
        let is_called = |name: &String| {
            name.trim_start_matches('/').eq_ignore_ascii_case(word.trim_start_matches('/'))
        };
        let mut paths = Vec::new();
        for child in &self.children {
            if is_called(&child.name) || child.aliases.iter().any(is_called) {
                paths.push(vec![child]);
            } else {
                paths.extend(
                    child.paths_to(word).into_iter().map(|below| [vec![child], below].concat()),
                );
            }
        }
        paths
    }

    fn last_at(&mut self, depth: usize) -> &mut Self {
        if depth == 0 || self.children.is_empty() {
            return self;
        }
        let last = self.children.len() - 1;
        self.children[last].last_at(depth - 1)
    }

    fn tidy(&mut self) {
        self.text = self.text.trim_matches('\n').to_owned();
        self.children.iter_mut().for_each(Self::tidy);
    }
}

fn build() -> Topic {
    let (mut root, mut depth) = (Topic::default(), 0);
    for line in SOURCES.iter().flat_map(|source| source.lines()) {
        match line.split_once(' ').and_then(|(level, names)| {
            Some((level.parse::<usize>().ok().filter(|level| (1..10).contains(level))?, names))
        }) {
            Some((level, names)) => {
                let mut names = names.split_whitespace().map(str::to_owned);
                root.last_at(level - 1).children.push(Topic {
                    name: names.next().unwrap_or_default(),
                    aliases: names.collect(),
                    ..Topic::default()
                });
                depth = level;
            }
            None => {
                root.last_at(depth).text += &format!("{}\n", line.strip_prefix(' ').unwrap_or(line))
            }
        }
    }
    let structures = root
        .children
        .iter_mut()
        .filter(|topic| topic.name == "ODS2")
        .flat_map(|topic| &mut topic.children);
    for (topic, structure) in structures.zip(Structure::ALL) {
        fields::add_to(topic, structure);
    }
    root.children.sort_by_key(|topic| topic.name.to_uppercase());
    root.tidy();
    root
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::commands::syntaxes;
    use crate::dcl::Form;

    fn exactly<'a>(parent: &'a Topic, name: &str) -> Option<&'a Topic> {
        parent
            .children
            .iter()
            .find(|topic| topic.name == name || topic.aliases.iter().any(|alias| alias == name))
    }

    #[test]
    fn every_verb_and_qualifier_has_help() {
        let mut missing = Vec::new();
        for syntax in syntaxes() {
            let verb = exactly(root(), syntax.verb);
            let form = match syntax.form {
                Form::Plain if syntax.verb == "ANALYZE" => {
                    verb.and_then(|verb| exactly(verb, "/DISK_STRUCTURE"))
                }
                Form::Plain => verb,
                Form::Keyword(keyword, _) => verb.and_then(|verb| exactly(verb, keyword)),
                Form::Qualifier(name) => verb.and_then(|verb| exactly(verb, &format!("/{name}"))),
            };
            if form.is_none_or(|topic| topic.text.is_empty()) {
                missing.push(syntax.title());
            }
            let is_described = |name: &str| {
                [form, verb].into_iter().flatten().any(|topic| {
                    exactly(topic, &format!("/{name}")).is_some_and(|topic| !topic.text.is_empty())
                })
            };
            missing.extend(
                syntax
                    .qualifier_words()
                    .filter(|word| !is_described(word.name))
                    .map(|word| format!("{} /{}", syntax.title(), word.name)),
            );
        }
        assert_eq!(missing, [""; 0]);
    }

    #[test]
    fn the_text_fits_a_terminal() {
        let too_long: Vec<_> = SOURCES
            .iter()
            .flat_map(|source| source.lines())
            .filter(|line| line.starts_with(' ') && line.chars().count() > 79)
            .collect();
        assert_eq!(too_long, [""; 0]);
    }
}
