//! The `diskblock` program: arguments in, exit status out.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::{ArgGroup, CommandFactory, Parser};
use clap_mangen::roff::{Roff, bold, roman};
use diskblock::Invocation;

const EXAMPLES: &[(&str, &str)] = &[
    ("diskblock", "Start at the DISKBLOCK> prompt"),
    ("diskblock vax.dsk -c DIRECTORY", "List every file"),
    ("diskblock vax.dsk -c 'EXTRACT *.* out'", "Copy every file to the folder out"),
    ("diskblock vax.dsk -c 'ANALYZE/DISK'", "Check the volume"),
    ("diskblock vax.dsk --json -c DIRECTORY", "The same list as JSON Lines"),
    ("diskblock vax.dsk --write < mend.com", "Run a script that may write"),
    ("diskblock -c 'HELP SELECT'", "Read about a command"),
];

const EXIT_STATUSES: &[(&str, &str)] = &[
    ("0", "Every command succeeded"),
    ("1", "A command failed"),
    ("2", "The arguments were wrong"),
    ("3", "Every command ran, but damage remains or recovered data is incomplete"),
];

fn after_help() -> String {
    let examples = EXAMPLES.iter().map(|(command, purpose)| format!("\n  {command:<43}{purpose}"));
    let statuses = EXIT_STATUSES.iter().map(|(status, meaning)| format!("\n  {status}  {meaning}"));
    format!(
        "Examples:{}\n\nExit status:{}",
        String::from_iter(examples),
        String::from_iter(statuses)
    )
}

fn write_manual(to: &mut dyn Write) -> std::io::Result<()> {
    let manual = clap_mangen::Man::new(Arguments::command());
    manual.render_title(to)?;
    manual.render_name_section(to)?;
    manual.render_synopsis_section(to)?;
    manual.render_description_section(to)?;
    manual.render_options_section(to)?;
    let mut page = Roff::new();
    for (heading, rows) in [("EXAMPLES", EXAMPLES), ("EXIT STATUS", EXIT_STATUSES)] {
        page.control("SH", [heading]);
        for &(term, text) in rows {
            page.control("TP", []).text([bold(term)]).text([roman(text)]);
        }
    }
    page.to_writer(to)?;
    manual.render_version_section(to)
}

/// Block editor and recovery tool for OpenVMS Files-11 (ODS-2 and ODS-5) disks
///
/// Commands come from the -c options, or else from standard input: a prompt on a terminal,
/// otherwise a script that stops at its first failure. The command HELP describes them all.
#[derive(Parser)]
#[command(version, after_help = after_help())]
#[command(group = ArgGroup::new("source").args(["image", "commands"]).multiple(true))]
struct Arguments {
    /// Image file or block device to select first
    image: Option<PathBuf>,

    /// Select IMAGE for writing; a journal keeps what UNDO needs
    #[arg(long, requires = "image")]
    write: bool,

    /// Keep all changes to IMAGE in a draft until COMMIT; with =FILE the draft lasts
    #[arg(long, requires = "image", value_name = "FILE", require_equals = true)]
    draft: Option<Option<PathBuf>>,

    /// Find the files of a badly damaged IMAGE by reading every block
    #[arg(long, requires = "image", conflicts_with = "write")]
    scan: bool,

    /// The ddrescue mapfile of IMAGE, which tells the blocks that were not rescued
    #[arg(long, requires = "image", value_name = "FILE")]
    badmap: Option<PathBuf>,

    /// Run this command; repeat it for more
    #[arg(short = 'c', long = "command", value_name = "COMMAND")]
    commands: Vec<String>,

    /// Print results as JSON Lines, and messages on standard error
    #[arg(long)]
    json: bool,

    /// Then show the files in FOLDER, read-only, until Ctrl-C (Linux only)
    #[arg(long, requires = "source", value_name = "FOLDER")]
    mount: Option<PathBuf>,

    /// With --mount, give the exact bytes of text files too
    #[arg(long, requires = "mount")]
    binary: bool,

    /// With --mount, show the deleted files in place of the others
    #[arg(long, requires = "mount")]
    deleted: bool,

    /// Print the manual page, in roff
    #[arg(long, exclusive = true)]
    man: bool,
}

fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    if arguments.man {
        write_manual(&mut std::io::stdout()).context("the manual page cannot be written")?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut invocation = Invocation::default();
    (invocation.image, invocation.write, invocation.commands, invocation.json) =
        (arguments.image, arguments.write, arguments.commands, arguments.json);
    (invocation.draft, invocation.scan, invocation.bad_map) =
        (arguments.draft, arguments.scan, arguments.badmap);
    (invocation.mount, invocation.binary, invocation.deleted) =
        (arguments.mount, arguments.binary, arguments.deleted);
    let status = diskblock::run(&invocation).context("the signal handlers cannot be installed")?;
    Ok(ExitCode::from(status as u8))
}

fn main() -> ExitCode {
    run(Arguments::parse()).unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "%DSKB-F-ABORT, {error:#}");
        ExitCode::FAILURE
    })
}
