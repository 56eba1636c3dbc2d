//! Running the `$` lines of a VMS command procedure.

use super::Runner;
use crate::console::input::Stage;
use crate::dcl::procedure::Step;
use crate::device::BLOCK_SIZE;
use crate::session::{Frontend, Outcome, Stream, messages};
use crate::vms::text::printable;

impl Runner {
    fn stage(&self) -> Stage {
        self.terminal.scripts.borrow().last().map_or(Stage::Plain, |script| script.stage)
    }

    fn enter(&self, stage: Stage) {
        if let Some(script) = self.terminal.scripts.borrow_mut().last_mut() {
            script.stage = stage;
        }
    }

    /// EXIT ends only the program, if DCL has more to do.
    pub(super) fn return_to_procedure(&mut self) {
        let is_outside = self.stage() == Stage::AfterProgram
            || self.session.has_exited && self.stage() == Stage::Procedure;
        if is_outside && let Some(script) = self.terminal.scripts.borrow_mut().last_mut() {
            self.session.has_exited = !script.skip_to_dcl();
            script.stage = Stage::AfterProgram;
        }
    }

    /// `line` is what follows the dollar sign.
    pub(super) fn perform_dcl(&mut self, line: &str) -> Outcome {
        let (step, stage) = (self.procedure.step(line), self.stage());
        if stage == Stage::Plain {
            self.enter(Stage::Procedure);
        }
        match step {
            Step::Exit if stage == Stage::AfterProgram => self.end_script(),
            Step::Exit => self.enter(Stage::Ended),
            Step::PassOver => {}
            _ if stage == Stage::Ended => {
                self.end_script();
                return self.terminal.say(Stream::Error, &messages::after_exit(line));
            }
            Step::Start(command) => {
                if stage == Stage::AfterProgram {
                    (self.session.buffer, self.session.is_modified) = ([0; BLOCK_SIZE], false);
                }
                self.enter(Stage::Procedure);
                if !command.is_empty() {
                    return self.perform(&command);
                }
            }
            Step::Run(command) => return self.perform(&command),
            Step::Define { name, value } => return self.define(&name, &value),
            Step::Print(text) => {
                let line = format!("{}\n", printable(&text));
                return self.terminal.write(self.text_stream(), line.as_bytes());
            }
            // The program's own work is done, so this is no failure of it.
            Step::Refuse if stage == Stage::AfterProgram => {
                self.end_script();
                return self.terminal.say(Stream::Error, &messages::left_to_vms(line));
            }
            Step::Refuse => {
                self.must_stop_scripts = true;
                return Err(messages::only_for_vms(line).into());
            }
        }
        Ok(())
    }

    /// A new name for a place that only VMS has is left undefined, and fails if it is ever used.
    fn define(&mut self, name: &str, value: &str) -> Outcome {
        let is_new = self.session.host.translate(name).is_none();
        match self.perform(&format!("DEFINE {name} {value}")) {
            Err(_) if is_new => Ok(()),
            outcome => {
                // The name still stands for its old disk, on which the rest must not run.
                self.must_stop_scripts |= outcome.is_err();
                outcome
            }
        }
    }
}
