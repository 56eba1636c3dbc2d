//! MONITOR's pages: tables, bar graphs, the list of processes and the summary of several files.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::classes::Class;
use super::identity::Process;
use super::statistic::{Statistic, Which};
use super::table::{Group, Table};
use super::track::Track;
use super::{Style, View};
use crate::logs::page::{Page, Precision};
use crate::vms::text::latin1;

const WIDTH: usize = 80;
const VALUE_WIDTH: usize = 11;
const BAR_WIDTH: usize = 40;
const TOP_PROCESSES: usize = 8;
/// How many files a page of a multi-file summary has, and how wide the column of each is.
const FILES_ACROSS: usize = 5;
const FILE_WIDTH: usize = 18;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    Interval,
    Summary,
}

/// The body of one page.
struct Section<'t> {
    heading: &'t str,
    lines: Vec<(Cow<'t, str>, Statistic)>,
}

fn sections<'t>(table: &'t Table, view: &View, ranked_by: Which) -> Vec<Section<'t>> {
    if !view.class.compares_components() {
        let section = |group: &'t Group| Section {
            heading: &group.name,
            lines: group
                .cells
                .iter()
                .map(|&(item, statistic)| (item.label.into(), statistic))
                .collect(),
        };
        return table.groups.iter().map(section).collect();
    }
    let mut sections: Vec<Section<'t>> = Vec::new();
    for group in &table.groups {
        let width = if view.class == Class::DISK { 17 } else { 0 };
        let label = format!("{:width$} {}", group.name, latin1(&group.detail));
        for &(item, statistic) in &group.cells {
            let line = (label.trim_end().to_owned().into(), statistic);
            match sections.iter_mut().find(|section| section.heading == item.label) {
                Some(section) => section.lines.push(line),
                None => sections.push(Section { heading: item.label, lines: vec![line] }),
            }
        }
    }
    for section in sections.iter_mut().filter(|_| view.style == Style::Top) {
        section.lines.retain(|(_, statistic)| statistic.get(ranked_by) > 0);
        section.lines.sort_by_key(|(_, statistic)| Reverse(statistic.get(ranked_by)));
        section.lines.truncate(TOP_PROCESSES);
    }
    sections
}

fn centred(page: &mut Page, text: &str) {
    page.column(WIDTH.saturating_sub(text.chars().count()) / 2).name(text).end();
}

fn banner(page: &mut Page, table: &Table, view: &View) {
    page.column(28)
        .put(if table.origin.is_old { "VAX/VMS" } else { "OpenVMS" })
        .put(" Monitor Utility")
        .end();
    centred(page, &[view.class.title(), if view.in_percent { " (%)" } else { "" }].concat());
}

fn top_lines(page: &mut Page, table: &Table, view: &View, occasion: Occasion) {
    banner(page, table, view);
    if !table.origin.node.is_empty() {
        page.column(33).put("on node ").text(&table.origin.node);
    }
    if occasion == Occasion::Summary {
        page.column(54).put("From: ").time(table.from, Precision::Seconds).end();
        page.column(36).put("SUMMARY").column(54).put("To:   ");
    } else {
        page.end().column(30);
    }
    centred(page.time(table.to, Precision::Seconds).end(), &latin1(&table.origin.comment));
}

/// The column at which values start.
fn label_end(view: &View) -> usize {
    if view.class == Class::DISK { 35 } else { 31 }
}

fn figures(page: &mut Page, section: &Section<'_>, view: &View) {
    page.name(section.heading).column(label_end(view));
    for which in Which::ALL {
        page.right(which.names().0, VALUE_WIDTH);
    }
    page.end().end();
    for (label, statistic) in &section.lines {
        page.column(4).name(label).column(label_end(view));
        for which in Which::ALL {
            page.put(" ").hundredths(statistic.get(which), VALUE_WIDTH - 1);
        }
        page.end();
    }
}

/// The least of 4, 8, 20, 40, 100, 200... that holds a value, so that its quarters are whole.
fn full_scale(hundredths: u64) -> u64 {
    let round = (1..18).flat_map(|power| [2, 4, 10].map(|digit| digit * 10u64.pow(power)));
    [4, 8]
        .into_iter()
        .chain(round)
        .find(|&scale| scale >= hundredths.div_ceil(100))
        .unwrap_or(u64::MAX)
}

fn bars(page: &mut Page, section: &Section<'_>, view: &View, which: Which) {
    let highest =
        section.lines.iter().map(|(_, statistic)| statistic.get(which)).max().unwrap_or(0);
    let is_percentage = view.in_percent || view.class == Class::MODES;
    let scale = full_scale(highest.max(if is_percentage { 100 * 100 } else { 0 }));
    let axis = label_end(view) + 7;
    page.name(section.heading).column(axis - 4).put(which.names().0);
    for quarter in 0..=4 {
        let mark = (scale / 4 * quarter as u64).to_string();
        page.column(axis + quarter * BAR_WIDTH / 4 + 1 - mark.len()).put(&mark);
    }
    let rule = |page: &mut Page| _ = page.column(axis).put(&"+ - - - - ".repeat(4)).put("+").end();
    rule(page.end());
    for (label, statistic) in &section.lines {
        let value = statistic.get(which);
        let length = u128::from(value) * BAR_WIDTH as u128 / (100 * u128::from(scale));
        // The value is right-justified against the axis, and takes room from the label if it must.
        let figure = format!("{}.{:02}", value / 100, value % 100);
        page.column(4).name(label).column(axis - 1 - figure.len()).put(&figure);
        page.column(axis).put("|").fill(b'*', length as usize).end();
    }
    rule(page);
}

pub fn pages(page: &mut Page, table: &Table, view: &View, occasion: Occasion) {
    let ranked_by = if occasion == Occasion::Summary { Which::Average } else { Which::Current };
    for section in sections(table, view, ranked_by) {
        top_lines(page, table, view, occasion);
        match view.style {
            Style::Figures => figures(page, &section, view),
            Style::Bars(which) => bars(page, &section, view, which),
            Style::Top => bars(page, &section, view, ranked_by),
        }
        page.end();
    }
}

pub fn processes(page: &mut Page, table: &Table, track: &Track, view: &View, occasion: Occasion) {
    top_lines(page, table, view, occasion);
    page.put(" Process Count: ").number(track.present().count() as u64, 0).end().end();
    page.put(Process::HEADING).end().end();
    for process in track.present() {
        Process(&process.block).write_line(page);
    }
    page.end();
}

/// Groups tables into those that share a page.
pub fn across(tables: &[Table]) -> impl Iterator<Item = &[Table]> {
    tables.chunks(FILES_ACROSS)
}

/// One item of several tables.
struct LineAcross<'t> {
    /// The place of its heading among the others.
    rank: usize,
    heading: &'t str,
    label: &'t str,
    averages: [Option<u64>; FILES_ACROSS],
}

/// A column of averages for each table.
pub fn side_by_side(page: &mut Page, tables: &[Table], view: &View) {
    let columns: Vec<_> =
        tables.iter().map(|table| sections(table, view, Which::Average)).collect();
    let (mut lines, mut places, mut headings) =
        (Vec::new(), FxHashMap::default(), FxHashMap::default());
    for (column, section) in
        columns.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |one| (at, one)))
    {
        let next = headings.len();
        let rank = *headings.entry(section.heading).or_insert(next);
        for (label, statistic) in &section.lines {
            let place = *places.entry((rank, label)).or_insert_with(|| {
                let averages = [None; FILES_ACROSS];
                lines.push(LineAcross { rank, heading: section.heading, label, averages });
                lines.len() - 1
            });
            lines[place].averages[column] = Some(statistic.get(Which::Average));
        }
    }
    lines.sort_by_key(|line| line.rank);
    banner(page, &tables[0], view);
    centred(page, "MULTI-FILE SUMMARY");
    let start = |column: usize| label_end(view) + column * FILE_WIDTH;
    page.end().column(4).put("Node:");
    for (column, table) in tables.iter().enumerate() {
        page.column(start(column + 1) - table.origin.node.len()).text(&table.origin.node);
    }
    for (label, is_end) in [("From:", false), ("To:", true)] {
        page.end().column(4).put(label);
        for (column, table) in tables.iter().enumerate() {
            page.column(start(column) + 1)
                .time(if is_end { table.to } else { table.from }, Precision::Minutes);
        }
    }
    page.end();
    for section in lines.chunk_by(|this, next| this.rank == next.rank) {
        if !section[0].heading.is_empty() {
            page.end().name(section[0].heading);
        }
        page.end();
        for LineAcross { label, averages, .. } in section {
            page.column(4).name(label);
            for (column, average) in averages.iter().enumerate() {
                if let Some(average) = *average {
                    page.column(start(column) + 1).hundredths(average, FILE_WIDTH - 1);
                }
            }
            page.end();
        }
    }
    page.end();
}
