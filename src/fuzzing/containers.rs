//! The files that hold a disk, and the mapfiles that go with them.

use super::session::Scratch;
use crate::device::BLOCK_SIZE;
use crate::device::image::Format;
use crate::device::mapfile::Mapfile;

fn tour(files: &[(&str, &[u8])], format: &str) {
    let reading = "SHOW\nREAD 0\nREAD 5\nSHOW RESCUE\nSEARCH /STRING=ABC /BLOCKS=END=40";
    Scratch::with(&[files, &[("map", b"0 ?\n0 2000 +\n2100 9000 +\n")]].concat()).run(&format!(
        "SELECT disk /NOMAP /BADMAP=map {format}\n{reading}\nSELECT disk /OFFSET=1 {format}\nREAD 4096"
    ));
}

pub fn any(bytes: &[u8]) {
    tour(&[("disk", bytes)], "");
}

/// Keeps the fuzzer inside one container's parser.
pub fn signed(at: usize, signature: &[u8], bytes: &[u8]) {
    let mut file = bytes.to_vec();
    file.resize(file.len().max(at + signature.len()), 0);
    file[at..at + signature.len()].copy_from_slice(signature);
    any(&file);
}

/// As a sparse file, and as the extent of any descriptor that comes before a zero byte.
pub fn vmdk(bytes: &[u8]) {
    signed(0, b"KDMV", bytes);
    let (text, rest) = bytes.split_at(memchr::memchr(0, bytes).unwrap_or(0));
    let descriptor = [b"# Disk DescriptorFile\n", text].concat();
    Scratch::with(&[("disk", &descriptor), ("extent", rest.get(1..).unwrap_or_default())])
        .run("SELECT disk\nREAD 0\nSEARCH /STRING=ABC /BLOCKS=END=40");
}

pub fn archive(bytes: &[u8]) {
    Scratch::with(&[("disk", bytes)]).run("SELECT disk\nSHOW\nSELECT disk /MEMBER=2\nREAD 1");
}

pub fn mapfile(bytes: &[u8]) {
    if Mapfile::parse(&String::from_utf8_lossy(bytes)).is_ok() {
        Scratch::with(&[("disk", &[0; 8 * BLOCK_SIZE]), ("map", bytes)])
            .run("SELECT disk /BADMAP=map\nSHOW\nSEARCH /BYTE=1");
    }
}

fn store_vhd_sums(file: &mut [u8]) {
    let last = file.len().saturating_sub(BLOCK_SIZE);
    for (start, length, at) in [(0, 512, 64), (512, 1024, 36), (last, 512, 64)] {
        if let Some(part) = file.get_mut(start..start + length) {
            part[at..at + 4].fill(0);
            let sum: u32 = part.iter().map(|&byte| u32::from(byte)).sum();
            part[at..at + 4].copy_from_slice(&(!sum).to_be_bytes());
        }
    }
}

/// The checksums are put right unless the length is odd. Its parent is a copy with the UUID that it
/// asks for, which is dynamic unless the first byte after the footer's fields is set.
pub fn vhd(bytes: &[u8]) {
    const DISK_TYPE: usize = 63;
    const UUID: usize = 68;
    const PARENT_UUID: std::ops::Range<usize> = 552..568;
    let mut file = bytes[..bytes.len() & !1].to_vec();
    let mut parent = file.clone();
    if file.len() >= 3 * BLOCK_SIZE {
        for footer in [0, file.len() - BLOCK_SIZE] {
            parent.copy_within(PARENT_UUID, footer + UUID);
            parent[footer + DISK_TYPE] = if file[85] == 0 { 3 } else { 4 };
        }
    }
    store_vhd_sums(&mut parent);
    if bytes.len().is_multiple_of(2) {
        store_vhd_sums(&mut file);
    }
    tour(&[("disk", &file), ("base.vhd", &parent)], "");
}

/// In the format that its length picks.
pub fn forced(bytes: &[u8]) {
    let (format, _) = Format::WORDS[bytes.len() % Format::WORDS.len()];
    tour(&[("disk", bytes)], &format!("/FORMAT={format}"));
}
