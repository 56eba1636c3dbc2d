//! What is mended, and what is said of what cannot be.

use diskblock::ods2::NewFile;

use super::sets::{BLOCK, VBN, block, build, files, options, set_of};
use crate::support::Sandbox;

const EXTRACT: &str = "SELECT disk\nEXTRACT /BINARY *.* out";

/// With blocks of 2048 bytes, each that is all data holds three VBNs. F0 takes blocks 1 to 4,
/// F1 starts in block 4, and with groups of 4 the XOR blocks are 5, 10 and so on.
fn sample(group_size: u16) -> (Vec<NewFile>, Vec<u8>) {
    let files = files(&[9 * 512, 20 * 512, 100, 3000]);
    let set = set_of(&options("S.BCK", group_size), &files);
    (files, set)
}

#[test]
fn a_flipped_bit_is_noticed_and_mended() {
    let (files, mut set) = sample(4);
    block(&mut set, 2)[1000] ^= 4;
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run(EXTRACT).ok().warns("block 2 fails its CRC; it was rebuilt");
    sandbox.assert_extracted("out/A", &files);
    assert!(
        sandbox.manifest_by_path("out")["[A]F0.DAT;1"]["remarks"][0]
            .as_str()
            .unwrap()
            .contains("block 2")
    );
    let rows = sandbox.run("SELECT disk\nANALYZE /JSON").ok().rows();
    assert_eq!((&rows[0]["ident"], &rows[0]["first_block"]), (&"REBUILT".into(), &2.into()));
    assert_eq!((&rows[1]["found"], &rows[1]["remaining"]), (&1.into(), &0.into()));
}

#[test]
fn the_first_block_is_rebuilt_with_its_summary() {
    let (_, mut set) = sample(4);
    block(&mut set, 1).fill(0xE5);
    Sandbox::with_disk(&set)
        .run("SELECT disk\nSHOW")
        .ok()
        .warns("block 1 is missing")
        .says("Written by:        SYSTEM");
}

#[test]
fn a_loss_is_named_by_file_and_vbn_and_the_rest_keeps_its_place() {
    let (files, mut set) = sample(4);
    block(&mut set, 2).fill(0);
    block(&mut set, 3).fill(0);
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run(EXTRACT).status(3).warns("blocks 2 to 3 are lost").warns("VBN 3 to 8");
    let mut expected = files[0].data.clone();
    expected[2 * 512..8 * 512].fill(0);
    assert!(sandbox.read("out/A/F0.DAT") == expected);
    sandbox.assert_extracted("out/A", &files[1..]);
    sandbox
        .run("SELECT disk\nANALYZE")
        .status(3)
        .says("[A]F0.DAT;1")
        .says("VBN 3 to 8")
        .never_says("F1.DAT");
    sandbox.run("SELECT disk\nDIRECTORY").status(3).warns("Files may be missing");
    sandbox.run("SELECT disk\nCOPY F2.DAT copy").ok();
}

#[test]
fn data_whose_file_record_is_gone_is_saved_under_the_name_in_the_block_header() {
    let (files, mut set) = sample(0);
    block(&mut set, 4).fill(0);
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run(EXTRACT).status(3).warns("its FILE record is lost");
    assert_eq!(sandbox.read("out/A/F0.DAT").len(), 9 * 512);
    let orphan = sandbox.read("out/A/F1.DAT");
    assert!(orphan[..1024] == [0; 1024] && orphan[1024..] == files[1].data[1024..]);
    assert_eq!(sandbox.manifest_by_path("out")["[A]F1.DAT;1"]["outcome"], "partial");
}

#[test]
fn a_bad_block_that_cannot_be_rebuilt_is_used_but_doubted() {
    let (files, mut set) = sample(0);
    block(&mut set, 2)[256 + 16] ^= 1;
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run(EXTRACT).status(3).warns("VBN 3 to 5: block 2 of the save set fails its CRC");
    let mut expected = files[0].data.clone();
    expected[2 * 512] ^= 1;
    assert!(sandbox.read("out/A/F0.DAT") == expected);
}

#[test]
fn without_crcs_the_xor_block_shows_a_flipped_bit() {
    let mut options = options("S.BCK", 4);
    options.has_crc = false;
    let mut set = set_of(&options, &files(&[9 * 512, 20 * 512, 100]));
    Sandbox::with_disk(&set).run("SELECT disk\nANALYZE").ok().says("/NOCRC");
    block(&mut set, 2)[1000] ^= 4;
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run(EXTRACT).status(3).warns("blocks 1 to 5 are in doubt");
    let manifest = sandbox.manifest_by_path("out");
    assert_eq!(
        (&manifest["[A]F0.DAT;1"]["outcome"], &manifest["[A]F2.DAT;1"]["outcome"]),
        (&"partial".into(), &"whole".into())
    );
}

#[test]
fn of_a_rewritten_block_the_sound_copy_is_kept() {
    let (files, set) = sample(0);
    let blocks: Vec<_> = set.chunks(BLOCK).collect();
    let tape = [blocks[0], &blocks[1][..900], blocks[2], &set[BLOCK..]].concat();
    let sandbox = Sandbox::with_disk(&tape);
    sandbox.run(EXTRACT).ok().warns("a copy of block 2 is cut short; a sound copy is used");
    sandbox.assert_extracted("out/A", &files);
}

#[test]
fn a_set_that_is_cut_short_says_so_wherever_the_cut_is() {
    let (_, set) = sample(4);
    for length in [BLOCK, 3 * BLOCK + 700, 5 * BLOCK, set.len() - BLOCK] {
        Sandbox::with_disk(&set[..length]).run(EXTRACT).status(3).warns("it is cut short");
    }
}

#[test]
fn blocks_that_the_mapfile_rules_out_are_rebuilt() {
    let (files, set) = sample(4);
    let sandbox = Sandbox::with_disk(&set);
    sandbox.write("map", format!("0 +\n0 2560 +\n2560 512 -\n3072 {} +\n", set.len() - 3072));
    sandbox
        .run("SELECT disk /BADMAP=map\nEXTRACT /BINARY *.* out")
        .ok()
        .warns("block 2 is partly unreadable; it was rebuilt");
    sandbox.assert_extracted("out/A", &files);
}

#[test]
fn an_older_set_behind_this_one_is_left_out() {
    let (files, set) = sample(4);
    let older = set_of(&options("OLD.BCK", 4), &super::sets::files(&[40_000]));
    let sandbox = Sandbox::with_disk(&[&set[..], &older[set.len()..]].concat());
    sandbox.run(EXTRACT).ok().warns("another save set, OLD.BCK");
    sandbox.assert_extracted("out/A", &files);
}

#[test]
fn a_set_inside_a_damaged_block_is_not_taken_for_the_outer_one() {
    let (_, inner) = sample(4);
    let mut outer_options = options("S.BCK", 4);
    outer_options.block_size = 16384;
    let files = [NewFile::binary("S.BCK;1", inner)];
    let mut outer = set_of(&outer_options, &files);
    outer[..256].fill(0);
    let sandbox = Sandbox::with_disk(&outer);
    sandbox.run(EXTRACT).ok().warns("block 1 is missing");
    sandbox.assert_extracted("out/A", &files);
}

#[test]
fn a_transfer_in_text_mode_is_named() {
    let (_, set) = sample(4);
    let spoil = |block: &[u8]| [&block[..1000], b"\r", &block[1000..]].concat();
    let spoilt: Vec<_> = set.chunks(BLOCK).flat_map(spoil).collect();
    Sandbox::with_disk(&spoilt).run(EXTRACT).status(3).warns("text mode");
}

#[test]
fn a_block_that_is_changed_by_hand_is_checked_again() {
    let (_, set) = sample(0);
    Sandbox::with_disk(&set)
        .run("SELECT disk /DRAFT\nREAD 5\nFILL 7\nREWRITE\nANALYZE")
        .status(3)
        .says("block 2 fails its CRC");
}

#[test]
fn a_file_that_only_a_block_header_names_is_reported() {
    let mut set = set_of(&options("S.BCK", 0), &files(&[1024, 1024, 1024]));
    let holder = set.chunks(BLOCK).position(|block| block[93..].starts_with(b"[A]F2")).unwrap();
    block(&mut set, holder + 1)[256..].fill(0xEE);
    Sandbox::with_disk(&set).run(EXTRACT).status(3).warns("[A]F2.DAT;1");
}

#[test]
fn an_absurd_address_does_not_make_an_absurd_file() {
    let file = &files(&[1024])[0];
    let set = build(&options("S.BCK", 4), |writer| {
        writer.file_record("[A]", file).unwrap();
        writer.data(VBN, 4_000_000_000, &file.data).unwrap();
    });
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run(EXTRACT).status(3).warns("without the gaps");
    assert!(sandbox.read("out/A/F0.DAT") == file.data);
}

#[test]
fn damage_is_mended_across_the_chunks_of_a_long_set() {
    let files = files(&[3 << 20, 100, 2 << 20]);
    let mut options = options("S.BCK", 10);
    options.block_size = 9216;
    let sound = set_of(&options, &files);
    // The scanner's chunks are 2 MiB. The block that spans the first boundary loses its end, which
    // puts all the rest off the grid, and then the one near the second loses its header.
    let cut = (2 << 20) + 100;
    let mut set = [&sound[..cut], &sound[cut + 333..]].concat();
    set[(4 << 20) / 9216 * 9216 - 333..][..600].fill(0);
    let sandbox = Sandbox::with_disk(&set);
    sandbox.run(EXTRACT).ok().warns("block 228 is cut short").warns("block 456 is missing");
    sandbox.assert_extracted("out/A", &files);
}
