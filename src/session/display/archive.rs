//! The summary of a save set, as BACKUP/LIST gives it.

use serde_json::{Value, json};

use crate::catalog::media::SetSource;
use crate::saveset::SaveSet;
use crate::vms::text::{counted, printable};
use crate::vms::{DirectoryPath, Uic};

fn used_blocks(set: &SaveSet) -> u64 {
    set.files().iter().map(|file| file.record.attributes.used_blocks()).sum()
}

fn directory(source: &SetSource) -> Option<String> {
    source.top.as_ref().map(|top| DirectoryPath::default().child(top).to_string())
}

fn padded(uic: Uic) -> String {
    format!("[{:06o},{:06o}]", uic.group(), uic.member())
}

pub fn summary_lines(source: &SetSource) -> Vec<String> {
    let (set, mut lines) = (&source.set, vec![String::new()]);
    let mut add = |label: &str, value: &str| {
        if !value.is_empty() {
            lines.push(format!("{:19}{}", format!("{label}:"), printable(value)));
        }
    };
    add("Save set", &set.identity.name());
    add("Directory", &directory(source).unwrap_or_default());
    if let Some(summary) = set.summary() {
        add("Written by", &summary.user);
        add("UIC", &padded(summary.uic));
        add("Date", &summary.date.to_string());
        add("Command", &summary.command);
        add("Comment", &summary.comment);
        add(
            "Operating system",
            &format!("{} version {}", summary.system(), summary.system_version),
        );
        add("BACKUP version", &summary.backup_version);
        add("CPU ID register", &format!("{:08X}", summary.processor_id));
        add("Node name", &summary.node);
        add("Written on", &summary.drive);
    }
    add("Block size", &set.identity.block_size.to_string());
    match set.summary() {
        Some(summary) => {
            add("Group size", &summary.group_size.to_string());
            add("Buffer count", &summary.buffers.to_string());
        }
        None => add("Summary", "lost"),
    }
    add("Block CRCs", if set.identity.has_crc { "" } else { "none" });
    if set.volumes != (1..=1) {
        add("Volumes", &format!("{} to {}", set.volumes.start(), set.volumes.end()));
    }
    add("Image of", &set.image_of().join(", "));
    if let Some(disk) = set.physical() {
        add("Physical copy of", &format!("{} ({})", disk.device, counted(disk.blocks, "block")));
    }
    add("Not read", &set.obstacle.map(|obstacle| obstacle.to_string()).unwrap_or_default());
    let losses = set.findings.iter().filter(|finding| finding.is_loss()).count();
    if !set.findings.is_empty() {
        add(
            "Faults",
            &format!(
                "{} without loss, {losses} with; ANALYZE lists them",
                set.findings.len() - losses
            ),
        );
    }
    if set.obstacle.is_none() && set.physical().is_none() {
        lines.push(format!(
            "\nTotal of {}, {}",
            counted(set.files().len(), "file"),
            counted(used_blocks(set), "block")
        ));
    }
    lines
}

/// The keys are part of the interface: see docs/savesets.md.
pub fn summary_json(source: &SetSource) -> Value {
    let set = &source.set;
    let summary = set.summary().map(|summary| {
        json!({
            "written_by": summary.user, "uic": summary.uic.to_string(), "date": summary.date.iso(),
            "command": summary.command, "comment": summary.comment, "system": summary.system(),
            "system_version": summary.system_version, "backup_version": summary.backup_version,
            "cpu_id": summary.processor_id, "node": summary.node, "written_on": summary.drive,
            "group_size": summary.group_size, "buffers": summary.buffers,
        })
    });
    json!({
        "name": set.identity.name(), "directory": directory(source), "block_size": set.identity.block_size,
        "crc": set.identity.has_crc, "blocks": set.blocks, "files": set.files().len(),
        "first_volume": set.volumes.start(), "last_volume": set.volumes.end(), "image_of": set.image_of(),
        "physical": set.physical().is_some(), "not_read": set.obstacle.map(|obstacle| obstacle.to_string()),
        "faults": set.findings.len(), "losses": set.findings.iter().filter(|finding| finding.is_loss()).count(),
        "summary": summary,
    })
}
