//! Follows one class of one node from sample to sample.

use rustc_hash::FxHashMap;

use super::View;
use super::classes::{Class, Layout};
use super::identity::{Identity, Process};
use super::items::{Item, Kind};
use super::statistic::{Statistic, quotient};
use crate::logs::page::{Page, TICKS_PER_HUNDREDTH};
use crate::vms::VmsTime;
use crate::vms::bytes::{long, quad, word};

/// Turns a count into hundredths: of a rate if divided by ticks of 10 ms, or of a percentage.
const SCALE: u128 = 100 * 100;

/// A process, disk, node, processor or file; or the system as a whole.
#[derive(Debug, Default)]
pub struct Component {
    pub name: String,
    /// As it was last recorded.
    pub block: Vec<u8>,
    /// The numbers of the last samples that had it, had its counters, and gave it values.
    seen: u64,
    counted: u64,
    measured: u64,
    /// How many more of this name the sample at hand has had.
    namesakes: u64,
    readings: Vec<u64>,
    /// The growth of each count in the last interval, and each level at its end.
    amounts: Vec<u64>,
    statistics: Vec<Statistic>,
}

impl Component {
    fn new(name: String, items: usize) -> Self {
        let (readings, amounts) = (vec![0; items], vec![0; items]);
        Self {
            name,
            readings,
            amounts,
            statistics: vec![Statistic::EMPTY; items],
            ..Self::default()
        }
    }

    fn read(&mut self, layout: &Layout, block: &[u8], sample: u64) {
        let has_baseline = self.counted + 1 == sample;
        let is_out = layout.identity == Identity::Process && Process(block).is_swapped_out();
        let values = self.readings.iter_mut().zip(&mut self.amounts);
        for (&(at, item), (last, amount)) in layout.items.iter().zip(values) {
            let growth = |difference: i64| difference.max(0).unsigned_abs();
            let reading = u64::from(long(block, at));
            (*amount, *last) = match item.kind {
                Kind::Level => (reading, 0),
                Kind::ShortLevel => (word(block, at).into(), 0),
                // Zero is no baseline for the counts that come back with the process.
                _ if is_out => (0, *last),
                Kind::WideCount => {
                    (growth(quad(block, at).wrapping_sub(*last) as i64), quad(block, at))
                }
                _ => (growth((reading.wrapping_sub(*last) as i32).into()), reading),
            };
        }
        if has_baseline {
            self.measured = sample;
        }
        if has_baseline || !is_out {
            self.counted = sample;
        }
        self.block.clear();
        self.block.extend_from_slice(block);
    }

    /// The value of an item over `ticks`, as a fraction.
    fn fraction(&self, index: usize, kind: Kind, ticks: u64) -> (u128, u64) {
        let amount = u128::from(self.amounts[index]);
        match kind {
            Kind::Level | Kind::ShortLevel => (100 * amount, 1),
            Kind::Hits => (SCALE * amount, self.amounts[index + 1]),
            Kind::HitsBeforeMisses => {
                (SCALE * amount, self.amounts[index] + self.amounts[index + 1])
            }
            Kind::Misses => (SCALE * (amount + u128::from(self.amounts[index - 1])), ticks),
            _ => (SCALE * amount, ticks),
        }
    }
}

pub struct Track {
    pub layout: &'static Layout,
    /// If the processors are added up, the first is their sum.
    components: Vec<Component>,
    is_combined: bool,
    by_name: FxHashMap<Box<[u8]>, usize>,
    /// Those of the latest sample.
    present: Vec<usize>,
    scratch: Page,
    /// The number of the latest sample. One is skipped wherever no interval can be measured.
    sample: u64,
    /// Whether more of that sample is due.
    pub is_open: bool,
    pub first: VmsTime,
    pub time: VmsTime,
    /// The length of the latest interval and of all of them, in units of 10 ms.
    pub ticks: u64,
    pub all_ticks: u64,
}

impl Track {
    pub fn new(layout: &'static Layout, view: &View, time: VmsTime) -> Self {
        let is_combined = view.class == Class::MODES && !view.by_cpu;
        Self {
            layout,
            components: is_combined
                .then(|| Component::new(String::new(), layout.items.len()))
                .into_iter()
                .collect(),
            is_combined,
            by_name: FxHashMap::default(),
            present: Vec::new(),
            scratch: Page::default(),
            sample: 2,
            is_open: true,
            first: time,
            time,
            ticks: 0,
            all_ticks: 0,
        }
    }

    /// The ticks from the latest sample to `time`, if that is later.
    pub fn ticks_until(&self, time: VmsTime) -> Option<u64> {
        let ticks = u64::try_from(time.0 - self.time.0).ok()? / TICKS_PER_HUNDREDTH;
        (ticks > 0).then_some(ticks)
    }

    pub fn begin(&mut self, time: VmsTime) {
        self.ticks = self.ticks_until(time).unwrap_or(0);
        self.all_ticks = self.all_ticks.saturating_add(self.ticks);
        self.sample += if self.ticks == 0 { 2 } else { 1 };
        (self.time, self.is_open) = (time, true);
        self.present.clear();
    }

    /// The component that the scratch page names, which is new if there is `room` for it.
    fn find(&mut self, room: &mut usize) -> Option<usize> {
        let name = self.scratch.bytes();
        if let Some(&index) = self.by_name.get(name) {
            return Some(index);
        }
        *room = room.checked_sub(self.layout.items.len())?;
        self.by_name.insert(name.into(), self.components.len());
        self.components
            .push(Component::new(String::from_utf8_lossy(name).into(), self.layout.items.len()));
        Some(self.components.len() - 1)
    }

    /// Takes a block of the sample at hand. `room` is how many more items may be followed; None if
    /// that is too few.
    pub fn add(&mut self, block: &[u8], position: usize, room: &mut usize) -> Option<()> {
        self.scratch.clear();
        self.layout.identity.write_name(&mut self.scratch, block, position);
        let mut index = self.find(room)?;
        if self.components[index].seen == self.sample {
            self.components[index].namesakes += 1;
            self.scratch.put(" #").number(self.components[index].namesakes + 1, 0);
            index = self.find(room)?;
        }
        let component = &mut self.components[index];
        (component.seen, component.namesakes) = (self.sample, 0);
        component.read(self.layout, block, self.sample);
        self.present.push(index);
        Some(())
    }

    /// The sum of each item over the components that have values.
    fn totals(&self) -> Vec<u64> {
        let total = |item| {
            self.present().filter(|part| self.is_current(part)).map(|part| part.amounts[item]).sum()
        };
        (0..self.layout.items.len()).map(total).collect()
    }

    /// Ends the sample, and returns whether an interval ends with it.
    pub fn end(&mut self, view: &View) -> bool {
        self.is_open = false;
        if self.is_combined && self.present().any(|part| self.is_current(part)) {
            (self.components[0].amounts, self.components[0].measured) =
                (self.totals(), self.sample);
            self.present.splice(.., [0]);
        }
        let totals = (view.in_percent && view.class.compares_components()).then(|| self.totals());
        for &index in &self.present {
            let component = &mut self.components[index];
            if component.measured != self.sample {
                continue;
            }
            let own_total = view.in_percent.then(|| component.amounts.iter().sum::<u64>());
            for (index, (_, item)) in self.layout.items.iter().enumerate() {
                let (amount, weight) =
                    match totals.as_ref().map(|totals| totals[index]).or(own_total) {
                        // A share is kept in tenths of a percent.
                        Some(total) => (
                            10 * u128::from(quotient(
                                1000 * u128::from(component.amounts[index]),
                                total,
                            )),
                            1,
                        ),
                        None => component.fraction(index, item.kind, self.ticks),
                    };
                component.statistics[index].add(amount, weight);
            }
        }
        self.ticks > 0
    }

    pub fn present(&self) -> impl Iterator<Item = &Component> {
        self.present.iter().map(|&index| &self.components[index])
    }

    /// Whether it has values for the latest interval.
    pub fn is_current(&self, component: &Component) -> bool {
        component.measured == self.sample
    }

    /// Those that have ever had values.
    pub fn measured(&self) -> impl Iterator<Item = &Component> {
        let most = if self.is_combined { 1 } else { usize::MAX };
        self.components.iter().take(most).filter(|component| component.measured > 0)
    }

    /// The items that `view` asks for, with their statistics.
    pub fn statistics<'t>(
        &'t self,
        component: &'t Component,
        view: &'t View,
    ) -> impl Iterator<Item = (&'static Item, Statistic)> + 't {
        let items = self.layout.items.iter().map(|(_, item)| item).zip(&component.statistics);
        items.filter(|(item, _)| view.items.is_empty() || view.items.contains(&item.key)).map(
            |(item, &kept)| {
                let is_rate = !view.in_percent
                    && matches!(item.kind, Kind::Count | Kind::WideCount | Kind::Misses);
                let mut statistic = if is_rate { kept.spread_over(self.all_ticks) } else { kept };
                if self.ticks > 0 && !self.is_current(component) {
                    statistic.current = 0;
                }
                (item, statistic)
            },
        )
    }
}
