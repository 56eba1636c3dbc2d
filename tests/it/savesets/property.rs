//! Blocks are destroyed, shortened, repeated and reordered at random.

use diskblock::ods2::NewFile;
use diskblock::saveset::SetWriter;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::sets::{BLOCK, Found, files, open, options, read_all};
use crate::support::volumes::{Random, noise};

#[derive(Debug, Clone)]
struct Shape {
    lengths: Vec<usize>,
    group_size: u16,
    /// A new volume starts before the file with this index.
    second_volume: Option<usize>,
    /// Files of zeros make the XOR of the wrong blocks look right.
    is_blank: bool,
    seed: u64,
}

fn shapes() -> impl Strategy<Value = Shape> {
    let lengths = vec(prop_oneof![0..700usize, 0..12_000usize], 1..14);
    (lengths, 1..7u16, prop::option::of(1..14usize), prop::bool::weighted(0.2), any::<u64>())
        .prop_map(|(lengths, group_size, second_volume, is_blank, seed)| Shape {
            lengths,
            group_size,
            second_volume,
            is_blank,
            seed,
        })
}

impl Shape {
    fn files(&self) -> Vec<NewFile> {
        let mut files = files(&self.lengths);
        for file in files.iter_mut().filter(|_| self.is_blank) {
            for byte in file.data.iter_mut().skip(8) {
                *byte = 0;
            }
        }
        files
    }

    fn blocks(&self, has_crc: bool) -> Vec<Vec<u8>> {
        let mut options = options("P.BCK", self.group_size);
        options.has_crc = has_crc;
        let (mut writer, mut bytes) = (SetWriter::new(Vec::new(), &options).unwrap(), Vec::new());
        for (index, file) in self.files().iter().enumerate() {
            if self.second_volume == Some(index) {
                bytes = writer.next_volume(Vec::new()).unwrap();
            }
            writer.file("[A]", file).unwrap();
        }
        bytes.extend(writer.finish().unwrap());
        bytes.chunks(BLOCK).map(<[u8]>::to_vec).collect()
    }
}

/// Without a CRC, only damage to a block's header or length can be seen at all.
fn spoil(block: &mut Vec<u8>, has_crc: bool, random: &mut Random) {
    match random.below(if has_crc { 7 } else { 4 }) {
        0 => block.clear(),
        1 => block.fill(0),
        2 => *block = noise(random.0, BLOCK),
        3 => block.truncate(8 + random.below(BLOCK - 8)),
        4 => block[random.below(BLOCK)] ^= 1 << random.below(8),
        5 => block[512..1024].copy_from_slice(&noise(random.0, 512)),
        _ => drop(block.splice(300..300, noise(random.0, 1 + random.below(700)))),
    }
}

/// Repeats some blocks further on, and swaps some with others.
fn shuffle(blocks: &mut Vec<Vec<u8>>, random: &mut Random) {
    for _ in 0..random.below(4) {
        let (from, to) = (random.below(blocks.len()), random.below(blocks.len()));
        if random.below(2) == 0 {
            blocks.insert(to.max(from), blocks[from].clone());
        } else if from.min(to) > 1 {
            blocks.swap(from, to);
        }
    }
}

fn original<'a>(files: &'a [NewFile], path: &str) -> Option<&'a NewFile> {
    files.iter().find(|file| format!("[A]{}", file.name) == path)
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn one_loss_in_each_group_costs_nothing(shape in shapes(), has_crc in prop::bool::weighted(0.7)) {
        let (mut blocks, mut random) = (shape.blocks(has_crc), Random(shape.seed));
        let ends: Vec<_> = (0..blocks.len()).filter(|&index| blocks[index][6] == 2).collect();
        let mut start = 0;
        for end in ends {
            let victim = start + random.below(end + 1 - start);
            // Without CRCs, two spoilt blocks side by side can pass for one that is sound.
            if random.below(4) > 0 && (has_crc || victim > start || start == 0) {
                spoil(&mut blocks[victim], has_crc, &mut random);
            }
            start = end + 1;
        }
        if has_crc {
            shuffle(&mut blocks, &mut random);
        }
        let catalog = open(&blocks.concat())?;
        let (files, found) = (shape.files(), read_all(&catalog));
        prop_assert_eq!(found.len(), files.len(), "{:?}", catalog.warnings());
        for (file, (path, Found { bytes, is_whole })) in files.iter().zip(found) {
            prop_assert_eq!(&path, &format!("[A]{}", file.name));
            prop_assert!(is_whole && bytes == file.data, "{}: {:#?}", path, catalog.warnings());
        }
    }

    #[test]
    fn no_file_that_is_called_whole_is_ever_wrong(shape in shapes(), severity in 2..8usize) {
        let (mut blocks, mut random) = (shape.blocks(true), Random(shape.seed));
        for block in blocks.iter_mut().skip(1) {
            if random.below(severity) == 0 {
                spoil(block, true, &mut random);
            }
        }
        if random.below(3) == 0 && blocks.len() > 2 && blocks[1].len() == BLOCK {
            spoil(&mut blocks[0], true, &mut random);
        }
        shuffle(&mut blocks, &mut random);
        // So little may be left that it is no longer known for a set.
        let Ok(catalog) = open(&blocks.concat()) else { return Ok(()) };
        let (files, found) = (shape.files(), read_all(&catalog));
        let mut renamed = Vec::new();
        catalog.for_each_file(|file| {
            if file.name.to_string() != format!("[A]F{}.DAT;1", file.id.number.wrapping_sub(11)) && !file.is_live() {
                renamed.push(file.name.to_string());
            }
        })?;
        for (path, Found { bytes, is_whole }) in &found {
            let file = original(&files, path);
            if *is_whole {
                prop_assert!(file.is_some_and(|file| file.data == *bytes), "{}: {:?}", path, catalog.warnings());
            }
            // Even in a damaged file no block is another file's, unless a flipped bit renamed it.
            let file = file.filter(|_| !renamed.contains(path));
            for other in files.iter().filter(|other| file.is_some_and(|file| file.name != other.name) && !shape.is_blank) {
                let is_others = |block: &[u8]| other.data.chunks_exact(512).any(|others| others == block);
                prop_assert!(!bytes.chunks_exact(512).any(is_others), "{} has data of {}", path, other.name);
            }
        }
        // What ends with a whole group or volume, and a whole file, shows no sign of having gone on.
        let whole = found.iter().filter(|(_, found)| found.is_whole).count();
        let gone = blocks.iter().filter(|block| block.len() < 256).count();
        let is_cut_cleanly = (gone > 1 || shape.second_volume.is_some()) && whole == found.len();
        prop_assert!(whole == files.len() || is_cut_cleanly || !catalog.warnings().is_empty());
    }
}
