//! Times diskblock beside its peers, on volumes that it builds: `cargo bench [-- section...]`.
//! docs/performance.md describes the sections and what they need.

mod carve;
mod damaged;
mod import;
mod lifelike;
mod logs;
mod measure;
mod media;
mod mount;
mod peers;
mod recovery;
mod savesets;
mod scale;
mod shapes;
mod volumes;

use anyhow::{Result, ensure};
use measure::Bench;

type Section = fn(&Bench) -> Result<()>;

const USUAL: &[(&str, Section)] = &[
    ("peers", peers::section),
    ("lifelike", lifelike::section),
    ("savesets", savesets::section),
    ("carve", carve::section),
    ("import", import::section),
    ("mount", mount::section),
    ("shapes", shapes::section),
    ("logs", logs::section),
    ("recovery", recovery::section),
];

/// These need tens of gigabytes, so they run only when named.
const LARGE: &[(&str, Section)] = &[
    ("scale", scale::section),
    ("savesets-scale", savesets::at_scale),
    ("carve-scale", carve::at_scale),
    ("import-scale", import::at_scale),
];

fn main() -> Result<()> {
    let all = [USUAL, LARGE].concat();
    let names: Vec<_> = all.iter().map(|(name, _)| *name).collect();
    let named: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for name in &named {
        let is_known = names.contains(&name.as_str());
        ensure!(is_known, "there is no section {name}; the sections are {}", names.join(", "));
    }
    for (name, section) in if named.is_empty() { USUAL } else { &all } {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            section(&Bench::new()?)?;
        }
    }
    Ok(())
}
