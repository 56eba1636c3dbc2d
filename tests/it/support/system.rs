//! A small system disk, in which each system root has an alias of the common directory.

use diskblock::ods2::{Characteristics, Layout, NewFile, VolumeBuilder};
use diskblock::vms::{Uic, VmsTime};

use super::volumes::{Disk, noise};

// File numbers.
pub const COMMON: u32 = 10;
pub const SYS0: u32 = 11;
pub const COMMON_SYSMGR: u32 = 13;
pub const STARTUP: u32 = 15;
pub const JUNK: u32 = 16;
pub const BOOT: u32 = 17;
pub const OPERATOR: u32 = 18;
const PARTITION_TABLE: u32 = 21;

pub const STARTUP_TEXT: &str = "$ SET NOON\n$ EXIT\n";
pub const BLOCKS: usize = 400;

/// Every name of every user file.
pub const NAMES: [&str; 10] = [
    "[VMS$COMMON.SYSMGR]SYSTARTUP_VMS.COM;1",
    "[SYS0.SYSCOMMON.SYSMGR]SYSTARTUP_VMS.COM;1",
    "[SYS1.SYSCOMMON.SYSMGR]SYSTARTUP_VMS.COM;1",
    "[SYS0]JUNK.LOG;1",
    "[VMS$COMMON]APB.EXE;1",
    "[SYS1.SYSCOMMON]APB.EXE;1",
    "[SYS0.SYSMGR]OPERATOR.LOG;1",
    "[SYS0.SYSMGR]OPERATOR.LOG;2",
    "[SYS1]BOOT.EXE;7",
    "[SYS1]PAGE.SYS;1",
];

fn fill(volume: &mut VolumeBuilder, created: VmsTime) {
    let (root, owner) = (volume.root(), Uic::new(1, 4));
    let [common, sys0, sys1] =
        ["VMS$COMMON", "SYS0", "SYS1"].map(|name| volume.directory(root, name, owner).unwrap());
    let [common_manager, manager] =
        [common, sys0].map(|parent| volume.directory(parent, "SYSMGR", owner).unwrap());
    let boot = NewFile {
        characteristics: Characteristics::NO_MOVE | Characteristics::CONTIGUOUS,
        ..NewFile::binary("APB.EXE;1", noise(2, 2048))
    };
    let files = [
        (common_manager, NewFile::text("SYSTARTUP_VMS.COM;1", STARTUP_TEXT)),
        (sys0, NewFile::binary("JUNK.LOG;1", noise(1, 2048))),
        (common, boot),
        (manager, NewFile::text("OPERATOR.LOG;1", "first")),
        (manager, NewFile::text("OPERATOR.LOG;2", "second")),
        (sys1, NewFile { fragmented: true, ..NewFile::binary("PAGE.SYS;1", noise(3, 5000)) }),
    ];
    let ids = files.map(|(directory, file)| {
        volume.file(directory, &NewFile { created, revised: created, ..file }).unwrap()
    });
    for system_root in [sys0, sys1] {
        volume.alias(system_root, "SYSCOMMON.DIR;1", common).unwrap();
    }
    volume.alias(sys1, "BOOT.EXE;7", ids[2]).unwrap();
}

fn layout() -> Layout {
    Layout { label: "SYSTEM".into(), headers: 24, ..Layout::default() }
}

pub fn system_disk() -> Disk {
    Disk::build(BLOCKS, &layout(), |volume| fill(volume, layout().created))
}

/// The same over an earlier volume OLD, whose backup home block and index file lie where the new
/// volume has written nothing.
pub fn twice_initialised() -> Disk {
    let old = Layout { label: "OLD".into(), cluster: 60, ..Layout::default() };
    let earlier = Disk::build(720, &old, |volume| {
        volume.file(volume.root(), &NewFile::text("OLD.TXT;1", "old")).unwrap();
    });
    let created = VmsTime(old.created.0 + 864_000_000_000);
    let mut disk =
        earlier.initialized(&Layout { created, ..layout() }, |volume| fill(volume, created));
    // The backup moves behind the home blocks of OLD, as a fixed distance of 1033 would put it.
    let mut index = disk.extents_at(disk.header(1));
    index.splice(..1, [(0, 2), (700, 1), (3, index[0].1 - 3)]);
    disk.toggle_cluster(2);
    disk.toggle_cluster(700);
    move_index(&mut disk, &index, [1, 700, 3]);
    disk.block(2).fill(0);
    disk
}

pub fn pointers(extents: &[(usize, usize)]) -> Vec<u8> {
    extents
        .iter()
        .flat_map(|&(lbn, count)| [count as u8 - 1, 0x40, lbn as u8, (lbn >> 8) as u8])
        .collect()
}

/// Gives the index file `extents`, and writes the two home blocks and the backup header to their new places.
fn move_index(disk: &mut Disk, extents: &[(usize, usize)], [primary, backup, header]: [usize; 3]) {
    let own = disk.header(1);
    disk.put(own, 200, &pointers(extents));
    disk.put(own, 58, &[2 * extents.len() as u8]);
    disk.seal_at(own, 510);
    let (index_header, home) = (disk.block(own).to_vec(), disk.block(1).to_vec());
    disk.put(header, 0, &index_header);
    for (lbn, vbn) in [(primary, 2), (backup, 3)] {
        disk.put(lbn, 0, &home);
        disk.put(lbn, 0, &[lbn, backup, header].map(|lbn| (lbn as u32).to_le_bytes()).concat());
        disk.put(lbn, 16, &[vbn]);
        disk.seal_at(lbn, 58);
        disk.seal_at(lbn, 510);
    }
}

/// The same with a partition table at LBN 1, in GPT.SYS. Returns the LBN of the primary home block too.
pub fn partitioned() -> (Disk, usize) {
    let mut disk = Disk::build(BLOCKS, &layout(), |volume| {
        fill(volume, layout().created);
        let table = NewFile {
            characteristics: Characteristics::NO_MOVE | Characteristics::CONTIGUOUS,
            ..NewFile::binary("GPT.SYS;1", [0; 2048])
        };
        volume.file(volume.root(), &table).unwrap();
    });
    let (start, length) = (disk.data(PARTITION_TABLE), disk.extents_at(disk.header(1))[0].1);
    disk.patch(PARTITION_TABLE, 200, &pointers(&[(0, 4)]));
    move_index(&mut disk, &[(start, 4), (4, length - 4)], [start + 1, start + 2, start + 3]);
    disk.0[..4 * 512].fill(0);
    disk.put(1, 0, b"EFI PART");
    (disk, start + 1)
}
