//! Drives the program through a real pseudo-terminal, and reads the screen as a terminal would draw it.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize};

use super::{PROGRAM, Sandbox};

/// Only there so that a broken program fails its test instead of hanging it.
const PATIENCE: Duration = Duration::from_secs(60);

fn cells(count: u16) -> std::num::NonZeroU16 {
    count.try_into().unwrap()
}

struct Seen {
    screen: vt100::Parser,
    bytes: Vec<u8>,
}

pub struct Pty {
    pub master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    seen: Arc<Mutex<Seen>>,
}

impl Pty {
    /// Starts the program on an 80 by 24 terminal, and waits for its prompt.
    pub fn start(sandbox: &Sandbox, arguments: &[&str]) -> Self {
        let pty = Self::start_program(sandbox, PROGRAM, arguments, &[]);
        pty.wait_for_prompt();
        pty
    }

    pub fn start_program(
        sandbox: &Sandbox,
        program: &str,
        arguments: &[&str],
        environment: &[(&str, &str)],
    ) -> Self {
        let pair = portable_pty::native_pty_system().openpty(PtySize::default()).unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.cwd(sandbox.path(""));
        command.env("TERM", "xterm");
        command.env_remove("NO_COLOR");
        for (name, value) in sandbox.environment() {
            command.env(name, value);
        }
        for (name, value) in environment {
            command.env(name, value);
        }
        let child = pair.slave.spawn_command(command).unwrap();
        let seen = Arc::new(Mutex::new(Seen {
            screen: vt100::Parser::new(cells(24), cells(80), 0),
            bytes: Vec::new(),
        }));
        let (mut reader, shared) = (pair.master.try_clone_reader().unwrap(), Arc::clone(&seen));
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                let mut seen = shared.lock().unwrap();
                seen.screen.process(&buffer[..count]);
                seen.bytes.extend(&buffer[..count]);
            }
        });
        Self { keys: pair.master.take_writer().unwrap(), master: pair.master, child, seen }
    }

    pub fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self.keys.flush().unwrap();
    }

    pub fn screen(&self) -> vt100::Screen {
        self.seen.lock().unwrap().screen.screen().clone()
    }

    /// Everything that the program has written, escape sequences included.
    pub fn transcript(&self) -> String {
        String::from_utf8_lossy(&self.seen.lock().unwrap().bytes).into_owned()
    }

    pub fn resize(&self, columns: u16, rows: u16) {
        self.seen.lock().unwrap().screen.screen_mut().set_size(cells(rows), cells(columns));
        self.master.resize(PtySize { rows, cols: columns, ..PtySize::default() }).unwrap();
    }

    #[track_caller]
    pub fn wait_until(&self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) {
        let start = Instant::now();
        while !holds(&self.screen()) {
            assert!(
                start.elapsed() < PATIENCE,
                "never saw {what} on the screen:\n{}",
                self.screen().contents()
            );
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        self.wait_until(text, |screen| screen.contents().contains(text));
    }

    /// Waits until the last line on the screen is `prompt` and nothing more.
    #[track_caller]
    pub fn wait_at(&self, prompt: &str) {
        self.wait_until(prompt, |screen| {
            screen.contents().trim_end().lines().last() == Some(prompt)
        });
    }

    #[track_caller]
    pub fn wait_for_prompt(&self) {
        self.wait_until("the prompt", |screen| {
            let prompts = ["DISKBLOCK>", "[draft] DISKBLOCK>", "[write] DISKBLOCK>"];
            screen.contents().trim_end().lines().last().is_some_and(|line| prompts.contains(&line))
        });
    }

    /// Types a command that prints `expected`, and waits for that and the next prompt.
    #[track_caller]
    pub fn command(&mut self, line: &str, expected: &str) {
        self.press(&format!("{line}\r"));
        self.wait_for(expected);
        self.wait_for_prompt();
    }

    pub fn signal(&self, name: &str) {
        super::send_signal(self.child.process_id().unwrap(), name);
    }

    /// Whether the terminal echoes and edits lines, as a shell expects to find it.
    pub fn is_in_line_mode(&self) -> bool {
        let modes = format!("{:?}", self.master.get_termios().unwrap().local_flags);
        modes.contains("ICANON")
            && modes.split(|character: char| !character.is_alphabetic()).any(|mode| mode == "ECHO")
    }

    #[track_caller]
    pub fn wait_for_exit(&mut self) -> u32 {
        let start = Instant::now();
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                return status.exit_code();
            }
            assert!(
                start.elapsed() < PATIENCE,
                "the program never ended:\n{}",
                self.screen().contents()
            );
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        // It has usually ended already.
        let _ = self.child.kill();
    }
}
