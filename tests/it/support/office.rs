//! A volume with one of everything, for tests that damage it.

use std::collections::BTreeMap;

use diskblock::ods2::{Characteristics, Layout, NewFile};
use diskblock::rms::{CarriageControl, RecordAttributes, RecordFormat};
use diskblock::vms::Uic;

use super::Sandbox;
use super::volumes::{Disk, noise};

pub const CLUSTER: usize = 2;
pub const OWNER: Uic = Uic::new(0o200, 1);

// File numbers.
pub const QUOTA: u32 = 10;
pub const TOP: u32 = 11;
pub const SUB: u32 = 12;
pub const ALPHA: u32 = 13;
pub const BETA_1: u32 = 14;
pub const BETA_2: u32 = 15;
pub const DEEP: u32 = 16;
/// A file with two extension headers, which have the next two numbers.
pub const LONG: u32 = 17;
/// A file with one extension header.
pub const SHORTER: u32 = 20;
pub const GONE: u32 = 22;

/// The blocks of each user file, its name, and whether each cluster is an extent.
const FILES: [(usize, &str, bool); 6] = [
    (6, "ALPHA.DAT;1", false),
    (4, "BETA.DAT;1", false),
    (4, "BETA.DAT;2", false),
    (8, "DEEP.DAT;1", false),
    (400, "LONG.DAT;1", true),
    (160, "SHORTER.DAT;1", true),
];

pub fn contents(name: &str) -> Vec<u8> {
    let (seed, (blocks, ..)) = FILES.iter().enumerate().find(|(_, file)| file.1 == name).unwrap();
    noise(seed as u64, blocks * 512 - 100)
}

/// A quota file of one block, with each owner's usage.
pub fn quota_file(usage: &[(u32, u32)]) -> NewFile {
    let mut records: Vec<u8> = usage
        .iter()
        .flat_map(|&(owner, used)| [1, owner, used, 5000, 100, 0, 0, 0])
        .flat_map(u32::to_le_bytes)
        .collect();
    records.resize(512, 0);
    let attributes = RecordAttributes::sequential(RecordFormat::Fixed, CarriageControl::None, 32);
    NewFile {
        attributes,
        characteristics: Characteristics::CONTIGUOUS,
        ..NewFile::binary("QUOTA.SYS;1", records)
    }
}

pub fn office(level: diskblock::ods2::Level) -> Disk {
    // Blocks plus headers: the system has five empty reserved files, the master directory and the quota file.
    let quotas = quota_file(&[(0, 0), (0x0001_0004, 5 + 3 + 3), (OWNER.0, 2 * 3 + 582 + 9)]);
    Disk::build(
        2000,
        &Layout { cluster: CLUSTER as u16, level, headers: 24, ..Layout::default() },
        |volume| {
            volume.file(volume.root(), &quotas).unwrap();
            let top = volume.directory(volume.root(), "TOP", OWNER).unwrap();
            let sub = volume.directory(top, "SUB", OWNER).unwrap();
            for (_, name, fragmented) in FILES {
                volume
                    .file(
                        if name.starts_with("DEEP") { sub } else { top },
                        &NewFile {
                            owner: OWNER,
                            fragmented,
                            ..NewFile::binary(name, contents(name))
                        },
                    )
                    .unwrap();
            }
            let gone = volume
                .file(
                    top,
                    &NewFile { owner: OWNER, ..NewFile::binary("GONE.DAT;1", noise(99, 2000)) },
                )
                .unwrap();
            volume.delete(gone).unwrap();
        },
    )
}

/// The bytes of each live .DAT file in the image `disk`, by file number.
pub fn data_files(sandbox: &Sandbox) -> BTreeMap<u64, Vec<u8>> {
    let rows = sandbox.run("SELECT disk\nDIRECTORY *.DAT /VALID /JSON").rows();
    let numbers: Vec<_> = rows.iter().map(|row| row["fid"].as_u64().unwrap()).collect();
    sandbox.run_with(
        &["disk"],
        numbers
            .iter()
            .map(|fid| format!("COPY /FID={fid} /OUTPUT=copy{fid}\n"))
            .collect::<String>(),
    );
    numbers.into_iter().map(|fid| (fid, sandbox.read(&format!("copy{fid}")))).collect()
}

/// What [`data_files`] gives for the undamaged volume.
pub fn intact_files() -> BTreeMap<u64, Vec<u8>> {
    [ALPHA, BETA_1, BETA_2, DEEP, LONG, SHORTER]
        .into_iter()
        .zip(FILES)
        .map(|(fid, (_, name, _))| (fid.into(), contents(name)))
        .collect()
}
