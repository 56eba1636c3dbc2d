//! The same work on each of three sizes of disk.

use anyhow::Result;

use crate::measure::{Bench, on, print_columns};
use crate::mount;
use crate::peers::thousand_ranges;
use crate::volumes::{self, FILES, GIB};

fn column(bench: &Bench, times: u32, is_sparse: bool) -> Result<Vec<(&'static str, String)>> {
    let (files, path) = (FILES * times, bench.path("files"));
    if is_sparse {
        volumes::sparse(&path, files, 1024 * GIB)?;
    } else {
        volumes::files(&path, files, 1000)?;
    }
    let moment = |command: &str| -> Result<String> {
        Ok(format!("{:.1} ms", 1000.0 * bench.median(&on("files", command), "")?))
    };
    let cost = |selection: &str, command: &str| bench.cost(&on(selection, command), "");
    let [mounting, listing] = mount::first_answers(bench)?;
    let mut column = vec![
        ("Start, SELECT, READ /FID, exit", moment(&format!("READ /FID={files}"))?),
        ("TYPE of a file by its full name", moment("TYPE [GROUP90000.USER99000]FILE99999.DAT")?),
        ("`--mount`", mounting),
        ("The first `ls` after it", listing),
        ("DIRECTORY", cost("files", "DIRECTORY")?),
        ("DIRECTORY /SIZE", cost("files", "DIRECTORY /SIZE")?),
        ("DIRECTORY /LBN", cost("files", &thousand_ranges(files))?),
        ("ANALYZE/DISK", cost("files", "ANALYZE/DISK")?),
        ("SELECT /SCAN", cost("files /SCAN", "SHOW")?),
        ("SEARCH of the files", cost("files", "SEARCH *.*;* haystack")?),
        ("EXTRACT /BINARY", bench.cost_once(&on("files", "EXTRACT /BINARY *.* out"))?),
        ("`cp -r` of what it wrote", bench.cost_once("cp -r out copy")?),
    ];
    bench.shell("rm -rf out copy")?;
    if !is_sparse {
        volumes::random(&path, 2 * GIB * u64::from(times), volumes::PAGE)?;
    }
    column.push(("SEARCH /STRING", cost("files /NOMAP", "SEARCH /STRING=NEEDLE_IN_A_HAYSTACK")?));
    column.push(("SEARCH /HEADER", cost("files /NOMAP", "SEARCH /HEADER=X")?));
    Ok(column)
}

pub fn section(bench: &Bench) -> Result<()> {
    print_columns(&[
        ("100,000 files; 2 GiB", column(bench, 1, false)?),
        ("1,000,000 files; 20 GiB", column(bench, 10, false)?),
        ("100,000 files on a sparse 1 TiB", column(bench, 1, true)?),
    ]);
    Ok(())
}
