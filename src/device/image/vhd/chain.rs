//! Opens a VHD, and the chain of its parents.

use super::footer::Footer;
use super::parent;
use super::sparse::SparseVhd;
use crate::device::image::OpenError;
use crate::device::image::backing::Backing;
use crate::device::image::layout::{Layout, Linear, OtherFile};
use crate::vms::text::printable;

/// The most files in one chain of VHDs. It also ends a loop.
const MAX_CHAIN: usize = 32;

/// Decodes the VHD in `file`, and its parents.
pub fn open(
    file: &Backing,
    footer: &Footer,
    warnings: &mut Vec<String>,
) -> Result<Layout, OpenError> {
    open_in_chain(file, footer, 1, warnings)
}

/// `depth` counts this file and the children that led to it.
fn open_in_chain(
    file: &Backing,
    footer: &Footer,
    depth: usize,
    warnings: &mut Vec<String>,
) -> Result<Layout, OpenError> {
    warnings.extend(footer.fault.map(String::from));
    if !footer.is_fixed() {
        let (table, header) = SparseVhd::open(file, footer, warnings)?;
        let mut others = Vec::new();
        if footer.is_differencing() {
            others.push(open_parent(file, &header, depth, warnings)?);
        }
        return Ok(Layout::Indexed { table: Box::new(table), others });
    }
    let (claimed, present) = (footer.disk_size(), footer.data_end);
    if claimed != present {
        warnings.push(format!(
            "the VHD footer gives a size of {claimed} bytes, but {present} come before it; \
             /FORMAT=RAW shows the whole file"
        ));
    }
    let length = if footer.is_intact() { claimed.min(present) } else { present };
    Ok(Layout::Linear { length, kind: Linear::FixedVhd })
}

/// Opens the parent that the dynamic `header` of `child` names.
fn open_parent(
    child: &Backing,
    header: &[u8],
    depth: usize,
    warnings: &mut Vec<String>,
) -> Result<OtherFile, OpenError> {
    let path = || child.path.clone();
    if depth >= MAX_CHAIN {
        return Err(OpenError::EndlessParents { path: path(), limit: MAX_CHAIN });
    }
    let mut refusal = None;
    // The names come from the image, so they must never lead to a device.
    for candidate in parent::candidates(child, header).into_iter().filter(|path| path.is_file()) {
        let file = match Backing::open(&candidate) {
            Ok(file) => file,
            Err(error) => {
                refusal.get_or_insert(error);
                continue;
            }
        };
        match Footer::find(&file.ends(), file.length) {
            Some(footer) if footer.uuid() == parent::expected_uuid(header) => {
                let mut own = Vec::new();
                let layout = open_in_chain(&file, &footer, depth + 1, &mut own)?;
                let shown = candidate.display();
                warnings.extend(own.iter().map(|text| format!("in the parent {shown}, {text}")));
                if parent::has_other_time(header, &file) {
                    warnings.push(format!(
                        "the parent {shown} has been written to or copied since this VHD was made \
                         from it; if it was written to, the disk is a mixture of two states"
                    ));
                }
                return Ok(OtherFile { file, layout });
            }
            _ => refusal.get_or_insert(OpenError::WrongParent { path: path(), parent: candidate }),
        };
    }
    let name = printable(&parent::name(header)).into_owned();
    Err(refusal.unwrap_or(OpenError::MissingParent { path: path(), name }))
}
