//! A VMDK whose descriptor is a file of its own.

use std::path::Path;

use super::descriptor::{Descriptor, Extent};
use super::sparse;
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::device::image::layout::{Layout, OtherFile};
use crate::device::image::numbers::BLOCK_BYTES;
use crate::device::image::pieces::{Content, PieceBuilder};
use crate::device::image::run::Guides;
use crate::device::image::signature::QEMU_IMG;
use crate::host;
use crate::vms::text::printable;

const NAME: &str = "VMDK with a descriptor file";
/// 2 TiB in the usual extents of 2 GiB.
const MAX_EXTENTS: usize = 1024;

pub fn open_described(file: &Backing, warnings: &mut Vec<String>) -> Result<Layout, OpenError> {
    if file.is_unpacked() {
        let container = "a packed VMDK descriptor, without the files that hold its disk";
        return Err(OpenError::unread(&file.path, container, QEMU_IMG));
    }
    let descriptor = Descriptor::read(file, 0..file.length)?;
    let extents = descriptor.extents().unwrap_or_default();
    if extents.is_empty() || extents.len() > MAX_EXTENTS {
        let cause = "its list of extents is malformed, empty or longer than 1,024";
        return Err(OpenError::damaged(&file.path, "VMDK", cause));
    }
    let blocks = extents.iter().map(|extent| extent.blocks).fold(0, u64::saturating_add);
    let mut disk = PieceBuilder::new(file, NAME, blocks.saturating_mul(BLOCK_BYTES))?;
    let mut others: Vec<OtherFile> = Vec::new();
    for extent in extents {
        let length = extent.blocks * BLOCK_BYTES;
        if extent.kind == "ZERO" {
            disk.push(length, Content::Filled(0), Guides::default())?;
            continue;
        }
        let other = open_extent(file, &extent, &others, warnings)?;
        let present = other.layout.blocks().saturating_sub(extent.offset).min(extent.blocks);
        let at = extent.offset.saturating_mul(BLOCK_BYTES);
        let present = present * BLOCK_BYTES;
        disk.push(present, Content::Other { index: others.len(), at }, Guides::default())?;
        disk.push(length - present, Content::Lost("its extent is cut off"), Guides::default())?;
        others.push(other);
    }
    Ok(Layout::Indexed { table: disk.finish(warnings), others })
}

fn open_extent(
    descriptor: &Backing,
    extent: &Extent<'_>,
    earlier: &[OtherFile],
    warnings: &mut Vec<String>,
) -> Result<OtherFile, OpenError> {
    // The name comes from the image, so it must lead neither to a device nor to another folder.
    let name = extent.file.rsplit(['/', '\\']).next().and_then(|name| Path::new(name).file_name());
    let real_path = host::paths::real_path(&descriptor.path);
    let path = name.map(|name| host::folder_of(&real_path).join(name));
    let shown = printable(extent.file).into_owned();
    let Some(path) = path.filter(|path| path.is_file()) else {
        return Err(OpenError::MissingExtent { path: descriptor.path.clone(), name: shown });
    };
    let file = Backing::open(&path)?;
    let layout = match extent.kind {
        "FLAT" | "VMFS" => Layout::raw(&file),
        "SPARSE" if earlier.iter().any(|other| other.file.path == path) => {
            return Err(OpenError::damaged(&descriptor.path, "VMDK", "it names an extent twice"));
        }
        "SPARSE" => {
            let mut own = Vec::new();
            let layout = sparse::open_extent(&file, &file.ends().head, &mut own)?;
            warnings.extend(own.iter().map(|text| format!("in the extent {shown}, {text}")));
            layout
        }
        _ => {
            let container = "a VMDK with an extent that is neither flat nor sparse";
            return Err(OpenError::unread(&descriptor.path, container, QEMU_IMG));
        }
    };
    Ok(OtherFile { file, layout })
}
