//! qcow2, VDI and VMDK, as qemu-img writes them.

use diskblock::device::image::{Image, OpenOptions};
use diskblock::device::{BlockDevice, Lbn};
use diskblock::progress::Unwatched;

use super::checks::{assert_holds, listing, shell};
use crate::support::volumes::{demo, noise};
use crate::support::{Sandbox, has_tool};

const KINDS: [&str; 12] = [
    "qcow2",
    "qcow2 -o compat=0.10,cluster_size=512",
    "qcow2 -o preallocation=metadata",
    "qcow2 -c",
    "qcow2 -c -o compression_type=zstd,cluster_size=4096",
    "vdi",
    "vdi -o static=on",
    "vmdk",
    "vmdk -o zeroed_grain=on",
    "vmdk -o subformat=streamOptimized",
    "vmdk -o subformat=monolithicFlat",
    "vmdk -o subformat=twoGbMaxExtentSparse",
];

/// The demo volume, a gap for the container to leave out, and data that ends inside a cluster.
fn source() -> Vec<u8> {
    [demo().0, vec![0; 3 << 20], noise(1, 131 * 512)].concat()
}

fn sandbox() -> Option<Sandbox> {
    has_tool("qemu-img").then(|| Sandbox::with_disk(&source()))
}

fn convert(sandbox: &Sandbox, kind: &str) -> Vec<u8> {
    shell(sandbox, &format!("rm -f made*; qemu-img convert -f raw -O {kind} disk made.img"));
    sandbox.read("made.img")
}

fn be_quad(bytes: &[u8], at: usize) -> usize {
    u64::from_be_bytes(bytes[at..at + 8].try_into().unwrap()) as usize & 0xFFFF_FFFF
}

#[test]
fn they_hold_the_same_as_their_source() {
    let Some(sandbox) = sandbox() else { return };
    let expected = listing(&sandbox, "disk");
    for kind in KINDS {
        convert(&sandbox, kind);
        assert_eq!(listing(&sandbox, "made.img"), expected, "{kind}");
        assert_holds(&sandbox, "made.img", &source());
        sandbox.run("SELECT made.img /WRITE").fails("/DRAFT");
    }
}

#[test]
fn a_cluster_that_was_zeroed_does_not_give_its_old_bytes() {
    let Some(sandbox) = sandbox() else { return };
    let mut expected = source();
    expected[2048 << 10..][..1024].fill(7);
    expected[..65536].fill(0);
    for kind in ["qcow2", "vmdk -o zeroed_grain=on"] {
        convert(&sandbox, kind);
        shell(&sandbox, "qemu-io -c 'write -z 0 64k' -c 'write -P 7 2048k 1k' made.img");
        assert_holds(&sandbox, "made.img /NOMAP", &expected);
    }
}

#[test]
fn the_extents_of_a_vmdk_are_joined_protected_and_missed() {
    let sandbox = Sandbox::new();
    let disk = demo().0;
    sandbox.write("a b", &disk[..5120]);
    sandbox.write("c", [&[7; 1024], &disk[5120..]].concat());
    let extents = "RW 10 VMFS \"a b\"\nRW 990 FLAT \"/elsewhere/c\" 2\nRW 3 ZERO\n";
    sandbox.write("disk", format!("# Disk DescriptorFile\nparentCID=ffffffff\n{extents}"));
    assert_holds(&sandbox, "disk", &[disk, vec![0; 1536]].concat());
    sandbox.run("SELECT disk\nSAVE c").fails("E-SAMEFILE");
    sandbox.write("map", demo().mapfile(&[900]));
    sandbox.run("SELECT disk /BADMAP=map").fails("select a flat extent");
    shell(&sandbox, "rm c");
    sandbox.run("SELECT disk").fails("needs its extent");
}

#[test]
fn what_is_not_read_is_named_with_its_converter() {
    let Some(sandbox) = sandbox() else { return };
    let command = "qemu-img convert -O raw made.img disk.img";
    for (kind, name) in [
        ("vhdx", "a VHDX"),
        ("qed", "a QED"),
        ("parallels", "Parallels"),
        ("qcow", "version"),
        ("qcow2 -o extended_l2=on", "subclusters"),
    ] {
        convert(&sandbox, kind);
        sandbox.run("SELECT made.img /SCAN").fails(name).warns(command);
    }
    for (kind, name) in [("qcow2", "backing file"), ("vmdk", "needs a parent")] {
        convert(&sandbox, kind);
        shell(&sandbox, &format!("qemu-img create -f {kind} -b made.img -F {kind} child"));
        sandbox.run("SELECT child").fails(name);
    }
    convert(&sandbox, "vmdk -o subformat=twoGbMaxExtentSparse");
    sandbox.run("SELECT made-s001.img").fails("one extent of a VMDK");
    for (start, command) in [(&b"7z\xBC\xAF\x27\x1C"[..], "7z x other"), (b"SCP\x22", "hxcfe")] {
        sandbox.write("other", [start, &[0; 2000]].concat());
        sandbox.run("SELECT other").fails(command);
    }
}

#[test]
fn an_offset_into_the_file_never_passes_for_the_disk() {
    let Some(sandbox) = sandbox() else { return };
    let start = convert(&sandbox, "qcow2")
        .chunks(512)
        .position(|block| block == &demo().0[512..1024])
        .unwrap()
        - 1;
    sandbox.run("SELECT made.img /FORMAT=RAW /SCAN").warns("is a qcow2").never_says("/OFFSET=");
    sandbox.run(&format!("SELECT made.img /OFFSET={start}")).warns("W-NOMAP");
    sandbox.run(&format!("SELECT made.img /FORMAT=RAW /OFFSET={start}\nSAVE x /BLOCKS")).status(3);
}

#[test]
fn a_damaged_table_costs_the_blocks_that_it_places() {
    let Some(sandbox) = sandbox() else { return };
    let sound = convert(&sandbox, "qcow2");
    let table = be_quad(&sound, be_quad(&sound, 40));
    let with_second_entry = |entry: &[u8]| {
        let mut file = sound.clone();
        file[table + 8..table + 16].copy_from_slice(entry);
        sandbox.write("made.img", file);
        sandbox.run("SELECT made.img /NOMAP\nSAVE x /BLOCKS").status(3)
    };
    with_second_entry(&(1u64 << 40).to_be_bytes()).warns("LBN 128 to 255 cannot be read");
    with_second_entry(&(table as u64).to_be_bytes()).warns("LBN 128 to 255 cannot be read");
    with_second_entry(&sound[table..table + 8]).warns("LBN 0 to 255 cannot be read");

    sandbox.write("made.img", &sound);
    sandbox.write("map", format!("0 +\n0 {table} +\n{table} 8 -\n{} 9999999 +\n", table + 8));
    let ran = sandbox.run("SELECT made.img /NOMAP /BADMAP=map\nSAVE x /BLOCKS");
    ran.status(3).warns("LBN 0 to 127 cannot be read");

    let mut marked = sound;
    marked[79] |= 2;
    sandbox.write("made.img", marked);
    sandbox.run("SELECT made.img\nSAVE x /BLOCKS").status(3).warns("as corrupt");
}

#[test]
fn a_cut_off_file_gives_right_blocks_or_none() {
    let Some(sandbox) = sandbox() else { return };
    let source = source();
    for kind in ["qcow2", "qcow2 -c", "vdi", "vmdk", "vmdk -o subformat=streamOptimized"] {
        let file = convert(&sandbox, kind);
        let last = source.len() - 512;
        // Where it is compressed, the last data is near the end of the file.
        let stored = file.windows(64).rposition(|bytes| bytes == &source[last..last + 64]);
        let end = stored.unwrap_or_else(|| file.iter().rposition(|&byte| byte != 0).unwrap());
        sandbox.write("made.img", &file[..end - 100]);
        let image =
            Image::open(&sandbox.path("made.img"), &OpenOptions::default(), &Unwatched).unwrap();
        assert!(
            image.read_block(Lbn(1)).is_ok() && image.read_block(Lbn(last as u64 / 512)).is_err(),
            "{kind}"
        );
        for (lbn, block) in (0..).zip(source.chunks(512)).step_by(7) {
            assert!(image.read_block(Lbn(lbn)).ok().is_none_or(|read| read == block), "{kind}");
        }
    }
}

#[test]
fn no_wild_byte_in_a_header_leads_to_a_panic() {
    let Some(sandbox) = sandbox() else { return };
    for (kind, fields) in
        [("qcow2 -c -o cluster_size=512", 4..112), ("vdi", 0x150..0x188), ("vmdk", 4..80)]
    {
        let mut file = convert(&sandbox, kind);
        file.truncate(150_000);
        let mut opened = 0;
        for (at, value) in fields.flat_map(|at| [(at, 0), (at, 0x40), (at, 0xFF)]) {
            let mut damaged = file.clone();
            damaged[at] = value;
            sandbox.write("made.img", damaged);
            if let Ok(image) =
                Image::open(&sandbox.path("made.img"), &OpenOptions::default(), &Unwatched)
            {
                for lbn in [0, 200, image.blocks() - 1].map(Lbn) {
                    let block = image.read_block(lbn).ok();
                    assert!(image.hole_length(lbn) == 0 || block == Some([0; 512]));
                }
                opened += 1;
            }
        }
        assert!(opened > 0, "{kind}");
    }
}
