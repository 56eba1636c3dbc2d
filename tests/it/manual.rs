//! The help, the README, the docs and images/ say what the program does.

#[path = "../../examples/make_images/demo.rs"]
mod demo;
#[path = "../../examples/make_images/save_set.rs"]
mod save_set;

use std::fs;

use crate::support::{PROGRAM, Sandbox, has_tool, project};

/// Whether `line` is `pattern`, in which `...` stands for anything.
fn fits(line: &str, pattern: &str) -> bool {
    match pattern.split_once("...") {
        None => line == pattern,
        Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
            (0..=line.len()).any(|skip| line.get(skip..).is_some_and(|line| fits(line, rest)))
        }),
    }
}

/// Runs the commands of a transcript, and looks for the lines that it shows under them.
/// Returns how many commands there were.
fn replay(sandbox: &Sandbox, transcript: &[&str]) -> usize {
    let (mut commands, mut shown, mut is_under_command) = (Vec::new(), Vec::new(), false);
    for line in transcript {
        if let Some(command) = line.strip_prefix("DISKBLOCK> ") {
            commands.push(command);
            is_under_command = true;
        } else if line.is_empty() {
            is_under_command = false;
        } else if is_under_command {
            shown.push(line.trim_end());
        }
    }
    if commands.is_empty() {
        return 0;
    }
    let ran = sandbox.run(&commands.join("\n"));
    let is_meant_to_fall_short = shown.iter().any(|line| {
        ["-W-INCOMPLETE", "-W-UNREADABLE", "-W-NOTEXTRACTED", "-I-FAULTS", "-I-CARVED, Carved"]
            .iter()
            .any(|ident| line.contains(ident))
    });
    let ran = ran.status(if is_meant_to_fall_short { 3 } else { 0 });
    for pattern in shown {
        let mut lines = ran.out.lines().chain(ran.err.lines());
        assert!(
            lines.any(|line| fits(&line.trim_end().replace('\t', "        "), pattern)),
            "{commands:?} did not print {pattern:?}:\n{}{}",
            ran.out,
            ran.err
        );
    }
    commands.len()
}

fn files_in(folder: &str, extension: &str) -> Vec<std::path::PathBuf> {
    let paths = fs::read_dir(project().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

#[test]
fn every_example_in_the_help_runs_and_prints_what_it_shows() {
    let mut commands = 0;
    for text in files_in("help", "hlp").iter().map(|path| fs::read_to_string(path).unwrap()) {
        let lines: Vec<_> = text.lines().collect();
        for topic in lines
            .split(|line| line.starts_with(|first: char| first.is_ascii_digit()))
            .filter(|topic| topic.iter().any(|line| line.starts_with(" DISKBLOCK>")))
        {
            commands += replay(
                &Sandbox::new(),
                &topic
                    .iter()
                    .map(|line| line.strip_prefix(' ').unwrap_or(line))
                    .collect::<Vec<_>>(),
            );
        }
    }
    assert!(commands > 100, "{commands}");
}

/// Under each heading of a page, `console` blocks are replayed and `sh` blocks run, in one folder.
#[test]
fn every_example_in_the_readme_and_the_docs_runs() {
    if !has_tool("ddrescue") {
        return;
    }
    let mut examples = 0;
    for page in
        [files_in("docs", "md"), files_in("images", "md"), vec![project().join("README.md")]]
            .concat()
    {
        for section in fs::read_to_string(&page).unwrap().split("\n## ") {
            let sandbox = Sandbox::new();
            fs::create_dir(sandbox.path("bin")).unwrap();
            std::os::unix::fs::symlink(PROGRAM, sandbox.path("bin/diskblock")).unwrap();
            for (language, block) in
                section.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
            {
                if language == "console" {
                    examples += replay(&sandbox, &block.lines().collect::<Vec<_>>());
                } else if language == "sh" {
                    // Cargo's other commands are those that CI itself runs.
                    let script = block.replace("cargo run --release --", "diskblock");
                    let lines = script.lines().filter(|line| !line.starts_with("cargo "));
                    let script = lines.fold("PATH=$PWD/bin:$PATH\n".to_owned(), |script, line| {
                        script + line + "\n"
                    });
                    sandbox.run_program("sh", &["-ec", &script], "").ok();
                    examples += 1;
                }
            }
        }
    }
    assert!(examples > 20, "{examples}");
}

#[test]
fn the_readmes_first_command_recovers_the_deleted_thesis() {
    let readme = fs::read_to_string(project().join("README.md")).unwrap();
    let command = readme
        .lines()
        .find(|line| line.starts_with("cargo run"))
        .unwrap()
        .replace("cargo run --release --", PROGRAM);
    let sandbox = Sandbox::new();
    sandbox.run_program("sh", &["-c", &command], "").ok();
    assert_eq!(
        sandbox.text("recovered/SMITH/THESIS.TXT"),
        include_str!("../../examples/make_images/text/thesis.txt")
    );
}

#[test]
fn the_examples_in_the_programs_own_help_run() {
    let sandbox = Sandbox::new();
    sandbox.write("vax.dsk", sandbox.read("images/demo.dsk"));
    sandbox.write("mend.com", "READ 1\nREWRITE\n");
    let help = sandbox.run_with(&["--help"], "").ok().out;
    let examples: Vec<_> = help
        .lines()
        .filter_map(|line| line.strip_prefix("  diskblock"))
        .map(|line| line.split("   ").next().unwrap())
        .collect();
    assert_eq!(examples.len(), 7);
    for arguments in examples {
        sandbox.run_program("sh", &["-c", &format!("{PROGRAM} {arguments}")], "").ok();
    }
}

#[test]
fn the_manual_page_and_the_version_are_current() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.run_with(&["--man"], "").ok().out,
        fs::read_to_string(project().join("docs/diskblock.1")).unwrap()
    );
    sandbox
        .run_with(&["--version"], "")
        .ok()
        .says(concat!("diskblock ", env!("CARGO_PKG_VERSION")));
}

#[test]
fn the_images_are_what_the_builder_makes() {
    for (name, bytes) in [demo::images().unwrap(), save_set::images().unwrap()].concat() {
        assert!(
            bytes.len() < 1_000_000
                && fs::read(project().join("images").join(name)).unwrap() == bytes,
            "{name}"
        );
    }
    Sandbox::new().verify("images/demo.dsk");
}

#[test]
fn help_finds_topics_by_abbreviation() {
    let sandbox = Sandbox::new();
    sandbox.run("HELP").ok().says("Overview").says("Examples").says("ODS2");
    sandbox
        .run("HELP ODS2 HOME HOMELBN")
        .ok()
        .says("Symbol:  HM2$L_HOMELBN\n  Byte:    0\n  Size:    4");
    sandbox.run("help ods2 file_header markdel").ok().says("Bit 15  MARKDEL");
    sandbox.run("HELP ODS2 INDEXF.SYS").ok().says("VBN 4v+m+n");
    sandbox.run("HELP DUMP/HOM").ok().says("DUMP /HOME");
    sandbox.run("HELP DIRECTROY").fails("did you mean DIRECTORY?");
}
