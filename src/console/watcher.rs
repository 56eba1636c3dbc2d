//! What goes on at a terminal while a command runs: the progress bar, and keys such as Ctrl-T.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::host::process::Signals;
use crate::host::terminal::{KeyByKey, read_input};
use crate::progress::Position;

const CONTROL_T: u8 = 0x14;
/// A command shorter than this leaves the terminal alone.
const TICK: Duration = Duration::from_millis(50);
const BAR_DELAY: Duration = Duration::from_millis(500);

pub struct Watcher {
    watches_keys: bool,
    draws_bar: bool,
    /// When the command started, or last waited for the user.
    started: Instant,
    next_tick: Instant,
    keys: Option<KeyByKey>,
    bar: Option<(ProgressBar, std::mem::Discriminant<Position>)>,
    /// Keys typed during a command, which belong to the next.
    pub typed_ahead: Vec<u8>,
}

impl Watcher {
    pub fn new(watches_keys: bool, draws_bar: bool) -> Self {
        let now = Instant::now();
        Self {
            watches_keys,
            draws_bar,
            started: now,
            next_tick: now + TICK,
            keys: None,
            bar: None,
            typed_ahead: Vec::new(),
        }
    }

    /// Gives the terminal back as it was, and starts the clock again.
    pub fn rest(&mut self) {
        self.hide_bar();
        self.keys = None;
        self.started = Instant::now();
        self.next_tick = self.started + TICK;
    }

    pub fn hide_bar(&mut self) {
        if let Some((bar, _)) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    /// Whether it is time to look at the terminal again.
    pub fn is_due(&mut self) -> bool {
        let now = Instant::now();
        let is_due = now >= self.next_tick;
        if is_due {
            self.next_tick = now + TICK;
        }
        is_due
    }

    fn read_keys(&mut self, patience: Duration) -> Option<Vec<u8>> {
        if self.keys.is_none() && self.watches_keys {
            self.keys = KeyByKey::start();
        }
        self.keys.as_ref()?;
        let mut keys = [0; 256];
        match read_input(&mut keys, patience) {
            None => Some(Vec::new()),
            Some(read) => read.ok().filter(|&count| count > 0).map(|count| keys[..count].to_vec()),
        }
    }

    /// Takes in what has been typed, and returns whether Ctrl-T was among it.
    pub fn wants_status(&mut self) -> bool {
        let keys = self.read_keys(Duration::ZERO).unwrap_or_default();
        self.typed_ahead.extend(keys.iter().filter(|&&key| key != CONTROL_T));
        keys.contains(&CONTROL_T)
    }

    /// Waits for one key. None if a signal comes first, or the terminal goes.
    pub fn wait_for_key(&mut self, signals: &Signals) -> Option<u8> {
        while !signals.is_interrupted() && !signals.is_terminated() {
            if let Some(&key) = self.read_keys(4 * TICK)?.first() {
                return Some(key);
            }
        }
        None
    }

    pub fn draw(&mut self, position: Position, done: u64, total: u64) {
        if !self.draws_bar || self.started.elapsed() < BAR_DELAY {
            return;
        }
        let unit = std::mem::discriminant(&position);
        let (scale, rate) = match position {
            Position::Block(_) => (512, "{binary_bytes_per_sec}"),
            Position::Byte(_) => (1, "{binary_bytes_per_sec}"),
            Position::File(_) => (1, "{per_sec:0} files"),
        };
        let (done, total) = (done.saturating_mul(scale), total.max(done).saturating_mul(scale));
        // Each phase of a command gets a bar of its own, or the rate would be nonsense.
        if !self.bar.as_ref().is_some_and(|(bar, shown)| {
            *shown == unit && bar.length() == Some(total) && bar.position() <= done
        }) {
            self.hide_bar();
            let style = ProgressStyle::with_template(&format!(
                "[{{wide_bar}}] {{percent:>3}}%  {rate}  {{eta}} left"
            ))
            .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar =
                ProgressBar::new(total).with_style(style.progress_chars("=> ")).with_position(done);
            bar.reset_eta();
            self.bar = Some((bar, unit));
            return;
        }
        if let Some((bar, _)) = &self.bar {
            bar.set_position(done);
        }
    }
}
