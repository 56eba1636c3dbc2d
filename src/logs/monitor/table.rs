//! The statistics of one class at one time, apart from the samples that they came from.

use rustc_hash::FxHashMap;

use super::View;
use super::items::Item;
use super::statistic::{Statistic, Which};
use super::track::{Component, Track};
use crate::logs::Encoding;
use crate::logs::page::Page;
use crate::logs::value::Value;
use crate::vms::VmsTime;

/// Where statistics come from.
#[derive(Debug, Clone, Default)]
pub struct Origin {
    pub file: String,
    pub node: Vec<u8>,
    pub comment: Vec<u8>,
    pub is_old: bool,
}

#[derive(Debug, Clone)]
pub struct Group {
    pub name: String,
    pub detail: Vec<u8>,
    pub cells: Vec<(&'static Item, Statistic)>,
}

#[derive(Debug, Clone)]
pub struct Table {
    pub origin: Origin,
    pub from: VmsTime,
    pub to: VmsTime,
    /// One for each component.
    pub groups: Vec<Group>,
}

/// Text that is there only if it is not empty.
pub fn optional_text(text: &[u8]) -> Option<Value<'_>> {
    (!text.is_empty()).then_some(Value::Text(text))
}

pub fn optional_name(name: &str) -> Option<Value<'_>> {
    (!name.is_empty()).then_some(Value::Name(name))
}

impl Table {
    const COLUMNS: [&'static str; 8] =
        ["file", "node", "class", "from", "to", "component", "name", "item"];

    pub fn new<'t>(
        origin: Origin,
        track: &Track,
        view: &View,
        components: impl Iterator<Item = &'t Component>,
    ) -> Self {
        let group = |component: &Component| Group {
            name: component.name.clone(),
            detail: track.layout.identity.detail(&component.block).to_vec(),
            cells: track.statistics(component, view).collect(),
        };
        Self { origin, from: track.first, to: track.time, groups: components.map(group).collect() }
    }

    /// Makes one table of those of each node.
    pub fn by_node(mut tables: Vec<Self>) -> Vec<Self> {
        tables.sort_by(|a, b| (&a.origin.node, a.to).cmp(&(&b.origin.node, b.to)));
        let merged = |tables: &[Self]| {
            let mut whole = Self { groups: Vec::new(), ..tables[tables.len() - 1].clone() };
            whole.origin.file.clear();
            whole.from = tables.iter().fold(whole.from, |from, table| from.min(table.from));
            let mut places = FxHashMap::default();
            for group in tables.iter().flat_map(|table| &table.groups) {
                let place = *places.entry(&group.name).or_insert_with(|| {
                    whole.groups.push(Group { cells: Vec::new(), ..group.clone() });
                    whole.groups.len() - 1
                });
                let cells = &mut whole.groups[place].cells;
                for &(item, statistic) in &group.cells {
                    match cells.iter_mut().find(|(known, _)| known.key == item.key) {
                        Some((_, earlier)) => earlier.merge(statistic),
                        None => cells.push((item, statistic)),
                    }
                }
            }
            whole
        };
        tables.chunk_by(|this, next| this.origin.node == next.origin.node).map(merged).collect()
    }

    pub fn row_heading(page: &mut Page, encoding: Encoding) {
        encoding.heading(
            page,
            Self::COLUMNS.into_iter().chain(Which::ALL.map(|which| which.names().1)),
        );
    }

    pub fn write_rows(&self, page: &mut Page, encoding: Encoding, view: &View, group: &Group) {
        for (item, statistic) in &group.cells {
            let values = [
                optional_name(&self.origin.file),
                optional_text(&self.origin.node),
                Some(Value::Name(view.class.name())),
                Some(Value::Time(self.from)),
                Some(Value::Time(self.to)),
                optional_name(&group.name),
                optional_text(&group.detail),
                Some(Value::Name(item.key)),
            ];
            let mut row = encoding.row(page, "summary");
            for (key, value) in Self::COLUMNS.into_iter().zip(values) {
                row.field(key, value);
            }
            for which in Which::ALL {
                row.field(which.names().1, Value::Hundredths(statistic.get(which)));
            }
            row.end();
        }
    }
}
