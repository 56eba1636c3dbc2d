//! Tape images, laid out here from the description of each container.

use diskblock::ods2::NewFile;
use diskblock::saveset::SetWriter;

use super::sets::{BLOCK, VBN, files, options, set_of};
use crate::support::Sandbox;
use crate::support::volumes::noise;

#[derive(Clone)]
enum Item {
    Record(Vec<u8>),
    Flagged(Vec<u8>),
    Mark,
}

use Item::{Flagged, Mark, Record};

fn simh_with(items: &[Item], pads: bool) -> Vec<u8> {
    let framed = |bytes: &[u8], flag: u32| {
        let length = (bytes.len() as u32 | flag).to_le_bytes();
        [&length[..], bytes, &[0][..bytes.len() % 2 * usize::from(pads)], &length].concat()
    };
    let frame = |item: &Item| match item {
        Record(bytes) => framed(bytes, 0),
        Flagged(bytes) => framed(bytes, 1 << 31),
        Mark => vec![0; 4],
    };
    items.iter().flat_map(frame).collect()
}

fn simh(items: &[Item]) -> Vec<u8> {
    simh_with(items, true)
}

fn e11(items: &[Item]) -> Vec<u8> {
    [simh_with(items, false), vec![0xFF; 4]].concat()
}

fn tpc(items: &[Item]) -> Vec<u8> {
    let frame = |item: &Item| match item {
        Record(bytes) | Flagged(bytes) => {
            [&(bytes.len() as u16).to_le_bytes()[..], bytes, &[0][..bytes.len() % 2]].concat()
        }
        Mark => vec![0; 2],
    };
    items.iter().flat_map(frame).collect()
}

/// Records are cut into pieces of 1500 bytes.
fn aws(items: &[Item]) -> Vec<u8> {
    let (mut image, mut previous) = (Vec::new(), 0u16);
    let mut add = |bytes: &[u8], flags: u8| {
        image.extend(
            [bytes.len() as u16, previous, flags.into()].map(u16::to_le_bytes).as_flattened(),
        );
        image.extend(bytes);
        previous = bytes.len() as u16;
    };
    for item in items {
        let (Record(bytes) | Flagged(bytes)) = item else {
            add(&[], 0x40);
            continue;
        };
        for (index, piece) in bytes.chunks(1500).enumerate() {
            add(
                piece,
                if index == 0 { 0x80 } else { 0 }
                    | if (index + 1) * 1500 >= bytes.len() { 0x20 } else { 0 },
            );
        }
    }
    image
}

type Container = fn(&[Item]) -> Vec<u8>;

const CONTAINERS: [Container; 4] = [simh, e11, tpc, aws];

fn label(text: &str) -> Item {
    Record(format!("{text:80}").into_bytes())
}

#[derive(Clone)]
struct Labelled {
    name: &'static str,
    sequence: u32,
    section: u32,
    /// HDR2 from its format letter on, then the text of any further labels.
    more: Vec<String>,
    blocks: Vec<Item>,
    trailer: &'static str,
}

impl Labelled {
    fn new(name: &'static str, sequence: u32, format: &str, blocks: Vec<Item>) -> Self {
        Self {
            name,
            sequence,
            section: 1,
            more: vec![format!("{format:46}00")],
            blocks,
            trailer: "EOF",
        }
    }

    fn items(&self) -> Vec<Item> {
        let Self { name, sequence, section, .. } = self;
        let group = |kind: &str, count: usize| {
            let first = format!(
                "{kind}1{name:17}TAPE  {section:04}{sequence:04}000102 88060 00000 {count:06}DECFILE11A"
            );
            let more =
                (2..).zip(&self.more).map(|(number, text)| label(&format!("{kind}{number}{text}")));
            [label(&first)].into_iter().chain(more).chain([Mark]).collect::<Vec<_>>()
        };
        [group("HDR", 0), self.blocks.clone(), vec![Mark], group(self.trailer, self.blocks.len())]
            .concat()
    }
}

fn tape(files: &[Labelled]) -> Vec<Item> {
    [vec![label("VOL1TAPE")], files.iter().flat_map(Labelled::items).collect(), vec![Mark]].concat()
}

fn blocks_of(set: &[u8]) -> Vec<Item> {
    set.chunks(BLOCK).map(|block| Record(block.to_vec())).collect()
}

fn saved(name: &'static str, sequence: u32, files: &[NewFile]) -> Labelled {
    Labelled::new(name, sequence, "F0204802048", blocks_of(&set_of(&options(name, 4), files)))
}

fn text(blocks: &[&str]) -> Vec<Item> {
    blocks.iter().map(|block| Record(block.as_bytes().to_vec())).collect()
}

const EXTRACT: &str = "SELECT disk\nEXTRACT *.* out";

#[test]
fn a_tape_with_one_set_opens_as_that_set_in_every_container() {
    let files = files(&[9000, 100]);
    let mut set = saved("S.BCK", 1, &files);
    if let Record(block) = &mut set.blocks[2] {
        block.truncate(1001);
    }
    for container in CONTAINERS {
        for items in [tape(&[set.clone()]), [set.blocks.clone(), vec![Mark, Mark]].concat()] {
            let sandbox = Sandbox::with_disk(&container(&items));
            sandbox
                .run(EXTRACT)
                .ok()
                .warns("block 3 is cut short; it was rebuilt")
                .never_says("CONTAINER");
            sandbox.assert_extracted("out/A", &files);
        }
    }
}

#[test]
fn each_of_several_sets_is_a_top_directory() {
    let (first, second) = (files(&[700]), files(&[900, 5000]));
    let sandbox = Sandbox::with_disk(&simh(&tape(&[
        saved("KIT.A", 1, &first),
        saved("KIT.B", 2, &second),
        saved("KIT.B", 3, &first),
    ])));
    sandbox
        .run("SELECT disk\nEXTRACT *.* out\nSHOW\nDIRECTORY [KIT^.B...]")
        .ok()
        .says("labelled TAPE")
        .says("[KIT^.B.A]F1.DAT;1");
    sandbox.assert_extracted("out/KIT.A/A", &first);
    sandbox.assert_extracted("out/KIT.B/A", &second);
    sandbox.assert_extracted("out/KIT.B_2/A", &first);
}

#[test]
fn a_flagged_block_is_judged_by_its_crc_or_else_rebuilt() {
    let files = files(&[9000]);
    for has_crc in [true, false] {
        let mut options = options("S.BCK", 4);
        options.has_crc = has_crc;
        let set = set_of(&options, &files);
        let mut blocks = blocks_of(&set);
        let mut bad = set[BLOCK..2 * BLOCK].to_vec();
        bad[900] ^= u8::from(!has_crc);
        blocks[1] = Flagged(bad);
        let sandbox = Sandbox::with_disk(&simh(&blocks));
        assert_eq!(sandbox.run(EXTRACT).ok().err.contains("rebuilt"), !has_crc);
        sandbox.assert_extracted("out/A", &files);
    }
}

#[test]
fn broken_framing_costs_no_more_than_its_record() {
    let files = files(&[20_000]);
    let items = tape(&[
        saved("S.BCK", 1, &files),
        Labelled::new("AFTER.TXT", 2, "D0204800084", text(&["0009after"])),
    ]);
    for container in CONTAINERS {
        let (sound, Record(third)) = (container(&items), &items[6]) else { unreachable!() };
        let at = sound.windows(40).position(|bytes| bytes == &third[..40]).unwrap();
        let mut overwritten = sound.clone();
        overwritten[at - 2..at + 24].fill(0xA5);
        let shortened = [&sound[..at + 500], &sound[at + 600..]].concat();
        for image in [overwritten, shortened] {
            let sandbox = Sandbox::with_disk(&image);
            sandbox.run(EXTRACT).ok().warns("rebuilt");
            sandbox.assert_extracted("out/A", &files);
            assert_eq!(sandbox.text("out/AFTER.TXT"), "after\n");
        }
    }
}

#[test]
fn a_tape_whose_start_is_destroyed_is_still_read() {
    let files = files(&[9000]);
    let mut image = simh(&tape(&[saved("S.BCK", 1, &files)]));
    image[..1000].fill(0x55);
    let sandbox = Sandbox::with_disk(&image);
    sandbox.run(EXTRACT).warns("block 1 is missing");
    sandbox.assert_extracted("out/A", &files);
}

#[test]
fn ansi_files_come_out_with_their_names_and_records() {
    let mut vfc =
        Labelled::new("A_NAME_THAT_IS_VE", 4, "D0204800084", text(&["0009\u{1}\u{2}vfc"]));
    vfc.more.extend([
        format!("00030203{:016}02000000{:032}", 0, 0),
        format!("{:63}11", " RY_LONG.LIS"),
    ]);
    let items = tape(&[
        Labelled::new("NOTES.TXT", 1, "D0204800084", text(&["0007one00040008four^^^", "0008last"])),
        Labelled::new("CARDS.DAT", 2, "F0001500005", text(&["AAAAABBBBBCCCCC", "HDR1 ^^^^^"])),
        Labelled::new("EMPTY.DAT", 3, "D0204800084", Vec::new()),
        vfc,
        Labelled::new("SPANNED", 5, "S0204800000", text(&["10008abc", "30008def00006g"])),
    ]);
    for container in CONTAINERS {
        let sandbox = Sandbox::with_disk(&container(&items));
        sandbox.run(EXTRACT).ok();
        assert_eq!(sandbox.text("out/NOTES.TXT"), "one\n\nfour\nlast\n");
        assert_eq!(sandbox.text("out/CARDS.DAT"), "AAAAA\nBBBBB\nCCCCC\nHDR1 \n");
        assert_eq!(sandbox.text("out/EMPTY.DAT"), "");
        assert_eq!(sandbox.text("out/A_NAME_THAT_IS_VERY_LONG.LIS"), "vfc\n");
        sandbox.run("SELECT disk\nTYPE SPANNED.").ok().says("abcdef\ng\n");
        assert!(
            sandbox.manifest_by_path("out")["[000000]NOTES.TXT;3"]["created"]
                .as_str()
                .unwrap()
                .starts_with("1988-02-29")
        );
    }
}

#[test]
fn a_long_ansi_file_reads_the_same_from_any_place() {
    let line = |number: usize| format!("line {number} {}", "x".repeat(number % 50));
    let block = |first: usize| {
        Record(
            (first..first + 20)
                .flat_map(|n| format!("{:04}{}", line(n).len() + 4, line(n)).into_bytes())
                .collect(),
        )
    };
    let blocks = (0..60_000).step_by(20).map(block).collect();
    let sandbox =
        Sandbox::with_disk(&simh(&tape(&[Labelled::new("LONG.TXT", 1, "D0204800084", blocks)])));
    sandbox.run(EXTRACT).ok();
    assert!(sandbox.text("out/LONG.TXT").lines().eq((0..60_000).map(line)));
}

#[test]
fn an_ansi_file_that_is_flagged_short_of_a_block_or_cut_off_is_not_whole() {
    let file = Labelled::new("NOTES.TXT", 1, "D0204800084", text(&["0007one", "0007two"]));
    let sound = tape(&[file]);
    let (mut flagged, mut short) = (sound.clone(), sound.clone());
    flagged[4] = Flagged(b"0007one".to_vec());
    short.remove(4);
    for (items, reason) in [
        (&flagged[..], "not read soundly"),
        (&short, "counts 2 blocks"),
        (&sound[..5], "breaks off"),
    ] {
        Sandbox::with_disk(&simh(items)).run(EXTRACT).status(3).warns(reason);
    }
}

#[test]
fn the_files_of_an_unlabelled_tape_are_numbered() {
    let (first, second) = (noise(1, 1200), noise(2, 77));
    let items = [
        Record(first[..600].to_vec()),
        Record(first[600..].to_vec()),
        Mark,
        Record(second.clone()),
        Mark,
        Mark,
    ];
    for container in CONTAINERS {
        let sandbox = Sandbox::with_disk(&container(&items));
        sandbox.run(EXTRACT).ok();
        assert!(
            sandbox.read("out/FILE0001.DAT") == first && sandbox.read("out/FILE0002.DAT") == second
        );
    }
}

#[test]
fn sets_and_files_run_over_several_reels() {
    let files = files(&[20 * 512]);
    let mut writer = SetWriter::new(Vec::new(), &options("S.BCK", 3)).unwrap();
    writer.file_record("[A]", &files[0]).unwrap();
    writer.data(VBN, 1, &files[0].data[..5120]).unwrap();
    let start = writer.next_volume(Vec::new()).unwrap();
    writer.data(VBN, 11, &files[0].data[5120..]).unwrap();
    let set = |bytes: &[u8]| Labelled::new("S.BCK", 1, "F0204802048", blocks_of(bytes));
    let notes = |record| Labelled::new("NOTES.TXT", 2, "D0204800084", text(&[record]));
    let sandbox = Sandbox::new();
    sandbox.write("a", simh(&tape(&[Labelled { trailer: "EOV", ..set(&start) }])));
    sandbox.write(
        "b",
        aws(&tape(&[
            Labelled { section: 2, ..set(&writer.finish().unwrap()) },
            Labelled { trailer: "EOV", ..notes("0007one") },
        ])),
    );
    sandbox.write("c", tpc(&tape(&[Labelled { section: 2, ..notes("0007two") }])));
    sandbox.run("SELECT c,a,b\nEXTRACT *.* out").ok();
    sandbox.assert_extracted("out/A", &files);
    assert_eq!(sandbox.text("out/NOTES.TXT"), "one\ntwo\n");
    sandbox.run("SELECT a,b\nTYPE NOTES.TXT").status(3).warns("goes on on another reel");
    sandbox.run("SELECT c\nTYPE NOTES.TXT").status(3).warns("begins on another reel");
}

#[test]
fn an_unreadable_end_is_not_taken_for_tape_marks() {
    let file = |name, sequence, line: &str| {
        Labelled::new(name, sequence, "D0204800084", text(&[&format!("{line:^<1016}")]))
    };
    let items = tape(&[file("ONE.TXT", 1, "0007one"), file("TWO.TXT", 2, "0007two")]);
    let first = simh(&items[..9]).len();
    // A longer first record brings the second file's labels to the start of a block.
    let boot = Record(vec![b'B'; first.next_multiple_of(512) - first - 8]);
    let image = simh(&[&items[..1], &[boot], &items[1..]].concat());
    let (sandbox, cut) = (Sandbox::with_disk(&image), first.next_multiple_of(512));
    assert_eq!(&image[cut + 4..][..11], b"HDR1TWO.TXT");
    sandbox.write("map", format!("0 +\n0 {cut} +\n{cut} {} -\n", image.len() - cut));
    sandbox
        .run("SELECT disk /BADMAP=map\nEXTRACT *.* out")
        .status(3)
        .warns(&format!("at byte {cut} cannot be read, so files may be missing"));
    assert_eq!(sandbox.text("out/ONE.TXT"), "one\n");
}

/// The cap on processor time fails it if the zeros are read.
#[test]
fn terabytes_of_zeros_after_a_tape_or_a_set_are_passed_over() {
    let files = files(&[9000]);
    let items = tape(&[saved("S.BCK", 1, &files)]);
    let tapes = [simh, tpc, aws].map(|container| container(&items));
    for mut image in tapes.into_iter().chain([set_of(&options("S.BCK", 4), &files)]) {
        image.resize(image.len().next_multiple_of(512), 0);
        let sandbox = Sandbox::new();
        sandbox.write("image", &image);
        let extents =
            format!("RW {} FLAT \"image\" 0\nRW {} ZERO\n", image.len() / 512, 1u64 << 36);
        sandbox.write("disk", format!("# Disk DescriptorFile\n{extents}"));
        sandbox.run(EXTRACT).ends_by_itself();
        sandbox.assert_extracted("out/A", &files);
    }
    let zeros = format!("# Disk DescriptorFile\nRW {} ZERO\n", 1u64 << 36);
    Sandbox::with_disk(zeros.as_bytes())
        .run("SELECT disk /SAVE_SET")
        .fails("no block of a save set");
}
