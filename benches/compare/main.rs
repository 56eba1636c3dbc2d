//! Times diskblock beside its peers, on volumes that it builds: `cargo bench [-- section...]`.
//! docs/performance.md describes the sections and what they need.

mod damaged;
mod import;
mod lifelike;
mod logs;
mod measure;
mod mount;
mod recovery;
mod savesets;
mod volumes;

use anyhow::Result;
use measure::Bench;

const GIB: u64 = 1 << 30;
const FILES: u32 = 100_000;

/// The ranges of DIRECTORY /LBN: a thousand, spread over the files.
fn thousand_ranges(files: u32) -> String {
    let starts: Vec<_> =
        (0..1000).map(|range| (u64::from(files) * (1000 + 8 * range) / 1000).to_string()).collect();
    format!("DIRECTORY /LBN=({}) /COUNT=({})", starts.join(","), ["10"; 1000].join(","))
}

fn on(image: &str, command: &str) -> String {
    format!("diskblock -c 'SELECT {image}' -c '{command}'")
}

fn peers(bench: &Bench) -> Result<()> {
    volumes::random(&bench.path("random"), 2 * GIB, volumes::PAGE)?;
    volumes::random(&bench.path("bulk"), 2 * GIB, 1 << 20)?;
    volumes::files(&bench.path("files"), FILES, 1000)?;
    bench.shell(&format!(
        "{} && mke2fs -q -t ext4 -N {} -d tree ext4 1200M && sync",
        on("files", "EXTRACT /BINARY *.* tree"),
        FILES + FILES / 10
    ))?;
    println!(
        "\n| Work | diskblock | Peer | Its time | Ratio | Target |\n|---|---|---|---|---|---|"
    );
    let (ripgrep, check) = ("rg -a -c -F NEEDLE_IN_A_HAYSTACK random", "e2fsck -fn ext4");
    let fresh = "rm -rf out; sync";
    for (work, ours, theirs, prepare, target) in [
        (
            "SEARCH /STRING, 2 GiB",
            on("random /NOMAP", "SEARCH /STRING=NEEDLE_IN_A_HAYSTACK"),
            ripgrep,
            "",
            0.6,
        ),
        (
            "SEARCH /LONGWORD, 2 GiB",
            on("random /NOMAP", "SEARCH /LONGWORD=%X4B4C4F56"),
            "rg -a -c -F VOLK random",
            "",
            0.6,
        ),
        (
            "SEARCH /STRING, 2 GiB cached in 1 MiB units",
            on("bulk /NOMAP", "SEARCH /STRING=NEEDLE_IN_A_HAYSTACK"),
            "rg -a -c -F NEEDLE_IN_A_HAYSTACK bulk",
            "",
            0.6,
        ),
        (
            "SEARCH /HEADER, 2 GiB",
            on("random /NOMAP", "SEARCH /HEADER"),
            "sigfind -b 512 -o 6 0102 random",
            "",
            0.3,
        ),
        (
            "SELECT /SCAN, 100,000 files",
            on("files /SCAN", "SHOW"),
            "cat files > /dev/null",
            "",
            1.0,
        ),
        ("DIRECTORY, 100,000 files", on("files", "DIRECTORY"), check, "", 0.5),
        ("DIRECTORY /LBN, 1,000 ranges", on("files", &thousand_ranges(FILES)), check, "", 0.5),
        ("ANALYZE/DISK, 100,000 files", on("files", "ANALYZE/DISK"), check, "", 1.0),
        (
            "EXTRACT /BINARY, 100,000 files",
            on("files", "EXTRACT /BINARY *.* out"),
            "cp -r tree out",
            fresh,
            0.8,
        ),
    ] {
        let [ours, peer] = bench.medians([&ours, theirs], prepare)?;
        let name = theirs.split(' ').next().unwrap_or(theirs);
        println!(
            "| {work} | {ours:.3} s | `{name}` | {peer:.3} s | {:.2} | {target} |",
            ours / peer
        );
    }
    let evict = "dd if=random iflag=nocache count=0 status=none";
    let search = on("random /NOMAP", "SEARCH /STRING=NEEDLE_IN_A_HAYSTACK");
    let [ours, peer] = bench.medians([&search, ripgrep], evict)?;
    println!(
        "| SEARCH /STRING, 2 GiB, cold cache | {ours:.3} s | `rg` | {peer:.3} s | {:.2} | |",
        ours / peer
    );
    Ok(())
}

/// The same work on each of three sizes of disk.
fn scale(bench: &Bench) -> Result<()> {
    let mut columns = Vec::new();
    for (times, is_sparse) in [(1, false), (10, false), (1, true)] {
        let files = FILES * times;
        if is_sparse {
            volumes::sparse(&bench.path("files"), files, 1024 * GIB)
        } else {
            volumes::files(&bench.path("files"), files, 1000)
        }?;
        let mut column = vec![format!(
            "{:.1} ms",
            1000.0 * bench.median(&on("files", &format!("READ /FID={files}")), "")?
        )];
        for command in ["DIRECTORY", &thousand_ranges(files), "ANALYZE/DISK"] {
            column.push(bench.cost(&on("files", command), "")?);
        }
        column.push(bench.cost(&on("files /SCAN", "SHOW"), "")?);
        column.push(bench.cost_once(&on("files", "EXTRACT /BINARY *.* out"))?);
        bench.shell("rm -rf out")?;
        if !is_sparse {
            volumes::random(&bench.path("files"), 2 * GIB * u64::from(times), volumes::PAGE)?;
        }
        for command in ["SEARCH /STRING=NEEDLE_IN_A_HAYSTACK", "SEARCH /HEADER=X"] {
            column.push(bench.cost(&on("files /NOMAP", command), "")?);
        }
        columns.push(column);
    }
    println!(
        "\n| Work | 100,000 files; 2 GiB | 1,000,000 files; 20 GiB | 100,000 files on a sparse 1 TiB |\n|---|---|---|---|"
    );
    let work = [
        "Start, SELECT, READ /FID, exit",
        "DIRECTORY",
        "DIRECTORY /LBN",
        "ANALYZE/DISK",
        "SELECT /SCAN",
        "EXTRACT /BINARY",
        "SEARCH /STRING",
        "SEARCH /HEADER",
    ];
    for (row, work) in work.iter().enumerate() {
        println!("| {work} | {} | {} | {} |", columns[0][row], columns[1][row], columns[2][row]);
    }
    Ok(())
}

fn shapes(bench: &Bench) -> Result<()> {
    println!("\n| Shape | Work | Cost |\n|---|---|---|");
    let row = |shape: &str, selection: &str, command: &str| {
        bench
            .cost(&on(selection, command), "rm -rf out")
            .map(|cost| println!("| {shape} | {command} | {cost} |"))
    };
    volumes::files(&bench.path("disk"), FILES, FILES)?;
    ["DIRECTORY", "ANALYZE/DISK"]
        .iter()
        .try_for_each(|command| row("100,000 files in one directory", "disk", command))?;
    volumes::fragmented(&bench.path("disk"), FILES)?;
    ["DIRECTORY /FULL", "ANALYZE/DISK", "EXTRACT *.* out"]
        .iter()
        .try_for_each(|command| row("One file of 100,000 extents", "disk", command))?;
    volumes::abandoned(&bench.path("disk"), FILES / 2, false)?;
    row("50,000 lost files", "disk /DRAFT", "ANALYZE/DISK/REPAIR")?;
    volumes::abandoned(&bench.path("disk"), FILES / 2, true)?;
    row("50,000 deleted files", "disk /DRAFT", "UNDELETE *.*")?;
    std::fs::write(bench.path("disk"), vec![1; 256 << 20])?;
    row("256 MiB in which every byte is a hit", "disk /NOMAP", "SEARCH /BYTE=1 /OUTPUT=/dev/null")
}

fn system_logs(bench: &Bench) -> Result<()> {
    println!("\n| A million records | Cost |\n|---|---|");
    logs::write(&bench.path(""), 1_000_000)?;
    for (verb, forms) in [
        ("ACCOUNTING", &["/BRIEF", "/SUMMARY", "/SORT=(USER,-PROCESSOR)", "/JSON", "/CSV"][..]),
        ("ANALYZE/AUDIT", &["/BRIEF", "/SUMMARY", "/JSON", "/CSV"]),
        ("MONITOR ALL_CLASSES", &["/SUMMARY", "/JSON", "/CSV"]),
    ] {
        for form in forms {
            println!(
                "| {verb} {form} | {} |",
                bench.cost(&format!("diskblock -c '{verb} {form}'"), "")?
            );
        }
    }
    Ok(())
}

type Section = fn(&Bench) -> Result<()>;

fn main() -> Result<()> {
    let sections: &[(&str, Section)] = &[
        ("peers", peers),
        ("lifelike", lifelike::section),
        ("shapes", shapes),
        ("logs", system_logs),
        ("savesets", savesets::beside_peers),
        ("recovery", recovery::section),
        ("import", import::beside_mke2fs),
        ("mount", mount::beside_fuse2fs),
        ("scale", scale),
        ("mount-scale", mount::at_scale),
        ("savesets-scale", savesets::at_scale),
    ];
    let named: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let Some(unknown) = named.iter().find(|name| sections.iter().all(|(known, _)| known != name))
    {
        let known: Vec<_> = sections.iter().map(|(name, _)| *name).collect();
        anyhow::bail!("there is no section {unknown}; the sections are {}", known.join(", "));
    }

    // The last two sections need 25 GB of disk and of memory, so they run only when named.
    let mut chosen = sections.iter().filter(|(name, _)| {
        if named.is_empty() {
            !name.ends_with("scale")
        } else {
            named.iter().any(|wanted| wanted == name)
        }
    });
    chosen.try_for_each(|(_, section)| section(&Bench::new()?))
}
