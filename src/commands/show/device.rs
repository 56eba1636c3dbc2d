//! SHOW DEVICE: each selected volume, as its home block and its bitmap describe it.

use serde_json::json;

use crate::dcl::Command;
use crate::device::Lbn;
use crate::host::paths::last_part;
use crate::ods2::fields::hm2;
use crate::ods2::{HomeBlock, StorageBitmap, Volume};
use crate::session::operands::is_selected_device;
use crate::session::selection::{Selection, total_blocks};
use crate::session::{Failure, Outcome, Output, Session, messages};
use crate::vms::Protection;

struct Device<'a> {
    name: &'a str,
    container: String,
    label: Option<String>,
    level: Option<u8>,
    blocks: u64,
    free_blocks: Option<u64>,
    home: Option<&'a HomeBlock>,
}

/// None unless all of the bitmap can be read.
fn free_blocks(volume: &Volume, out: &Output<'_>) -> Result<Option<u64>, Failure> {
    let Ok(bitmap) = StorageBitmap::of(volume) else { return Ok(None) };
    let (mut free, unreadable) = bitmap.free(out)?;
    free.remove(Lbn(bitmap.volume_blocks())..Lbn(u64::MAX));
    Ok(unreadable.is_empty().then(|| total_blocks(&free)))
}

fn describe<'a>(
    selection: &'a Selection,
    index: usize,
    out: &Output<'_>,
) -> Result<Device<'a>, Failure> {
    let (member, volume) =
        (&selection.members[index], &selection.underlying_set().members()[index]);
    let (label, level) = selection.label_and_level(index);
    let size = selection.ods1().map_or(volume.size(), |volume| volume.size());
    Ok(Device {
        name: &member.name,
        container: member.image.description(),
        label,
        level,
        blocks: size.unwrap_or(member.device().blocks()),
        free_blocks: free_blocks(volume, out)?,
        home: volume.home(),
    })
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| value.to_string())
}

fn show_json(device: &Device<'_>, mode: &str, out: &Output<'_>) -> Outcome {
    let home = device.home;
    out.json(&json!({
        "name": device.name, "container": device.container, "mode": mode, "label": device.label, "level": device.level,
        "volume_blocks": device.blocks, "free_blocks": device.free_blocks, "cluster": home.map(HomeBlock::cluster),
        "maximum_files": home.map(HomeBlock::maximum_files), "owner": home.map(|home| home.owner().to_string()),
        "created": home.and_then(|home| home.created().iso()), "rvn": home.map(HomeBlock::rvn),
    }))
}

fn show_full(device: &Device<'_>, mode: &str, out: &Output<'_>) -> Outcome {
    out.line(format_args!("\nDisk {} ({}) is selected, {mode}.\n", device.name, device.container))?;
    let mut rows = vec![
        ("Volume label", or_dash(device.label.as_ref().map(|label| format!("\"{label}\"")))),
        ("Structure level", or_dash(device.level.map(|level| format!("ODS-{level}")))),
        ("Total blocks", device.blocks.to_string()),
        ("Free blocks", or_dash(device.free_blocks)),
    ];
    if let Some(home) = device.home {
        rows.extend([
            ("Cluster size", home.cluster().to_string()),
            ("Maximum files allowed", home.maximum_files().to_string()),
            ("Owner UIC", home.owner().to_string()),
            ("Extend quantity", hm2::EXTEND.get(&home.0).to_string()),
            ("Relative volume number", home.rvn().to_string()),
            ("Volume set", or_dash(Some(home.set_name()).filter(|name| !name.is_empty()))),
        ]);
    }
    for pair in rows.chunks(2) {
        let cell =
            |(label, value): &(&str, String)| format!("    {label}{value:>0$}", 34 - label.len());
        out.line(pair.iter().map(cell).collect::<String>())?;
    }
    if let Some(home) = device.home {
        out.line(format_args!(
            "    Created {:>26}",
            or_dash(Some(home.created()).filter(|time| time.is_set()))
        ))?;
        out.line(format_args!(
            "    Volume protection  {}",
            Protection(hm2::PROTECT.get(&home.0) as u16)
        ))?;
    }
    Ok(())
}

pub fn run(session: &mut Session, command: &Command, out: &Output<'_>) -> Outcome {
    let selection = session.selected()?;
    if let Some(named) =
        command.parameter(0).filter(|named| !is_selected_device(session, &named.text))
    {
        return Err(messages::unknown_device(
            named.text.trim_end_matches(':'),
            &selection.members[0].name,
        )
        .into());
    }
    let (mode, is_full) = (selection.mode(), command.has("FULL"));
    if !out.is_json() && !is_full {
        out.line(
            "Device                     Device      Volume        Struct     Total      Free",
        )?;
        out.line(
            " Name                      Status       Label        Level     Blocks    Blocks",
        )?;
    }
    for index in 0..selection.underlying_set().members().len() {
        let device = describe(selection, index, out)?;
        if out.is_json() {
            show_json(&device, mode, out)?;
        } else if is_full {
            show_full(&device, mode, out)?;
        } else {
            let (label, level) =
                (or_dash(device.label), or_dash(device.level.map(|level| format!("ODS-{level}"))));
            let name = last_part(device.name);
            out.line(format_args!(
                "{name:<26} {mode:<11} {label:<13} {level:<5} {:>10} {:>9}",
                device.blocks,
                or_dash(device.free_blocks)
            ))?;
        }
    }
    Ok(())
}
