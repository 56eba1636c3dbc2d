//! MONITOR, which here only plays recordings back.

use super::verb::Verb;
use crate::dcl::{Command, Kind, Parameter, Qualifier, Syntax, SyntaxError, Value};
use crate::logs::monitor::{Class, Monitor, MonitorOptions, Style, Summary, View, Which};
use crate::logs::{Channel, Period};
use crate::session::log_files::{self, Inputs, LogKind, OUTPUT_QUALIFIERS, Outputs, entry};
use crate::session::{Outcome, Output, Session, messages};
use crate::vms::VmsTime;

const FILES: LogKind = LogKind {
    description: "a MONITOR recording",
    usual_name: "MONITOR.DAT",
    is_rotated: false,
    bad_record: messages::bad_log_record,
};

/// These apply to the class that they follow, or to every class if they follow none.
const CLASS_QUALIFIERS: &[Qualifier] = &[
    Qualifier::flag("ALL"),
    Qualifier::flag("CURRENT"),
    Qualifier::flag("AVERAGE"),
    Qualifier::flag("MINIMUM"),
    Qualifier::flag("MAXIMUM"),
    Qualifier::flag("PERCENT"),
    Qualifier::flag("CPU"),
    Qualifier::required("ITEM", Kind::List),
    Qualifier::flag("TOPCPU"),
    Qualifier::flag("TOPDIO"),
    Qualifier::flag("TOPBIO"),
    Qualifier::flag("TOPFAULT"),
    Qualifier::flag("TOPRBS").later(),
];

pub const VERBS: &[Verb] = &[Verb {
    syntax: Syntax {
        parameters: &[Parameter::optional("Class", Kind::Text).list()],
        qualifiers: &[
            &[
                Qualifier::optional("INPUT", Kind::Paths),
                Qualifier::optional("SUMMARY", Kind::Path),
                Qualifier::optional("DISPLAY", Kind::Path),
                Qualifier::required("BEGINNING", Kind::Time),
                Qualifier::required("ENDING", Kind::Time),
                Qualifier::required("INTERVAL", Kind::Text),
                Qualifier::flag("BY_NODE"),
                Qualifier::flag("HEADER"),
                Qualifier::required("LEVEL", Kind::Text),
            ],
            CLASS_QUALIFIERS,
            OUTPUT_QUALIFIERS,
        ],
        exclusive: &[&["JSON", "CSV"], &["HEADER", "SUMMARY"], &["HEADER", "DISPLAY"]],
        ..Syntax::added("MONITOR")
    },
    run,
}];

/// Applies a class qualifier, and returns false if it does not suit the class.
fn apply(view: &mut View, name: &str, is_on: bool, values: &[Value]) -> Result<bool, SyntaxError> {
    let statistic =
        ["CURRENT", "AVERAGE", "MINIMUM", "MAXIMUM"].iter().position(|&other| other == name);
    let busiest = [
        ("TOPCPU", "cputim"),
        ("TOPDIO", "diocnt"),
        ("TOPBIO", "biocnt"),
        ("TOPFAULT", "pageflts"),
        ("TOPRBS", "rbstran"),
    ];
    match (name, busiest.iter().find(|top| top.0 == name)) {
        ("PERCENT", _) if view.class.has_shares() => view.in_percent = is_on,
        ("CPU", _) if view.class == Class::MODES => view.by_cpu = is_on,
        ("PERCENT" | "CPU", _) => return Ok(!is_on),
        ("ITEM", _) if values.iter().any(|value| value.text == "ALL") => view.items.clear(),
        ("ITEM", _) if view.class.item_keys().is_empty() => return Ok(!is_on),
        ("ITEM", _) => {
            let keys = view.class.item_keys();
            view.items =
                values.iter().map(|value| value.keyword(&keys)).collect::<Result<_, _>>()?;
        }
        _ if !is_on => {}
        (_, Some(_)) if view.class != Class::PROCESSES => return Ok(false),
        (_, Some(&(_, item))) => (view.style, view.items) = (Style::Top, vec![item]),
        (_, None) => {
            view.style = statistic.map_or(Style::Figures, |index| Style::Bars(Which::ALL[index]))
        }
    }
    Ok(true)
}

fn views(command: &Command) -> Result<Vec<View>, SyntaxError> {
    let names = command.parameters(0);
    // Each view with the number of class names up to its own, which is how a qualifier finds it.
    let mut views: Vec<_> =
        View::all().filter(|_| names.is_empty()).map(|view| (0, view)).collect();
    for (name, number) in names.iter().zip(1..) {
        let classes = Class::named().map(|(name, class)| (name, Some(class)));
        match entry(name, classes.chain([("ALL_CLASSES", None)]))? {
            Some(class) => views.push((number, View { is_named: true, ..View::of(class) })),
            None => views.extend(View::all().map(|view| (number, view))),
        }
    }
    let is_for_class = |name| CLASS_QUALIFIERS.iter().any(|qualifier| qualifier.name == name);
    for given in command.qualifiers.iter().filter(|given| is_for_class(given.name)) {
        let (owner, mut is_used) = (names.iter().filter(|name| name.at < given.at).count(), false);
        for (_, view) in views.iter_mut().filter(|(number, _)| [0, *number].contains(&owner)) {
            is_used |= apply(view, given.name, !given.is_negated, &given.values)?;
        }
        if !is_used {
            let classes = match given.name {
                "PERCENT" => "STATES, MODES, DISK and SCS",
                "CPU" => "MODES",
                "ITEM" => "classes that can be decoded",
                _ => "PROCESSES",
            };
            return Err(
                command.conflict(given.name, format!("/{} applies only to {classes}", given.name))
            );
        }
    }
    Ok(views.into_iter().map(|(_, view)| view).collect())
}

fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    command.needs("BY_NODE", &["SUMMARY"])?;
    if command.negates("DISPLAY") && command.which(&["SUMMARY", "HEADER"]).is_none() {
        return Err(command
            .conflict("DISPLAY", "/NODISPLAY needs /SUMMARY, or nothing would be shown")
            .into());
    }
    let has_file = |name| command.value(name).is_some();
    if has_file("DISPLAY") && command.has("OUTPUT") {
        return Err(command
            .conflict("OUTPUT", "/DISPLAY=file and /OUTPUT cannot be used together")
            .into());
    }
    let shows_controls = command.has("HEADER");
    let shows_intervals = command.has("DISPLAY") || !shows_controls && !command.has("SUMMARY");
    if command.has("CSV") && shows_intervals && command.has("SUMMARY") && !has_file("SUMMARY") {
        return Err(command
            .conflict("CSV", "With /CSV and /DISPLAY, /SUMMARY needs a file of its own")
            .into());
    }
    let period = log_files::period(command, ["BEGINNING", "ENDING"])?;
    let interval = command.value("INTERVAL").map(|seconds| seconds.number_in(1, u32::MAX.into()));
    let mut request = MonitorOptions {
        views: views(command)?.into_iter().filter(|_| !shows_controls).collect(),
        // A sample taken at the very end counts.
        period: Period {
            before: period.before.map(|end| VmsTime(end.0.saturating_add(1))),
            ..period
        },
        interval: interval.transpose()?.unwrap_or(0) as u32,
        shows_controls,
        shows_intervals,
        summary: None,
        encoding: log_files::encoding(command, out),
        dialect: command.parsed("LEVEL")?,
    };
    let inputs = Inputs::find(session, &FILES, command.values("INPUT"), out)?;
    request.summary = command.has("SUMMARY").then(|| match inputs.count() {
        _ if command.has("BY_NODE") => Summary::ByNode,
        1 => Summary::Separate,
        _ => Summary::ByFile,
    });
    let mut outputs = Outputs::new(session, command, out);
    inputs.create_main(&mut outputs)?;
    for (channel, qualifier) in [(Channel::Report, "DISPLAY"), (Channel::Summary, "SUMMARY")] {
        if has_file(qualifier) {
            outputs.create(channel, qualifier, "")?;
        }
    }
    inputs.feed(Monitor::new(request), outputs, false)
}
