//! How many real files come back from damaged volumes, beside PhotoRec; and what CARVE costs.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result};
use diskblock::Catalog;
use diskblock::ods2::NewFile;

use crate::damaged::{Damage, Sample, old_data};
use crate::measure::Bench;
use crate::volumes::{self, Random};
use crate::{GIB, on};

/// The files are laid out afresh for each of these cluster sizes.
const CLUSTERS: [u16; 5] = [1, 3, 4, 9, 16];

struct Case {
    title: &'static str,
    damage: Damage,
    has_old_data: bool,
    target: &'static str,
}

const fn case(title: &'static str, damage: Damage, target: &'static str) -> Case {
    Case { title, damage, has_old_data: false, target }
}

const CASES: [Case; 7] = [
    case("First MiB and all directories zeroed", Damage::StartAndDirectories, "100%"),
    case("One sector in 20 zeroed", Damage::Sectors, "99%"),
    case("One bit flipped in the first fields or map of every header", Damage::Bits, "98%"),
    case("A third of the headers zeroed", Damage::Headers(3), "96%"),
    case("Every header zeroed", Damage::Headers(1), "85%"),
    Case {
        has_old_data: true,
        ..case("A third of the headers zeroed, old data in free space", Damage::Headers(3), "")
    },
    Case {
        has_old_data: true,
        ..case("Every header zeroed, old data in free space", Damage::Headers(1), "")
    },
];

/// Every file that has data in the save sets and tapes of `folder`, each under a name of its own.
fn real_files(folder: &Path) -> Result<Vec<NewFile>> {
    let entries = fs::read_dir(folder)
        .with_context(|| format!("{} must hold save sets", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    let mut files = Vec::new();
    for catalog in paths.iter().filter_map(|path| Catalog::open(path).ok()) {
        for file in catalog.find("*.*;*")?.iter().filter(|file| !file.is_directory) {
            let mut data = Vec::new();
            catalog.open_file(file)?.take(file.attributes.byte_length()).read_to_end(&mut data)?;
            if !data.is_empty() {
                let name = format!("{};{}", file.name.file.base(), files.len() + 1);
                files.push(NewFile { attributes: file.attributes, ..NewFile::binary(&name, data) });
            }
        }
    }
    Ok(files)
}

fn shuffled(files: &[NewFile], random: &mut Random) -> Vec<NewFile> {
    let mut files = files.to_vec();
    for last in (1..files.len()).rev() {
        files.swap(last, random.below(last + 1));
    }
    files
}

/// The bytes of every file under `folder`, other than the tools' own reports.
fn outputs(folder: &Path) -> Result<Vec<Vec<u8>>> {
    let mut all = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry?.path();
        if path.is_dir() {
            all.extend(outputs(&path)?);
        } else if !path.ends_with("diskblock-manifest.jsonl") && !path.ends_with("report.xml") {
            all.push(fs::read(path)?);
        }
    }
    Ok(all)
}

#[derive(Default)]
struct Score {
    surviving: usize,
    extracted: usize,
    back: usize,
    by_peer: usize,
    carved: usize,
    unreal: usize,
}

impl Score {
    fn add(&mut self, bench: &Bench, sample: &Sample, image: &[u8], old: &[NewFile]) -> Result<()> {
        fs::write(bench.path("disk"), image)?;
        // Status 3 and 1 say that data, or every header, is missing.
        bench.shell(&format!(
            "rm -rf extracted carved peer; mkdir peer; {}; {}; test $? -ne 1 && \
             photorec /d peer/out /cmd disk partition_none,fileopt,everything,enable,search",
            on("disk /SCAN", "EXTRACT /BINARY *.*;* extracted"),
            on("disk /SCAN", "CARVE /BINARY carved"),
        ))?;
        let holds = |output: &[u8], data: &[u8]| {
            output.starts_with(data) && output.len() - data.len() <= sample.cluster_bytes
        };
        let is_among = |all: &[Vec<u8>], data: &[u8]| all.iter().any(|output| holds(output, data));
        let (extracted, carved) =
            (outputs(&bench.path("extracted"))?, outputs(&bench.path("carved"))?);
        let (peer, mut real) = (outputs(&bench.path("peer"))?, Vec::new());
        for file in &sample.files {
            let now = file.read(image);
            if now == file.data {
                let is_extracted = is_among(&extracted, &now);
                self.surviving += 1;
                self.extracted += usize::from(is_extracted);
                self.back += usize::from(is_extracted || is_among(&carved, &now));
                self.by_peer += usize::from(is_among(&peer, &now));
            }
            real.push(now);
        }
        real.extend(old.iter().map(|file| file.data.clone()));
        self.carved += carved.len();
        self.unreal +=
            carved.iter().filter(|output| !real.iter().any(|data| holds(output, data))).count();
        Ok(())
    }
}

fn percent(part: usize, whole: usize) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

fn table(bench: &Bench, files: &[NewFile]) -> Result<()> {
    println!(
        "\n| Damage | Files that survive | /SCAN and EXTRACT | With CARVE | PhotoRec | Target | Carved outputs | No real file |\n|---|---|---|---|---|---|---|---|"
    );
    for (seed, Case { title, damage, has_old_data, target }) in (1..).zip(CASES) {
        let (mut score, mut random) = (Score::default(), Random(0x9E37_79B9_7F4A_7C15 ^ seed));
        for cluster in CLUSTERS {
            let mut files = shuffled(files, &mut random);
            // No file is both old and present, or the old copy would count for it.
            let old = files.split_off(if has_old_data { files.len() * 2 / 3 } else { files.len() });
            let sample = Sample::build(&files, &old, cluster, &mut random)?;
            score.add(bench, &sample, &sample.damaged(damage, &mut random), &old)?;
        }
        let Score { surviving, carved, .. } = score;
        let [extracted, back, by_peer] =
            [score.extracted, score.back, score.by_peer].map(|count| percent(count, surviving));
        let unreal = percent(score.unreal, carved);
        println!(
            "| {title} | {surviving} | {extracted} | {back} | {by_peer} | {target} | {carved} | {unreal} |"
        );
    }
    Ok(())
}

fn repeat(path: &Path, pattern: &[u8], bytes: u64) -> Result<()> {
    let mut file = File::create(path)?;
    for _ in 0..bytes.div_ceil(pattern.len() as u64) {
        file.write_all(pattern)?;
    }
    file.set_len(bytes)?;
    Ok(file.sync_all()?)
}

fn speed(bench: &Bench, files: &[NewFile]) -> Result<()> {
    println!("\n| CARVE /LIST of | Cost | `cat` | Ratio | Target |\n|---|---|---|---|---|");
    let (path, list) = (bench.path("disk"), on("disk /NOMAP", "CARVE /LIST"));
    let row = |title: &str, target: &str| -> Result<()> {
        let [ours, cat] = bench.medians_of(3, [&list, "cat disk > /dev/null"], "")?;
        let memory = bench.watch(&list)?.1;
        println!(
            "| {title} | {ours:.3} s, {memory} MiB | {cat:.3} s | {:.2} | {target} |",
            ours / cat
        );
        Ok(())
    };
    repeat(&path, &old_data(files, 2048, 8 << 20), 2 * GIB)?;
    row("2 GiB of real files without headers", "3")?;
    volumes::random(&path, 2 * GIB, 1 << 20)?;
    row("2 GiB of random data", "3")?;
    // The first block of each file, so that every block starts one that never ends.
    let starts: Vec<u8> =
        files.iter().filter_map(|file| file.data.get(..512)).flatten().copied().collect();
    for mib in [64, 256] {
        repeat(&path, &starts, mib << 20)?;
        row(&format!("{mib} MiB in which every block starts a file"), "linear")?;
    }
    Ok(())
}

pub fn section(bench: &Bench) -> Result<()> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/savesets");
    let files = real_files(&std::env::var_os("DISKBLOCK_SAVE_SETS").map_or(beside, Into::into))?;
    table(bench, &files)?;
    speed(bench, &files)
}
