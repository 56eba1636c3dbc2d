//! A volume that resembles a real one, since random bytes flatter a search and defeat a compressor.

use std::fs::File;
use std::path::Path;

use anyhow::Result;
use diskblock::ods2::NewFile;
use diskblock::vms::Uic;

use crate::measure::{Bench, Contest, on};
use crate::volumes::{Random, build};

const FILES: u32 = 17_000;
const BYTES: u64 = 460_000_000;
/// Texts that do not change, so that the volume stays the same.
const WORDS: &str = concat!(
    include_str!("../../LICENSE-APACHE"),
    include_str!("../../examples/make_images/text/tides.for"),
    include_str!("../../examples/make_images/text/login.com"),
    include_str!("../../examples/make_images/text/thesis.txt"),
);

/// Lines of short phrases, which pack to about a quarter, as source text does.
fn text(random: &mut Random, words: &[&str], length: usize) -> String {
    let mut text = String::new();
    while text.len() < length {
        text += &"    ".repeat(random.below(3));
        for _ in 0..random.below(4) {
            let start = random.below(words.len() - 4);
            text += &words[start..=start + random.below(4)].join(" ");
            text.push(' ');
        }
        if random.below(20_000) == 0 {
            text += "Haystack";
        }
        text.push('\n');
    }
    text
}

/// Short runs of few different bytes, which pack to about a half, as machine code does.
fn code(random: &mut Random, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; 64];
    while bytes.len() < length {
        let from = bytes.len() - 8 - random.below(bytes.len().min(4096) - 8);
        bytes.extend_from_within(from..from + random.below(8));
        let spread = 1 + random.below(256);
        bytes.push(random.below(spread) as u8);
    }
    bytes
}

/// Four files in five are text in variable records. Most are small, and a few very large.
fn write(path: &Path) -> Result<()> {
    File::create(path)?.set_len(BYTES)?;
    let (words, mut random) = (Vec::from_iter(WORDS.split_whitespace()), Random(4));
    build(path, FILES, 1, |volume| {
        let mut directory = volume.root();
        for index in 0..FILES {
            if index % 100 == 0 {
                directory = volume.directory(volume.root(), &format!("KIT{index}"), Uic(1))?;
            }
            let longest = if random.below(100) == 0 { 1 << 21 } else { 512 << random.below(9) };
            let length = random.below(longest);
            let file = match index % 5 {
                0 => NewFile::binary(&format!("IMAGE{index}.EXE;1"), code(&mut random, length)),
                _ => {
                    NewFile::text(&format!("SOURCE{index}.C;1"), &text(&mut random, &words, length))
                }
            };
            volume.file(directory, &file)?;
        }
        Ok(())
    })
}

pub fn section(bench: &Bench) -> Result<()> {
    write(&bench.path("disk"))?;
    bench.shell(&format!(
        "{} && zstd -q disk && xz -k -1 -T2 --block-size=24MiB disk && sync",
        on("disk", "EXTRACT *.*;* tree")
    ))?;
    Contest::print_heading();
    bench.hold(&[
        Contest::new(
            "Opening 460 MB, zstd",
            on("disk.zst", "SHOW"),
            "zstd -q -d disk.zst -o plain",
        )
        .after("rm -f plain", 5),
        Contest::new(
            "Opening 460 MB, xz in blocks",
            on("disk.xz", "SHOW"),
            "xz -T2 -d -c disk.xz > plain",
        )
        .after("rm -f plain", 3),
        Contest::new(
            "SEARCH of 17,000 files",
            on("disk", "SEARCH *.*;* haystack"),
            "rg -i -a -F haystack tree",
        ),
    ])
}
