//! The `diskblock` program: arguments in, exit status out.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser};
use diskblock::Invocation;

const AFTER_HELP: &str = "\
Examples:
  diskblock                                  Start at the DISKBLOCK> prompt
  diskblock vax.dsk -c DIRECTORY             List every file
  diskblock vax.dsk -c 'EXTRACT *.* out'     Copy every file to the folder out
  diskblock vax.dsk -c 'ANALYZE/DISK'        Check the volume
  diskblock vax.dsk --json -c DIRECTORY      The same list as JSON Lines
  diskblock vax.dsk --write < mend.com       Run a script that may write
  diskblock -c 'HELP SELECT'                 Read about a command

Exit status:
  0  Every command succeeded
  1  A command failed
  2  The arguments were wrong
  3  Every command ran, but damage remains or recovered data is incomplete";

/// Block editor and recovery tool for OpenVMS Files-11 (ODS-2 and ODS-5) disks
///
/// Commands come from the -c options, or else from standard input: a prompt on a terminal,
/// otherwise a script that stops at its first failure. The command HELP describes them all.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Arguments {
    /// Image file or block device to select first
    image: Option<PathBuf>,

    /// Select IMAGE for writing; every write can be undone
    #[arg(long, requires = "image")]
    write: bool,

    /// Run this command; repeat it for more
    #[arg(short = 'c', long = "command", value_name = "COMMAND")]
    commands: Vec<String>,

    /// Print results as JSON Lines, and messages on standard error
    #[arg(long)]
    json: bool,

    /// Print the manual page, in roff
    #[arg(long, exclusive = true)]
    man: bool,
}

fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    if arguments.man {
        clap_mangen::Man::new(Arguments::command())
            .render(&mut std::io::stdout())
            .context("the manual page cannot be written")?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut invocation = Invocation::default();
    (invocation.image, invocation.write, invocation.commands, invocation.json) =
        (arguments.image, arguments.write, arguments.commands, arguments.json);
    let status = diskblock::run(&invocation).context("the signal handlers cannot be installed")?;
    Ok(ExitCode::from(status as u8))
}

fn main() -> ExitCode {
    run(Arguments::parse()).unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "%DSKB-F-ABORT, {error:#}");
        ExitCode::FAILURE
    })
}
