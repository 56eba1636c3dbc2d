//! CARVE. The disks are laid out by hand, after the formats' descriptions.

mod formats;
mod text;
mod volumes;

use serde_json::Value;

use crate::support::Sandbox;
use crate::support::volumes::framed;

/// Lines of many lengths that are about `topic`.
pub fn lines(topic: &str, count: usize) -> Vec<String> {
    let line =
        |n: usize| format!("Line {n} of {topic}{}", format!(" and {topic}").repeat(n * n % 7));
    (0..count).map(line).collect()
}

pub fn host_text(lines: &[String]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// A disk without any structure, with each of `parts` at its LBN.
pub fn bare(blocks: usize, parts: &[(usize, &[u8])]) -> Sandbox {
    let mut disk = vec![0; blocks * 512];
    for (lbn, bytes) in parts {
        disk[lbn * 512..][..bytes.len()].copy_from_slice(bytes);
    }
    Sandbox::with_disk(&disk)
}

pub fn listed(sandbox: &Sandbox, qualifiers: &str) -> Vec<Value> {
    sandbox.run(&format!("SELECT disk /NOMAP\nCARVE /LIST /JSON {qualifiers}")).ok().rows()
}

pub fn carve(sandbox: &Sandbox, qualifiers: &str) {
    sandbox.run(&format!("SELECT disk /NOMAP\nCARVE {qualifiers} out")).status(3).says("I-CARVED");
}
