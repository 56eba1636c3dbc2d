//! The modules depend on each other in one direction only.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::project;

/// Each may use only those before it.
const LAYERS: &[&str] = &[
    "progress",
    "vms",
    "host",
    "text_lines",
    "device",
    "rms",
    "ods2",
    "ods1",
    "saveset",
    "catalog",
    "logs",
    "search",
    "recover",
    "populate",
    "analyze",
    "dcl",
    "session",
    "help",
    "editor",
    "commands",
    "fuse",
    "console",
    "fuzzing",
];

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn no_module_uses_one_above_it() {
    let (root, mut upward) = (project().join("src"), Vec::new());
    for path in sources(&root) {
        let inside = path.strip_prefix(&root).unwrap();
        let module = inside.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let rank = LAYERS.iter().position(|layer| *layer == module).expect(module);
        let text = fs::read_to_string(&path).unwrap();
        let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let product: String =
            product.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        assert!(!product.contains("crate::{"), "{} hides what it uses", inside.display());
        for above in &LAYERS[rank + 1..] {
            if [':', ';'].iter().any(|end| product.contains(&format!("crate::{above}{end}"))) {
                upward.push(format!("{} uses {above}", inside.display()));
            }
        }
    }
    assert_eq!(upward, [""; 0]);
}
