//! Takes arbitrary bytes through every reader and every form of report, for fuzzing.

use super::accounting::{self, Accounting, Field, SORT_KEYS, SortKey};
use super::audit::{self, Audit, CRITERIA, Criterion, Secrets};
use super::monitor::{self, Monitor, Style, View, Which};
use super::{Channel, Encoding, Input, Listener, Notice, Outlet, Report, Wanted, read};
use crate::progress::Cancelled;
use crate::vms::Wildcard;
use crate::vms::text::assert_printable;

/// Checks what must hold of the output for any input.
struct Checker {
    encoding: Option<Encoding>,
    length: u64,
}

impl Listener for Checker {
    fn write(&mut self, channel: Channel, bytes: &[u8]) -> Result<(), Cancelled> {
        if matches!(channel, Channel::Report | Channel::Summary) {
            let text = std::str::from_utf8(bytes).expect("a report is UTF-8");
            assert!(text.ends_with('\n'), "{text:?}");
            assert_printable(text, &['\n']);
            for line in text.split_terminator('\n') {
                let is_json = || serde_json::from_str::<serde::de::IgnoredAny>(line).is_ok();
                assert!(self.encoding != Some(Encoding::Json) || is_json(), "{line}");
            }
        }
        Ok(())
    }

    fn hear(&mut self, notice: Notice) -> Result<(), Cancelled> {
        if let Notice::Gap { bytes, .. } = notice {
            assert!(bytes.start < bytes.end && bytes.end <= self.length, "{bytes:?}");
        }
        Ok(())
    }

    fn step(&mut self, _: u64, _: u64) -> Result<(), Cancelled> {
        Ok(())
    }
}

fn run(mut report: impl Report, encoding: Option<Encoding>, mut bytes: &[u8]) {
    let length = bytes.len() as u64;
    let mut checker = Checker { encoding, length };
    let mut outlet = Outlet::new(&mut checker);
    // A refusal is as good an end as any.
    let _ = read(&mut report, Input { name: "input", length, bytes: &mut bytes }, &mut outlet)
        .and_then(|_| report.finish(&mut outlet));
}

fn assorted() -> Vec<Wanted> {
    vec![
        Wanted::Text("A".into()),
        Wanted::Like(Wildcard::new("*Q%")),
        Wanted::Number(7),
        Wanted::Bit(3),
    ]
}

fn exercise_accounting(bytes: &[u8], encoding: Option<Encoding>) {
    use accounting::{AccountingOptions, Form, ITEMS, KEYS, Summary, Test};
    let summary = Form::Summary(Summary::new(KEYS.to_vec(), ITEMS.to_vec(), None));
    let by = |field| SortKey { field, is_descending: true };
    let orders = [vec![], vec![by(Field::User), by(Field::Elapsed)], vec![], vec![]];
    for (form, order) in [Form::Full, Form::Brief, Form::Binary, summary].into_iter().zip(orders) {
        let test =
            |&(_, field): &(&str, Field)| Test { field, wanted: assorted(), is_inverted: true };
        let tests = SORT_KEYS.iter().filter(|_| matches!(form, Form::Binary)).map(test).collect();
        let options = AccountingOptions {
            tests,
            order,
            form,
            encoding,
            keeps_rejected: true,
            ..AccountingOptions::default()
        };
        run(Accounting::new(options), encoding, bytes);
    }
}

fn exercise_audit(bytes: &[u8], encoding: Option<Encoding>) {
    use audit::{AuditOptions, Form, Summary};
    for (form, summary, secrets) in [
        (Form::Brief, Some(Summary::counts()), Secrets::Masked),
        (Form::Full, Some(Summary::plot()), Secrets::Shown),
        (Form::Binary, None, Secrets::Masked),
    ] {
        // The input chooses a criterion, since testing stops at the first that fails.
        let (_, parts) = CRITERIA[bytes.len() % CRITERIA.len()];
        let ignored = vec![Criterion { subject: parts[0].1, wanted: assorted() }];
        let options = AuditOptions {
            form: Some(form),
            summary,
            secrets,
            ignored,
            encoding,
            ..AuditOptions::default()
        };
        run(Audit::new(options), encoding, bytes);
    }
}

fn exercise_monitor(bytes: &[u8], encoding: Option<Encoding>) {
    use monitor::{MonitorOptions, Summary};
    for (style, summary, is_varied) in [
        (Style::Figures, Summary::Separate, false),
        (Style::Bars(Which::Maximum), Summary::ByFile, true),
        (Style::Top, Summary::ByNode, false),
    ] {
        let view = |view: View| View {
            style,
            in_percent: is_varied && view.class.has_shares(),
            by_cpu: is_varied,
            ..view
        };
        let options = MonitorOptions {
            views: View::all().map(view).collect(),
            interval: if is_varied { 90 } else { 0 },
            shows_controls: true,
            shows_intervals: true,
            summary: Some(summary),
            encoding,
            dialect: "MON31050".parse().ok().filter(|_| is_varied),
            ..MonitorOptions::default()
        };
        run(Monitor::new(options), encoding, bytes);
    }
}

/// Panics if `bytes` make a report panic, or put in it what is unsafe to show or is not JSON.
/// The first byte chooses the reader and the encoding.
pub fn exercise(bytes: &[u8]) {
    let Some((&choice, bytes)) = bytes.split_first() else { return };
    let reader = [exercise_accounting, exercise_audit, exercise_monitor][usize::from(choice % 3)];
    reader(bytes, [None, Some(Encoding::Json), Some(Encoding::Csv)][usize::from(choice / 3 % 3)]);
}

#[cfg(test)]
mod tests {
    use crate::Catalog;
    use crate::logs::exercise;

    fn samples() -> Vec<Vec<u8>> {
        let disk = Catalog::open(concat!(env!("CARGO_MANIFEST_DIR"), "/images/demo.dsk")).unwrap();
        let start = |file: &crate::catalog::File| {
            disk.read(&file.name.to_string()).unwrap().into_iter().take(3000).collect()
        };
        disk.find("[SYSMGR]*.*").unwrap().iter().map(start).collect()
    }

    #[test]
    fn mutated_files_give_safe_output_and_no_panic() {
        let samples = samples();
        assert_eq!(samples.len(), 3);
        let mut state = 1994u64;
        let mut below = |limit: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % limit
        };
        for mut bytes in samples.iter().cycle().take(150).cloned() {
            for _ in 0..=below(40) {
                let (at, length) = (below(bytes.len() - 8), 1 + below(8));
                match below(16) {
                    0 => drop(bytes.drain(at..at + length)),
                    1..4 => bytes[at..at + length].fill([0, 0x7F, 0xFF][below(3)]),
                    _ => bytes[at] = below(256) as u8,
                }
            }
            for choice in 0..9 {
                exercise(&[&[choice], &bytes[..]].concat());
            }
        }
    }
}
