//! The topics that come from the tables of fields.

use super::Topic;
use super::diagram::diagram;
use crate::ods2::fields::{Field, Located, Structure, fh2, fi2, fi5, parts};

fn describe(field: &Field) -> String {
    let origin = if field.symbol.starts_with("FI") { " of the ident area" } else { "" };
    let mut text = format!(
        "Symbol:  {}\nByte:    {}{origin}\nSize:    {}\n\n{}\n",
        field.symbol, field.offset, field.size, field.meaning
    );
    for flag in Located::all_in(*field).filter_map(|part| part.flag) {
        text += format!("\n    Bit {:<3} {:<13} {}", flag.bit, flag.name, flag.label).trim_end();
    }
    text + "\n"
}

fn bit_topic(part: Located) -> Option<Topic> {
    let flag = part.flag?;
    let text = format!(
        "Symbol:  {}\nBit:     {} of {}\nMask:    %X{:X}\n\n{}",
        part.symbol(),
        flag.bit,
        part.field.symbol,
        1u32 << flag.bit,
        flag.label
    );
    Some(Topic {
        name: flag.name.to_owned(),
        aliases: vec![part.symbol()],
        text,
        children: Vec::new(),
    })
}

/// Fields of one name share a topic.
fn field_topics(fields: &[Field]) -> Vec<Topic> {
    let mut topics: Vec<Topic> = Vec::new();
    for field in fields {
        let index =
            topics.iter().position(|topic| topic.name == field.name()).unwrap_or_else(|| {
                topics.push(Topic { name: field.name().to_owned(), ..Topic::default() });
                topics.len() - 1
            });
        let topic = &mut topics[index];
        topic.text += &describe(field);
        topic.aliases.extend(
            Located::all_in(*field).flat_map(|part| [part.symbol(), part.name().to_owned()]),
        );
        if *field == fi2::FILENAMEXT {
            topic.aliases.extend([
                parts::NAME_EXTENSION.to_owned(),
                format!("FI2$T_{}", parts::NAME_EXTENSION),
            ]);
        }
        topic.children.extend(Located::all_in(*field).filter_map(bit_topic));
    }
    topics
}

/// Gives the topic of a structure its diagram and its fields.
pub fn add_to(topic: &mut Topic, structure: Structure) {
    let fixed =
        if structure == Structure::Header { fh2::ALL.to_vec() } else { structure.declared() };
    topic.text += &format!("\n{}", diagram(&fixed));
    if let Some(ident) = topic.children.iter_mut().find(|area| area.name == "IDENT_AREA") {
        ident.text += &format!(
            "\nAt level 2:\n\n{}\nAt level 5:\n\n{}",
            diagram(fi2::ALL),
            diagram(fi5::ALL)
        );
        ident.children = field_topics(&[fi2::ALL, fi5::ALL].concat());
    }
    topic.children.extend(field_topics(&[structure.declared(), structure.parts()].concat()));
}
