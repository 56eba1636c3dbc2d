//! Which action does what.

use super::state::{Acted, Editor, Refusal};
use super::{Action, Editing, Tone, View};
use crate::ods2::BlockKind;
use crate::ods2::fields::Structure;

impl Editor<'_> {
    fn reinterpret(&mut self) {
        self.buffer.kind = match self.buffer.kind {
            BlockKind::Data => BlockKind::Structure(Structure::Header),
            BlockKind::Structure(Structure::Header) => BlockKind::Structure(Structure::Home),
            BlockKind::Structure(Structure::Home) => {
                BlockKind::Structure(Structure::StorageControl)
            }
            BlockKind::Structure(Structure::StorageControl) => BlockKind::Directory,
            BlockKind::Directory => BlockKind::Data,
        };
    }

    fn perform(&mut self, action: Action) -> Acted {
        let was_half_typed = std::mem::take(&mut self.is_half_typed);
        let pending = self.pending.take();
        match action {
            Action::MoveTo(byte) => self.buffer.move_to(byte),
            Action::NextField => self.next_field(),
            Action::PreviousField => self.previous_field(),
            Action::TypeHex(digits) => self.type_hex(&digits, was_half_typed)?,
            Action::TypeText(text) => self.type_text(&text)?,
            Action::SetValue(text) => self.set_value(text.trim())?,
            Action::RubOut => self.rub_out(was_half_typed),
            Action::Undo => self.buffer.undo().then_some(()).ok_or(
                "There is no edit to undo; after leaving, the command UNDO takes back a write",
            )?,
            Action::MendChecksum => self.mend_checksum()?,
            Action::Reinterpret => self.reinterpret(),
            Action::NextBlock => self.step(1)?,
            Action::PreviousBlock => self.step(-1)?,
            Action::GoTo(text) => self.go_to(text.trim())?,
            Action::Follow => self.follow()?,
            Action::Back => self.back()?,
            Action::Write => self.propose_write()?,
            Action::Answer(choice) => {
                if let Some(asked) = pending {
                    self.answer(asked, choice)?;
                }
            }
        }
        Ok(())
    }
}

impl Editing for Editor<'_> {
    fn view(&self) -> View {
        self.describe()
    }

    fn act(&mut self, action: Action) -> bool {
        (self.notice, self.has_acted) = (None, true);
        self.perform(action).map_err(|Refusal(why)| self.notify(Tone::Bad, why)).is_ok()
    }
}
