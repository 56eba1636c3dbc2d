//! Virtual hard disks: fixed, dynamic and differencing. Their integers are big-endian.

mod footer;
mod parent;
mod sparse;

pub(super) use footer::Footer;
pub(super) use parent::Parent;
pub(super) use sparse::SparseVhd;

use super::backing::Backing;
use super::layout::{Layout, Linear};
use super::{OpenError, be_long};
use crate::vms::bytes::{quad, slice};

type Uuid = [u8; 16];

/// Decodes the VHD in `file`, and its parents.
pub(super) fn open(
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
        return Ok(Layout::Sparse(Box::new(SparseVhd::open(file, footer, depth, warnings)?)));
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

/// The checksum at `at` is the complement of the sum of all the other bytes.
fn has_valid_checksum(bytes: &[u8], at: usize) -> bool {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    !(sum(bytes) - sum(slice(bytes, at, 4))) == be_long(bytes, at)
}

fn be_quad(bytes: &[u8], at: usize) -> u64 {
    quad(bytes, at).swap_bytes()
}

fn uuid(bytes: &[u8], at: usize) -> Uuid {
    slice(bytes, at, size_of::<Uuid>()).try_into().unwrap_or_default()
}
