//! The classes of a recording, and the layouts that their records have had.

use std::sync::LazyLock;

use super::identity::Identity;
use super::items::{
    BALANCE_SLOTS, CACHE, CACHE_HITS, CLUSTER, DECNET, DISK, DLOCK, DLOCK_DIRECTORY, FCP, IO, Item,
    Kind, LOCK, MODES, MSCP_SERVER, PAGE, POOL, PROCESS_COUNTS, PROCESS_PAGES, QUEUE_SUM, RMS, SCS,
    STATES, SYSTEM, TIMER, TRANSACTION, VBS, VECTOR, WINDOW_TURNS, skipped,
};

/// The size of a class record's header, and of that with the count of blocks after it.
pub const HEADER: usize = 13;
pub const PREFIXED_HEADER: usize = 21;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Class(pub u8);

const CLASSES: &[(u8, &str, &str)] = &[
    (0, "PROCESSES", "PROCESSES"),
    (1, "STATES", "PROCESS STATES"),
    (2, "MODES", "TIME IN PROCESSOR MODES"),
    (3, "PAGE", "PAGE MANAGEMENT STATISTICS"),
    (4, "IO", "I/O SYSTEM STATISTICS"),
    (5, "FCP", "FILE PRIMITIVE STATISTICS"),
    (6, "POOL", "NONPAGED POOL STATISTICS"),
    (7, "LOCK", "LOCK MANAGEMENT STATISTICS"),
    (8, "DECNET", "DECNET STATISTICS"),
    (9, "JOURNALING", "JOURNALING STATISTICS"),
    (10, "RU", "RECOVERY UNIT STATISTICS"),
    (11, "FILE_SYSTEM_CACHE", "FILE SYSTEM CACHING STATISTICS"),
    (12, "DISK", "DISK I/O STATISTICS"),
    (13, "JDEVICE", "JOURNAL DEVICE STATISTICS"),
    (14, "DLOCK", "DISTRIBUTED LOCK MANAGEMENT STATISTICS"),
    (15, "SCS", "SCS STATISTICS"),
    (16, "VMS1", "INTERNAL STATISTICS"),
    (17, "SYSTEM", "SYSTEM STATISTICS"),
    (19, "CLUSTER", "CLUSTER STATISTICS"),
    (20, "RMS", "RMS FILE STATISTICS"),
    (21, "MSCP_SERVER", "MSCP SERVER STATISTICS"),
    (22, "TRANSACTION", "DISTRIBUTED TRANSACTION STATISTICS"),
    (23, "VECTOR", "VECTOR PROCESSOR STATISTICS"),
    (24, "VBS", "VIRTUAL BALANCE SLOT STATISTICS"),
    (26, "TIMER", "TIMER STATISTICS"),
    (27, "RLOCK", "DYNAMIC LOCK REMASTERING STATISTICS"),
];

impl Class {
    pub const PROCESSES: Self = Self(0);
    pub const STATES: Self = Self(1);
    pub const MODES: Self = Self(2);
    pub const DISK: Self = Self(12);
    pub const SCS: Self = Self(15);
    pub const SYSTEM: Self = Self(17);
    const VECTOR: Self = Self(23);

    /// Each class that has a name, with it.
    pub fn named() -> impl Iterator<Item = (&'static str, Self)> + Clone {
        CLASSES.iter().map(|&(number, name, _)| (name, Self(number)))
    }

    pub fn name(self) -> &'static str {
        static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| {
            let name = |number| match CLASSES.iter().find(|class| class.0 == number) {
                Some(class) => class.1.to_owned(),
                None => format!("CLASS_{number}"),
            };
            (0..=u8::MAX).map(name).collect()
        });
        &NAMES[usize::from(self.0)]
    }

    pub(super) fn title(self) -> &'static str {
        CLASSES.iter().find(|class| class.0 == self.0).map_or(self.name(), |class| class.2)
    }

    /// Whether a page compares the components by one item, or else has all items of one.
    pub(super) fn compares_components(self) -> bool {
        [Self::PROCESSES, Self::DISK, Self::SCS, Self::VECTOR].contains(&self)
    }

    /// Whether shares of a total mean anything.
    pub fn has_shares(self) -> bool {
        [Self::STATES, Self::MODES, Self::DISK, Self::SCS].contains(&self)
    }

    /// The key of each item that any of its layouts has.
    pub fn item_keys(self) -> Vec<&'static str> {
        let items = self.layouts().iter().flat_map(|layout| &layout.items);
        let mut keys: Vec<_> = items.map(|(_, item)| item.key).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    fn layouts(self) -> &'static [Layout] {
        static LAYOUTS: LazyLock<Vec<Vec<Layout>>> =
            LazyLock::new(|| (0..32).map(|number| layouts_of(Class(number))).collect());
        LAYOUTS.get(usize::from(self.0)).map_or(&[], Vec::as_slice)
    }

    /// The layout of a record of `length` bytes, which says that it has `blocks` if it has a prefix.
    /// While the era is not known, any will do.
    pub(super) fn layout(
        self,
        era: Option<Era>,
        length: usize,
        blocks: u32,
    ) -> Option<&'static Layout> {
        let suits = |layout: &Layout| era.is_none_or(|era| (layout.suits)(era));
        self.layouts().iter().find(|layout| layout.fits(length, blocks) && suits(layout))
    }
}

/// What a file header says of the layout of one class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Era {
    /// Format 01, with the revision of the class.
    V4(u8),
    /// Format 50.
    V5,
}

#[derive(Debug)]
pub struct Layout {
    suits: fn(Era) -> bool,
    pub identity: Identity,
    /// Each with its offset in a block.
    pub items: Vec<(usize, Item)>,
    pub block_size: usize,
    pub is_confirmed: bool,
}

impl Layout {
    fn new(suits: fn(Era) -> bool, identity: Identity, parts: &[&[Item]]) -> Self {
        let (mut items, mut block_size) = (Vec::new(), 0);
        for item in parts.concat() {
            if !matches!(item.kind, Kind::Skipped(_)) {
                items.push((block_size, item));
            }
            block_size += item.kind.size();
        }
        Self { suits, identity, items, block_size, is_confirmed: true }
    }

    fn unconfirmed(self) -> Self {
        Self { is_confirmed: false, ..self }
    }

    /// Where in a record the blocks start.
    pub fn start(&self) -> usize {
        if matches!(self.identity, Identity::Whole | Identity::Position) {
            HEADER
        } else {
            PREFIXED_HEADER
        }
    }

    fn fits(&self, length: usize, blocks: u32) -> bool {
        let holds = |blocks: u32| {
            length as u64 == self.start() as u64 + u64::from(blocks) * self.block_size as u64
        };
        match self.identity {
            Identity::Whole => holds(1),
            Identity::Position => holds(1) || holds(2),
            _ => holds(blocks),
        }
    }
}

fn layouts_of(class: Class) -> Vec<Layout> {
    let any = |_| true;
    let old = |era| era != Era::V5;
    let new = |era| era == Era::V5;
    let whole =
        |suits: fn(Era) -> bool, parts: &[&[Item]]| Layout::new(suits, Identity::Whole, parts);
    let picked = |items: &[Item], places: &[usize]| -> Vec<Item> {
        places.iter().map(|&at| items[at]).collect()
    };
    match class.0 {
        0 => {
            let short: Vec<_> =
                PROCESS_PAGES.iter().map(|&item| Item { kind: Kind::ShortLevel, ..item }).collect();
            let (name, status, waits) = (&[skipped(27)], &[skipped(4)], &[skipped(8)]);
            vec![
                Layout::new(
                    new,
                    Identity::Process,
                    &[name, PROCESS_PAGES, status, PROCESS_COUNTS, waits, &[BALANCE_SLOTS]],
                ),
                Layout::new(old, Identity::Process, &[name, &short, status, PROCESS_COUNTS, waits]),
                Layout::new(old, Identity::Process, &[name, &short, status, PROCESS_COUNTS]),
            ]
        }
        1 => vec![whole(any, &[STATES])],
        2 => vec![
            Layout::new(new, Identity::Cpu, &[&[skipped(1)], MODES]),
            Layout::new(old, Identity::Position, &[&MODES[..1], &MODES[2..]]),
        ],
        3 => vec![whole(any, &[PAGE])],
        4 => vec![whole(new, &[IO]), whole(old, &[&IO[..3], &[WINDOW_TURNS], &IO[4..]])],
        5 => {
            let tail = picked(FCP, &[6, 8, 9, 10, 7, 11]);
            vec![
                whole(|era| matches!(era, Era::V5 | Era::V4(3)), &[FCP]),
                whole(|era| era == Era::V4(2), &[&FCP[..6], &tail]),
                whole(|era| era == Era::V4(1), &[&FCP[..5], &[CACHE_HITS], &tail]),
                whole(|era| era == Era::V4(0), &[&FCP[..5], &[CACHE_HITS], &tail[..4]]),
            ]
        }
        6 => vec![whole(any, &[POOL]), whole(old, &[&picked(POOL, &[0, 2, 4, 6]), &POOL[8..]])],
        7 => vec![whole(any, &[LOCK]), whole(old, &[&LOCK[..3], &LOCK[4..]])],
        8 => vec![whole(any, &[DECNET]), whole(new, &[&DECNET[..5]]).unconfirmed()],
        11 => {
            let with_misses = [6, 0, 8, 10].map(|at| {
                [
                    Item { kind: Kind::HitsBeforeMisses, ..CACHE[at] },
                    Item { kind: Kind::Misses, ..CACHE[at + 1] },
                ]
            });
            vec![whole(any, &[CACHE]), whole(old, &[with_misses.as_flattened()])]
        }
        12 => {
            let disk =
                |suits: fn(Era) -> bool, class_size, node_at: usize, label_size: usize, queue| {
                    let identity = Identity::Disk { class_size, node_at, label_size };
                    Layout::new(
                        suits,
                        identity,
                        &[&[skipped(node_at + 8 + label_size), DISK[0], queue]],
                    )
                };
            vec![
                disk(any, 1, 7, 12, DISK[1]),
                disk(old, 1, 7, 0, DISK[1]),
                disk(new, 1, 8, 12, QUEUE_SUM).unconfirmed(),
                disk(new, 2, 9, 12, QUEUE_SUM).unconfirmed(),
            ]
        }
        14 => vec![
            whole(|era| matches!(era, Era::V5 | Era::V4(2)), &[DLOCK]),
            whole(|era| era == Era::V4(1), &[&DLOCK[..14]]),
            whole(|era| era == Era::V4(0), &[&DLOCK[..12], DLOCK_DIRECTORY]),
        ],
        15 => vec![Layout::new(any, Identity::Node, &[&[skipped(8)], SCS])],
        17 => vec![whole(any, &[SYSTEM])],
        19 => vec![
            whole(new, &[&CLUSTER[..2], &[skipped(4)], &CLUSTER[2..], &DLOCK[..9]]).unconfirmed(),
        ],
        20 => vec![Layout::new(new, Identity::File, &[&[skipped(9)], RMS, &[skipped(8)]])],
        21 => vec![whole(new, &[MSCP_SERVER])],
        22 => vec![whole(new, &[TRANSACTION]).unconfirmed()],
        23 => vec![Layout::new(new, Identity::Cpu, &[&[skipped(1)], VECTOR]).unconfirmed()],
        24 => vec![whole(new, &[VBS]).unconfirmed()],
        26 => vec![whole(new, &[TIMER]).unconfirmed()],
        _ => Vec::new(),
    }
}
