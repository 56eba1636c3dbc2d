//! SHOW BLOCK: what a block is for.

use serde_json::json;

use crate::dcl::Command;
use crate::ods2::{
    BlockKind, Claims, FileId, Generation, Header, HeaderState, Slot, StorageBitmap, Vbn, Volume,
};
use crate::recover::owners_of;
use crate::session::display::ods1::Ods1Block;
use crate::session::{Outcome, Output, Session, messages};

/// So many files are named for one block; on a sound volume one at most is live.
const MOST_OWNERS: usize = 16;

/// The part that a block of a reserved file plays.
fn role(volume: &Volume, file: &Slot, vbn: Vbn) -> Option<&'static str> {
    let (home, cluster) = volume.home().map(|home| (home, home.cluster()))?;
    Some(match (file.id.on(0), vbn.0) {
        (FileId::INDEX, 1) => "the boot block",
        (FileId::INDEX, 2) => "the home block",
        (FileId::INDEX, vbn) if vbn <= 3 * cluster => "a copy of the home block",
        (FileId::INDEX, vbn) if vbn == 3 * cluster + 1 => "the backup index file header",
        (FileId::INDEX, vbn) if (4 * cluster + 1..=home.factor()).contains(&vbn) => {
            "the index file bitmap"
        }
        (FileId::BITMAP, 1) => "the storage control block",
        (FileId::BITMAP, _) => "the storage bitmap",
        _ => return None,
    })
}

fn standing(slot: &Slot) -> &'static str {
    if slot.generation == Generation::Earlier { "earlier volume" } else { slot.state.name() }
}

pub fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    let place = match command.parameter(0) {
        Some(number) => selection.place(number.number()?)?,
        None => selection.last.ok_or_else(messages::no_block_to_show)?,
    };
    let (set, (member, lbn)) = (selection.underlying_set(), selection.locate(place)?);
    let (volume, mut namer) = (&set.members()[member], selection.volumes().namer(out)?);
    let block = volume.device().read_block(lbn).ok();
    let title =
        |block| Ods1Block::of(block).map_or_else(|| BlockKind::of(block).title(), Ods1Block::title);
    let contents = block.as_ref().map_or("unreadable", title);
    let is_free = StorageBitmap::of(volume).ok().and_then(|bitmap| bitmap.is_free(lbn).ok());
    let is_slot = volume.index().is_some_and(|index| index.number_at(lbn).is_some())
        || volume.found().is_some_and(|found| found.at(lbn).is_some());
    let slot = is_slot.then(|| volume.slot_holding(Some(lbn), Header(block.unwrap_or([0; 512]))));
    let slot =
        slot.map(|slot| (slot.state.is_header().then(|| namer.name_of(&slot).to_string()), slot));
    let claims = Claims::gather(volume, out, |slot| {
        slot.header.extents().any(|extent| extent.blocks().contains(&lbn))
    })?;
    let owners: Vec<_> = owners_of(set, volume, &claims, lbn)
        .take(MOST_OWNERS)
        .map(|(file, vbn)| (namer.name_of(&file).to_string(), file, vbn))
        .collect();
    if out.is_json() {
        let owner = |(path, file, vbn): &(String, Slot, Option<Vbn>)| json!({ "fid": file.id.number, "seq": file.id.sequence, "state": file.state.name(), "path": path, "vbn": vbn.map(|vbn| vbn.0) });
        let slot = slot.map(|(path, slot)| json!({ "fid": slot.id.number, "seq": slot.id.sequence, "state": slot.state.name(), "path": path }));
        return out.json(&json!({ "lbn": lbn.0, "allocated": is_free.map(|free| !free), "contents": contents, "header_slot": slot, "files": owners.iter().map(owner).collect::<Vec<_>>() }));
    }
    out.line(format_args!("LBN {lbn} (%X{:08X}) of {}", lbn.0, selection.members[member].name))?;
    out.line(format_args!(
        "  Bitmap:    {}",
        is_free.map_or("not available", |free| if free { "free" } else { "allocated" })
    ))?;
    out.line(format_args!("  Contents:  {contents}"))?;
    if let Some((path, slot)) = slot {
        let state = if block.is_none() { "unreadable" } else { standing(&slot) };
        out.line(format_args!(
            "  Header of: FID {}{} ({state})",
            slot.id.number,
            path.map_or_else(String::new, |path| format!(", {path}"))
        ))?;
    }
    for (path, file, vbn) in &owners {
        let part = vbn.map_or_else(String::new, |vbn| {
            format!(
                ", VBN {vbn}{}",
                role(volume, file, vbn).map_or_else(String::new, |role| format!(": {role}"))
            )
        });
        let state = if file.state == HeaderState::Valid && file.is_live() {
            String::new()
        } else {
            format!(" ({})", standing(file))
        };
        out.line(format_args!("  File:      {path} {}{state}{part}", file.id))?;
    }
    if owners.is_empty() {
        out.line(format_args!(
            "  File:      {}",
            match selection.ods1() {
                Some(_) => "see DIRECTORY /LBN",
                None if volume.is_mapped() => "none",
                None => "not known without an index",
            }
        ))
    } else {
        Ok(())
    }
}
