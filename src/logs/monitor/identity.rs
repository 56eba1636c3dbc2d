//! What a block of a class record describes: a process, a disk, a node, a processor or a file.

use crate::logs::page::{Page, TICKS_PER_HUNDREDTH};
use crate::logs::value::Value;
use crate::vms::Uic;
use crate::vms::bytes::{byte, is_zero, long, quad, slice, word};

const STATES: [&str; 14] = [
    "COLPG", "MWAIT", "CEF", "PFW", "LEF", "LEFO", "HIB", "HIBO", "SUSP", "SUSPO", "FPG", "COM",
    "COMO", "CUR",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Identity {
    /// The system: there is one block.
    Whole,
    /// A processor that is known only by the place of its block.
    Position,
    Cpu,
    Process,
    Disk {
        class_size: usize,
        node_at: usize,
        label_size: usize,
    },
    Node,
    File,
}

/// A counted string in a field of `size` bytes.
pub fn name_field(bytes: &[u8], at: usize, size: usize) -> &[u8] {
    slice(bytes, at + 1, usize::from(byte(bytes, at)).min(size - 1)).trim_ascii_end()
}

impl Identity {
    /// Writes the name by which a component is matched from one sample to the next.
    pub fn write_name(self, page: &mut Page, block: &[u8], position: usize) {
        match self {
            Self::Whole => page,
            Self::Position => page.put("CPU ").number(position as u64, 0),
            Self::Cpu => page.put("CPU ").number(byte(block, 0).into(), 0),
            Self::File => page.put("File ").number(byte(block, 0).into(), 0),
            Self::Process => page.hex(Process(block).pid()),
            Self::Node if byte(block, 0) == 0 => page.put("Unknown Node"),
            Self::Node => page.text(name_field(block, 0, 8)),
            Self::Disk { class_size, node_at, .. } => {
                match (quad(slice(block, 0, class_size), 0), name_field(block, node_at, 8)) {
                    (0, []) => &mut *page,
                    (0, node) => page.text(node).put("$"),
                    (class, _) => page.put("$").number(class, 0).put("$"),
                };
                page.text(name_field(block, class_size, 4));
                page.number(word(block, class_size + 4).into(), 0).put(":")
            }
        };
    }

    /// The name of a process or the label of a volume, which may change.
    pub fn detail(self, block: &[u8]) -> &[u8] {
        match self {
            Self::Process => name_field(block, 11, 16),
            Self::Disk { node_at, label_size, .. } => {
                slice(block, node_at + 8, label_size).trim_ascii_end()
            }
            _ => &[],
        }
    }
}

/// A block of the PROCESSES class.
#[derive(Debug, Clone, Copy)]
pub struct Process<'a>(pub &'a [u8]);

impl Process<'_> {
    /// The page counts grew from words to longwords, and moved all that follows them.
    fn page_count_size(self) -> usize {
        if self.0.len() < 67 { 2 } else { 4 }
    }

    /// The bytes from the status on.
    fn tail(&self) -> &[u8] {
        slice(self.0, 27 + 2 * self.page_count_size(), usize::MAX)
    }

    fn optional(self, at: usize) -> Option<u32> {
        (at < self.tail().len()).then(|| long(self.tail(), at))
    }

    /// The oldest files have only the internal PID.
    fn pid(self) -> u32 {
        self.optional(20).unwrap_or_else(|| long(self.0, 0))
    }

    /// The counters are in the process header, and are recorded as zero while that is out.
    pub fn is_swapped_out(self) -> bool {
        is_zero(slice(self.tail(), 4, 16))
    }

    fn state(self) -> Value<'static> {
        let state = word(self.0, 8);
        let name = STATES.get(usize::from(state).wrapping_sub(1));
        name.map_or(Value::Number(state.into()), |name| Value::Name(name))
    }

    fn priority(self) -> Option<u64> {
        31u64.checked_sub(byte(self.0, 10).into())
    }

    fn total(self, at: usize) -> u64 {
        long(self.tail(), at).into()
    }

    /// What there is to say besides rates.
    pub fn facts(self) -> impl Iterator<Item = (&'static str, Value<'static>)> {
        let total = |at| (!self.is_swapped_out()).then(|| self.total(at));
        let facts = [
            ("ipid", Some(Value::Hex(long(self.0, 0)))),
            ("uic", Some(Value::Uic(Uic(long(self.0, 4))))),
            ("state", Some(self.state())),
            ("priority", self.priority().map(Value::Number)),
            ("sts", self.optional(0).map(Value::Hex)),
            ("efwm", self.optional(24).map(Value::Hex)),
            ("total_diocnt", total(4).map(Value::Number)),
            ("total_pageflts", total(8).map(Value::Number)),
            ("total_cputim", total(12).map(Value::Hundredths)),
            ("total_biocnt", total(16).map(Value::Number)),
        ];
        facts.into_iter().filter_map(|(key, value)| Some((key, value?)))
    }

    pub const HEADING: &'static str =
        "   PID    STATE PRI NAME                 PAGES    DIOCNT   FAULTS       CPU TIME";

    pub fn write_line(self, page: &mut Page) {
        page.put(" ").hex(self.pid()).column(10).value(self.state()).column(16);
        if let Some(priority) = self.priority() {
            page.number(priority, 3);
        }
        let size = self.page_count_size();
        let [global, private] = [27, 27 + size].map(|at| quad(slice(self.0, at, size), 0));
        page.column(20).text(Identity::Process.detail(self.0)).column(36);
        page.right(&format!("{global}/{}", global + private), 10).put(" ");
        if self.is_swapped_out() {
            page.put("   (swapped out)");
        } else {
            page.number(self.total(4), 9).put(" ").number(self.total(8), 8).put(" ");
            page.duration(self.total(12) * TICKS_PER_HUNDREDTH, 2);
        }
        page.end();
    }
}
