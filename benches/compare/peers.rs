//! Searches of the blocks and passes over the index, beside the tools of other file systems.

use anyhow::Result;

use crate::measure::{Bench, Contest, FRESH_OUTPUT, on};
use crate::volumes::{self, FILES, GIB};

/// The ranges of DIRECTORY /LBN: a thousand, spread over the files.
pub fn thousand_ranges(files: u32) -> String {
    let starts: Vec<_> =
        (0..1000).map(|range| (u64::from(files) * (1000 + 8 * range) / 1000).to_string()).collect();
    format!("DIRECTORY /LBN=({}) /COUNT=({})", starts.join(","), ["10"; 1000].join(","))
}

fn block_searches(bench: &Bench) -> Result<()> {
    volumes::random(&bench.path("random"), 2 * GIB, volumes::PAGE)?;
    volumes::random(&bench.path("bulk"), 2 * GIB, 1 << 20)?;
    let search =
        |image: &str, what: &str| on(&format!("{image} /NOMAP"), &format!("SEARCH {what}"));
    let string = |work, image| {
        let ours = search(image, "/STRING=NEEDLE_IN_A_HAYSTACK");
        Contest::new(work, ours, &format!("rg -a -c -F NEEDLE_IN_A_HAYSTACK {image}"))
    };
    let read_half = "dd if=random bs=256K count=4096 > /dev/null";
    bench.hold(&[
        string("SEARCH /STRING, 2 GiB", "random"),
        Contest::new(
            "The same, beside two reads at once of half the image each",
            search("random", "/STRING=NEEDLE_IN_A_HAYSTACK"),
            &format!("{read_half} & {read_half} skip=4096 && wait"),
        ),
        Contest::new(
            "SEARCH /LONGWORD, 2 GiB",
            search("random", "/LONGWORD=%X4B4C4F56"),
            "rg -a -c -F VOLK random",
        ),
        Contest::new(
            "SEARCH /HEADER, 2 GiB",
            search("random", "/HEADER"),
            "sigfind -b 512 -o 6 0102 random",
        ),
        string("SEARCH /STRING, 2 GiB cached in 1 MiB units", "bulk"),
        string("SEARCH /STRING, 2 GiB, cold cache", "random")
            .after("dd if=random iflag=nocache count=0 status=none", 5),
    ])?;
    bench.shell("rm random bulk")
}

fn many_files(bench: &Bench) -> Result<()> {
    volumes::with_ext4_twin(bench)?;
    let check = |work, command: &str| Contest::new(work, on("files", command), "e2fsck -fn ext4");
    bench.hold(&[
        Contest::new(
            "SELECT /SCAN, 100,000 files",
            on("files /SCAN", "SHOW"),
            "cat files > /dev/null",
        ),
        check("DIRECTORY, 100,000 files", "DIRECTORY"),
        check("DIRECTORY /LBN, 1,000 ranges", &thousand_ranges(FILES)),
        check("ANALYZE/DISK, 100,000 files", "ANALYZE/DISK"),
        Contest::new(
            "EXTRACT /BINARY, 100,000 files",
            on("files", "EXTRACT /BINARY *.* out"),
            "cp -r tree out",
        )
        .after(FRESH_OUTPUT, 5),
        Contest::new(
            "The same, beside two copies at once of half the files each",
            on("files", "EXTRACT /BINARY *.* out"),
            "cp -r tree/GROUP[0-4]* out & cp -r tree/GROUP[5-9]* out && wait",
        )
        .after("rm -rf out; mkdir out; sync", 5),
    ])
}

pub fn section(bench: &Bench) -> Result<()> {
    Contest::print_heading();
    block_searches(bench)?;
    many_files(bench)
}
