//! What is known of the recording being played, and how its samples and summaries are shown.

use std::collections::BTreeMap;

use super::classes::Class;
use super::dialect::Dialect;
use super::identity::{Identity, Process};
use super::record::Sample;
use super::screen::{self, Occasion};
use super::table::{Origin, Table, optional_name, optional_text};
use super::track::Track;
use super::{Style, View};
use crate::logs::Encoding;
use crate::logs::page::{Page, Precision};
use crate::logs::value::Value;

pub const SAMPLE_COLUMNS: [&str; 9] =
    ["file", "node", "class", "time", "seconds", "component", "name", "item", "value"];

/// Which track: the number of its view, and the index of its node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub view: usize,
    pub node: u8,
}

/// A file header and the records after it.
#[derive(Default)]
pub struct Recording {
    pub file: String,
    pub dialect: Option<Dialect>,
    pub comment: Vec<u8>,
    /// Seconds between samples; 0 if that is not known.
    pub interval: u64,
    pub stated_records: u64,
    pub records: u64,
    pub nodes: BTreeMap<u8, Vec<u8>>,
    pub tracks: BTreeMap<Place, Track>,
}

impl Recording {
    fn node(&self, index: u8) -> &[u8] {
        let only = self.nodes.values().next().filter(|_| self.nodes.len() == 1 && index == 0);
        self.nodes.get(&index).or(only).map_or(&[], Vec::as_slice)
    }

    pub fn table(&self, views: &[View], place: Place, occasion: Occasion) -> Table {
        let (view, track) = (&views[place.view], &self.tracks[&place]);
        let origin = Origin {
            file: self.file.clone(),
            node: self.node(place.node).to_vec(),
            comment: self.comment.clone(),
            is_old: self.dialect.is_some_and(|dialect| dialect.is_old),
        };
        match occasion {
            Occasion::Summary => Table::new(origin, track, view, track.measured()),
            Occasion::Interval => Table::new(
                origin,
                track,
                view,
                track.present().filter(|part| track.is_current(part)),
            ),
        }
    }

    pub fn write_pages(&self, page: &mut Page, views: &[View], place: Place, occasion: Occasion) {
        let (view, mut table) = (&views[place.view], self.table(views, place, occasion));
        if view.class == Class::PROCESSES && view.style == Style::Figures && view.items.is_empty() {
            return screen::processes(page, &table, &self.tracks[&place], view, occasion);
        }
        // The page of SYSTEM starts with the modes, if they were recorded too.
        let modes =
            views.iter().position(|view| view.is_auxiliary).map(|view| Place { view, ..place });
        let wants_modes = view.class == Class::SYSTEM && view.items.is_empty();
        if let Some(modes) = modes.filter(|modes| wants_modes && self.tracks.contains_key(modes)) {
            for (system, modes) in
                table.groups.iter_mut().zip(self.table(views, modes, occasion).groups)
            {
                system.cells.splice(..0, modes.cells);
            }
        }
        screen::pages(page, &table, view, occasion);
    }

    pub fn write_rows(&self, page: &mut Page, encoding: Encoding, view: &View, place: Place) {
        let track = &self.tracks[&place];
        let identity = track.layout.identity;
        for component in track.present() {
            let (is_current, is_process) =
                (track.is_current(component), identity == Identity::Process);
            let common = [
                Some(Value::Name(&self.file)),
                optional_text(self.node(place.node)),
                Some(Value::Name(view.class.name())),
                Some(Value::Time(track.time)),
                Some(Value::Hundredths(track.ticks)),
                optional_name(&component.name),
                optional_text(identity.detail(&component.block)),
            ];
            let facts = is_process.then(|| Process(&component.block).facts()).into_iter().flatten();
            let values = track.statistics(component, view).filter(|_| is_current);
            let items = facts.chain(
                values.map(|(item, statistic)| (item.key, Value::Hundredths(statistic.current))),
            );
            if is_current || is_process {
                encoding.itemized(page, "sample", SAMPLE_COLUMNS.into_iter().zip(common), items);
            }
        }
    }

    /// Shows a record whose layout is not known.
    pub fn write_raw(&self, page: &mut Page, encoding: Option<Encoding>, sample: &Sample<'_>) {
        let Some(encoding) = encoding else {
            page.put(sample.class.name()).put(" record of ").time(sample.time, Precision::Seconds);
            page.put(", ").number(sample.bytes.len() as u64, 0).put(" bytes, not decoded:").end();
            page.dump(sample.bytes);
            page.end();
            return;
        };
        let mut common = [None; 7];
        common[..4].copy_from_slice(&[
            Some(Value::Name(&self.file)),
            optional_text(self.node(sample.node)),
            Some(Value::Name(sample.class.name())),
            Some(Value::Time(sample.time)),
        ]);
        let items = [("raw", Value::Bytes(sample.bytes))].into_iter();
        encoding.itemized(page, "raw", SAMPLE_COLUMNS.into_iter().zip(common), items);
    }
}
