//! MONITOR recordings: MONITOR.DAT.

mod classes;
mod control;
mod dialect;
mod identity;
mod items;
mod options;
mod record;
mod recording;
mod screen;
mod statistic;
mod table;
mod track;

use std::collections::BTreeSet;

pub use classes::Class;
use classes::Layout;
use control::Control;
pub use dialect::Dialect;
pub use options::{MonitorOptions, Style, Summary, View};
use record::{Record, Sample};
use recording::{Place, Recording, SAMPLE_COLUMNS};
use screen::Occasion;
pub use statistic::Which;
use table::Table;
use track::Track;

use super::flaw::Flaw;
use super::scan::Standing;
use super::{Channel, Encoding, Error, Notice, Outlet, Report};
use crate::vms::text::latin1;

/// How many items of components are followed in one recording: those of 150,000 processes or so.
const MOST_ITEMS: usize = 1 << 20;

#[derive(Default)]
pub struct Monitor {
    options: MonitorOptions,
    /// The numbers of the views of each class.
    views_of: Vec<Vec<usize>>,
    recording: Recording,
    room: usize,
    is_crowded: bool,
    /// The classes and sizes that have been reported as not decoded.
    uncovered: BTreeSet<(u8, usize)>,
    skipped: u64,
    /// The tables that await a summary of several files, for each view.
    tables: Vec<Vec<Table>>,
    has_begun: bool,
}

impl Monitor {
    pub fn new(mut options: MonitorOptions) -> Self {
        if options.encoding.is_none()
            && options.views.iter().any(|view| view.class == Class::SYSTEM)
        {
            options.views.push(View { is_auxiliary: true, ..View::of(Class::MODES) });
        }
        let mut views_of = vec![Vec::new(); 256];
        for (number, view) in options.views.iter().enumerate() {
            views_of[usize::from(view.class.0)].push(number);
        }
        Self { tables: vec![Vec::new(); options.views.len()], options, views_of, ..Self::default() }
    }

    fn begin_recording(&mut self, file: String, dialect: Option<Dialect>) {
        (self.recording, self.room) =
            (Recording { file, dialect, ..Recording::default() }, MOST_ITEMS);
        self.is_crowded = false;
        self.uncovered.clear();
    }

    fn control(
        &mut self,
        control: Control<'_>,
        offset: u64,
        outlet: &mut Outlet<'_>,
    ) -> Result<(), Error> {
        match control {
            Control::Refused(level) => {
                self.close(outlet)?;
                return Err(Error::Level(latin1(level)));
            }
            Control::Header(header) => {
                self.close(outlet)?;
                self.begin_recording(self.recording.file.clone(), header.dialect());
                self.recording.comment = header.comment().to_vec();
                (self.recording.interval, self.recording.stated_records) =
                    (header.interval(), header.records());
            }
            Control::System(system) => {
                let (index, name) = control::node_of(system);
                self.recording.nodes.insert(index, name.to_vec());
            }
            Control::Transition(_) | Control::RmsFile(_) => {}
        }
        if self.options.shows_controls {
            control.write(&mut outlet.page, self.options.encoding, &self.recording.file, offset);
        }
        Ok(())
    }

    fn end_sample(&mut self, place: Place, outlet: &mut Outlet<'_>) {
        let view = &self.options.views[place.view];
        let track = self.recording.tracks.get_mut(&place).filter(|track| track.is_open);
        let ends_interval = track.is_some_and(|track| track.end(view));
        if ends_interval && self.options.shows_intervals && !view.is_auxiliary {
            match self.options.encoding {
                Some(encoding) => {
                    self.recording.write_rows(&mut outlet.page, encoding, view, place)
                }
                None => self.recording.write_pages(
                    &mut outlet.page,
                    &self.options.views,
                    place,
                    Occasion::Interval,
                ),
            }
        }
    }

    /// The least number of ticks between samples that are used. The interval is rounded up to a
    /// multiple of the file's, and half of that is allowed for a timer that ran early.
    fn spacing(&self) -> u64 {
        let own = self.recording.interval.max(1);
        match u64::from(self.options.interval).next_multiple_of(own) {
            seconds if seconds > own => 100 * seconds - 50 * own,
            _ => 0,
        }
    }

    /// Gives a record to the track of one view. Returns false if the track has another layout.
    fn follow(
        &mut self,
        number: usize,
        sample: &Sample<'_>,
        layout: &'static Layout,
        outlet: &mut Outlet<'_>,
    ) -> Result<bool, Error> {
        let (place, spacing) = (Place { view: number, node: sample.node }, self.spacing());
        let blocks = sample.bytes[layout.start()..].chunks_exact(layout.block_size);
        match self.recording.tracks.get(&place) {
            // A record without blocks does not show which layout it has.
            None if blocks.len() == 0 => return Ok(true),
            None if !layout.is_confirmed => {
                outlet.tell(Notice::Unconfirmed(sample.class.name()))?
            }
            None => {}
            Some(track) if blocks.len() > 0 && !std::ptr::eq(track.layout, layout) => {
                return Ok(false);
            }
            Some(track) if track.is_open && track.time != sample.time => {
                self.end_sample(place, outlet)
            }
            Some(_) => {}
        }
        let view = &self.options.views[number];
        let track = self
            .recording
            .tracks
            .entry(place)
            .or_insert_with(|| Track::new(layout, view, sample.time));
        if !track.is_open {
            match track.ticks_until(sample.time) {
                Some(ticks) if ticks < spacing => return Ok(true),
                None if !view.is_auxiliary => {
                    outlet.tell(Notice::ClockSetBack {
                        class: sample.class.name(),
                        time: sample.time,
                    })?;
                }
                _ => {}
            }
            track.begin(sample.time);
        }
        for (position, block) in blocks.enumerate() {
            let has_room = track.add(block, position, &mut self.room).is_some();
            if !has_room && !self.is_crowded {
                self.is_crowded = true;
                outlet.tell(Notice::Crowded(MOST_ITEMS))?;
            }
        }
        if !sample.continues {
            self.end_sample(place, outlet);
        }
        Ok(true)
    }

    fn sample(&mut self, sample: &Sample<'_>, outlet: &mut Outlet<'_>) -> Result<bool, Error> {
        if self.recording.dialect.is_none() {
            return Err(Error::NoHeader);
        }
        if !self.options.period.holds(|| Some(sample.time)) {
            return Ok(false);
        }
        let (class, mut is_raw) = (usize::from(sample.class.0), false);
        for index in 0..self.views_of[class].len() {
            let number = self.views_of[class][index];
            let is_followed = match sample.layout {
                Some(layout) => self.follow(number, sample, layout, outlet)?,
                None => false,
            };
            is_raw |= !is_followed && !self.options.views[number].is_auxiliary;
        }
        if is_raw && self.uncovered.insert((sample.class.0, sample.bytes.len())) {
            outlet
                .tell(Notice::Uncovered { class: sample.class.name(), size: sample.bytes.len() })?;
        }
        if is_raw && self.options.shows_intervals {
            self.recording.write_raw(&mut outlet.page, self.options.encoding, sample);
        }
        Ok(!self.views_of[class].is_empty())
    }

    fn write_rows(
        &self,
        table: &Table,
        number: usize,
        encoding: Encoding,
        outlet: &mut Outlet<'_>,
    ) -> Result<(), Error> {
        for group in &table.groups {
            table.write_rows(&mut outlet.page, encoding, &self.options.views[number], group);
            outlet.flush_if_full()?;
        }
        Ok(())
    }

    fn summarize(&mut self, places: &[Place], outlet: &mut Outlet<'_>) -> Result<(), Error> {
        outlet.turn_to(Channel::Summary)?;
        for &place in places {
            let (views, occasion) = (&self.options.views, Occasion::Summary);
            match (self.options.summary, self.options.encoding) {
                (None, _) => {}
                (Some(Summary::Separate), None) => {
                    self.recording.write_pages(&mut outlet.page, views, place, occasion)
                }
                (Some(Summary::Separate), Some(encoding)) => {
                    self.write_rows(
                        &self.recording.table(views, place, occasion),
                        place.view,
                        encoding,
                        outlet,
                    )?;
                }
                (Some(_), _) => {
                    self.tables[place.view].push(self.recording.table(views, place, occasion))
                }
            }
        }
        Ok(outlet.turn_to(Channel::Report)?)
    }

    /// Names the classes that were asked for in vain; `places` are the tracks that have intervals.
    fn tell_of_absences(&self, places: &[Place], outlet: &mut Outlet<'_>) -> Result<(), Error> {
        let views = &self.options.views;
        for (number, view) in views.iter().enumerate().filter(|(_, view)| view.is_named) {
            let is_raw = self.uncovered.iter().any(|&(class, _)| class == view.class.0);
            if !is_raw && !places.iter().any(|place| place.view == number) {
                outlet.tell(Notice::NoIntervals(view.class.name()))?;
            }
        }
        let wants_all = views.iter().any(|view| !view.is_named && !view.is_auxiliary);
        if wants_all && places.is_empty() && self.uncovered.is_empty() {
            outlet.tell(Notice::NoIntervals("any class"))?;
        }
        Ok(())
    }
}

impl Report for Monitor {
    type Record<'a> = Record<'a>;

    fn decode<'a>(&self, bytes: &'a [u8], standing: Standing) -> Result<Record<'a>, Flaw> {
        Record::decode(bytes, standing, self.recording.dialect.as_ref())
    }

    fn open(&mut self, file: &str, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        if let Some(encoding) = self.options.encoding.filter(|_| is_first) {
            if self.options.summary.is_some() {
                outlet.turn_to(Channel::Summary)?;
                Table::row_heading(&mut outlet.page, encoding);
                outlet.turn_to(Channel::Report)?;
            }
            if self.options.shows_controls {
                encoding.heading(&mut outlet.page, Control::COLUMNS);
            } else if self.options.shows_intervals {
                encoding.heading(&mut outlet.page, SAMPLE_COLUMNS);
            }
        }
        self.begin_recording(file.to_owned(), self.options.dialect);
        Ok(())
    }

    fn take(
        &mut self,
        record: &Record<'_>,
        offset: u64,
        outlet: &mut Outlet<'_>,
    ) -> Result<bool, Error> {
        let is_selected = match record {
            Record::Sample(sample) => self.sample(sample, outlet)?,
            Record::Control(control) => self.control(*control, offset, outlet).map(|()| true)?,
            Record::Foreign => {
                self.skipped += 1;
                false
            }
        };
        self.recording.records += 1;
        Ok(is_selected)
    }

    fn close(&mut self, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        let Recording { records: found, stated_records: stated, .. } = self.recording;
        if found == 0 {
            return Ok(());
        }
        let mut places: Vec<_> = self.recording.tracks.keys().copied().collect();
        for &place in places.iter() {
            self.end_sample(place, outlet);
        }
        places.retain(|place| {
            self.recording.tracks[place].all_ticks > 0
                && !self.options.views[place.view].is_auxiliary
        });
        self.summarize(&places, outlet)?;
        self.tell_of_absences(&places, outlet)?;
        if found < stated {
            outlet.tell(Notice::Shortfall { found, stated })?;
        }
        Ok(outlet.tell_of(std::mem::take(&mut self.skipped), Notice::Skipped)?)
    }

    fn finish(mut self, outlet: &mut Outlet<'_>) -> Result<(), Error> {
        outlet.turn_to(Channel::Summary)?;
        for (number, mut tables) in std::mem::take(&mut self.tables).into_iter().enumerate() {
            if self.options.summary == Some(Summary::ByNode) {
                tables = Table::by_node(tables);
            }
            for tables in screen::across(&tables) {
                match self.options.encoding {
                    Some(encoding) => tables
                        .iter()
                        .try_for_each(|table| self.write_rows(table, number, encoding, outlet))?,
                    None => {
                        screen::side_by_side(&mut outlet.page, tables, &self.options.views[number])
                    }
                }
                outlet.flush_if_full()?;
            }
        }
        Ok(outlet.flush()?)
    }
}
