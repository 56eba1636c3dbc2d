//! How many real files come back from damaged volumes, beside PhotoRec.

use std::fs;
use std::path::Path;

use anyhow::Result;
use diskblock::ods2::NewFile;

use crate::damaged::{Damage, Sample};
use crate::measure::{Bench, on, print_heading};
use crate::media::real_files;
use crate::volumes::Random;

/// The files are laid out afresh for each of these cluster sizes.
const CLUSTERS: [u16; 5] = [1, 3, 4, 9, 16];

struct Case {
    title: &'static str,
    damage: Damage,
    has_old_data: bool,
}

const fn case(title: &'static str, damage: Damage) -> Case {
    Case { title, damage, has_old_data: false }
}

const CASES: [Case; 7] = [
    case("First MiB and all directories zeroed", Damage::StartAndDirectories),
    case("One sector in 20 zeroed", Damage::Sectors),
    case("One bit flipped in the first fields or map of every header", Damage::Bits),
    case("A third of the headers zeroed", Damage::Headers(3)),
    case("Every header zeroed", Damage::Headers(1)),
    Case {
        has_old_data: true,
        ..case("A third of the headers zeroed, old data in free space", Damage::Headers(3))
    },
    Case {
        has_old_data: true,
        ..case("Every header zeroed, old data in free space", Damage::Headers(1))
    },
];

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
        bench.shell("rm -rf extracted carved peer; mkdir peer")?;
        // Status 3 says that data is missing, and EXTRACT fails with 1 if every header is.
        let extract = on("disk /SCAN", "EXTRACT /BINARY *.*;* extracted");
        bench.shell(&format!("{extract} || test $? = 3 -o $? = 1"))?;
        bench.shell(&format!("{} || test $? = 3", on("disk /SCAN", "CARVE /BINARY carved")))?;
        bench.shell(
            "photorec /d peer/out /cmd disk partition_none,fileopt,everything,enable,search",
        )?;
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

pub fn section(bench: &Bench) -> Result<()> {
    let files = real_files()?;
    print_heading(&[
        "Damage",
        "Files that survive",
        "/SCAN and EXTRACT",
        "With CARVE",
        "PhotoRec",
        "Carved outputs",
        "No real file",
    ]);
    for (seed, Case { title, damage, has_old_data }) in (1..).zip(CASES) {
        let (mut score, mut random) = (Score::default(), Random(0x9E37_79B9_7F4A_7C15 ^ seed));
        for cluster in CLUSTERS {
            let mut files = shuffled(&files, &mut random);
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
            "| {title} | {surviving} | {extracted} | {back} | {by_peer} | {carved} | {unreal} |"
        );
    }
    Ok(())
}
