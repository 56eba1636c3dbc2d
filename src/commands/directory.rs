use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax};
use crate::ods2::{Extent, FileId, Generation, HeaderState, Vbn};
use crate::recover::{Description, Doubts, States, describe, lost_entries};
use crate::session::display::header_lines;
use crate::session::display::listing_line;
use crate::session::operands::{FILE_CONFLICTS, FILE_QUALIFIERS, selector};
use crate::session::operands::{JSON, OUTPUT};
use crate::session::{Failure, Outcome, Output, Session, messages};

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("File", Kind::Text)],
        qualifiers: &[FILE_QUALIFIERS, &[Qualifier::flag("FULL"), OUTPUT, JSON]],
        exclusive: &FILE_CONFLICTS,
        ..Syntax::classic("DIRECTORY")
    },
    run,
}];

#[derive(serde::Serialize)]
struct Row {
    #[serde(flatten)]
    file: Description,
    #[serde(skip_serializing_if = "Option::is_none")]
    extents: Option<Vec<serde_json::Value>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    damage: Vec<String>,
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    let (set, selector) =
        (selection.set()?, selector(selection, command, command.parameter(0), States::All, out)?);
    let is_full = command.has("FULL");
    let rights = if is_full { selection.rights(out)? } else { None };
    session.redirect(out, command, "OUTPUT", "DISKBLOCK.LIS")?;
    let (mut doubts, mut listed) = (Doubts::new(set), 0);
    let unread = selector.run(set, out, |file| {
        let slot = file.slot;
        listed += 1;
        if slot.state != HeaderState::Valid && selector.states != States::Deleted {
            out.explain_header(slot, FileId { sequence: 0, ..slot.id }, slot.lbn)?;
        }
        let damage = if slot.generation == Generation::Earlier && !slot.header.is_directory() { doubts.about(slot, out)? } else { Vec::new() };
        let chain = is_full.then(|| if slot.is_primary() { set.own_chain(slot) } else { set.chain(slot) });
        if out.is_json() {
            let extent = |(vbn, rvn, extent): (Vbn, u8, Extent)| serde_json::json!({ "vbn": vbn.0, "rvn": rvn, "lbn": extent.lbn.0, "count": extent.count });
            let extents = chain.map(|chain| set.blocks_of(&chain).extents().map(extent).collect());
            return out.json(&Row { file: describe(slot, file.path()), extents, damage: damage.iter().map(ToString::to_string).collect() });
        }
        out.line(listing_line(slot, &file.directory, &file.name))?;
        damage.iter().try_for_each(|damage| out.line(format_args!("    {damage}")))?;
        for header in chain.iter().flat_map(|chain| &chain.headers) {
            out.line(format_args!("\n{}\n", header_lines(&header.header, rights).join("\n")))?;
        }
        Ok::<(), Failure>(())
    })?;
    out.unread_headers(&unread)?;
    if !unread.is_empty() {
        let is_unread = |id: FileId| {
            unread.iter().any(|(rvn, numbers)| *rvn == id.rvn && numbers.contains(&id.number))
        };
        let nameless = lost_entries(set, out)?
            .into_iter()
            .filter(|entry| is_unread(entry.id) && entry.is_named_by(selector.spec.as_ref()));
        nameless
            .into_iter()
            .try_for_each(|entry| out.say(messages::lost_entry(&entry.path(), entry.id)))?;
    }
    if listed == 0 { out.say(messages::no_files()) } else { Ok(()) }
}
