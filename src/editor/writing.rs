//! Showing the changes, asking about them, and writing them.

use super::region::shown;
use super::regions::regions;
use super::state::{Acted, Editor, Pending, Refusal};
use super::{Choice, Note, Question, Tone};
use crate::session::display::differing;
use crate::session::selection::Place;
use crate::session::{Failure, Message, messages};
use crate::vms::text::hex;

impl Editor<'_> {
    /// Where a write would go, if one is allowed.
    fn destination(&self) -> Result<Place, Message> {
        self.session.selected()?.check_writable()?;
        self.buffer.place.ok_or_else(messages::no_last_block)
    }

    fn lost_padding(&self) -> Option<Message> {
        self.session.selection.as_ref()?.lost_padding(self.buffer.place?, &self.buffer.bytes)
    }

    /// A line for each run of changed bytes, and one for the value of each field that has any.
    fn changes(&self) -> Vec<String> {
        let (old, new) = (&self.buffer.original, &self.buffer.bytes);
        let regions = regions(new, self.buffer.kind);
        let (mut lines, mut described) = (Vec::new(), None);
        for (run, _) in differing(old, new) {
            let region = regions.iter().find(|region| region.span.contains(&run.start));
            if let Some(region) = region.filter(|region| described != Some(region.span.start)) {
                described = Some(region.span.start);
                let values = region.field.map_or_else(
                    || format!("now {}", region.value),
                    |field| format!("{} -> {}", shown(&field, old), shown(&field, new)),
                );
                lines.push(format!("{}: {values}", region.name));
            }
            let [before, after] = [old, new].map(|block| hex(&block[run.clone()]).to_uppercase());
            let indent = if region.is_some() { "  " } else { "" };
            lines.push(format!("{indent}Byte {}: {before} -> {after}", run.start));
        }
        if self.buffer.is_adrift {
            lines.insert(
                0,
                "The buffer was modified before, and has no block to compare with.".into(),
            );
        }
        lines
    }

    pub(super) fn question(&self, pending: &Pending) -> Question {
        let (refusal, is_stale) = (self.destination().err(), self.has_stale_checksum());
        let is_move = matches!(pending, Pending::Move(_));
        let offered = [
            (Choice::Write, refusal.is_none()),
            (Choice::MendAndWrite, refusal.is_none() && is_stale),
            (Choice::Discard, is_move),
            (Choice::Cancel, true),
        ];
        let cautions = [
            is_stale.then(|| "The checksum is stale, so VMS would reject this block".to_owned()),
            self.lost_padding().map(|_| "Bytes past the end of the file will be lost".to_owned()),
            refusal.map(|why| why.text),
        ];
        let cautions = cautions.into_iter().flatten().map(|text| Note::new(Tone::Warning, text));
        let verdict = Some(self.verdict()).filter(|verdict| verdict.tone != Tone::Plain);
        Question {
            text: if is_move {
                "These changes have not been written. What is to become of them?".to_owned()
            } else {
                format!("Write these changes to {}?", self.block_name())
            },
            changes: self.changes(),
            warnings: verdict.into_iter().chain(cautions).collect(),
            choices: offered.into_iter().filter_map(|(choice, is)| is.then_some(choice)).collect(),
        }
    }

    pub(super) fn propose_write(&mut self) -> Acted {
        self.destination()?;
        if !self.buffer.is_unwritten() {
            return Err("Nothing has been changed".into());
        }
        self.pending = Some(Pending::Write);
        Ok(())
    }

    fn write(&mut self) -> Acted {
        let place = self.destination()?;
        let selection = self.session.selected_mut()?;
        let number = selection.number_of(place);
        let command = format!("EDIT {number}");
        if let Err(failure) = selection.write_block(&command, place, &self.buffer.bytes, false) {
            // Part of it may have reached the disk, so only a write that succeeds settles it.
            self.buffer.is_adrift |= selection.read(place).ok() != Some(self.buffer.original);
            if let Failure::Failed(message) = &failure {
                self.reports.push(message.clone());
            }
            return Err(Refusal::from(failure));
        }
        let written = messages::block_modified(number, selection.name_of(place.member));
        self.buffer.mark_written();
        self.announce(Tone::Good, written);
        // The advice of REWRITE would not do: by the end, the buffer may hold another block.
        let stale = self.has_stale_checksum().then(|| {
            let cause = format!("block {number} was written with a wrong checksum");
            messages::invalid_block(self.buffer.kind.title(), cause)
        });
        for warning in stale.into_iter().chain(self.lost_padding()) {
            self.announce(Tone::Warning, warning);
        }
        Ok(())
    }

    pub(super) fn answer(&mut self, pending: Pending, choice: Choice) -> Acted {
        match choice {
            Choice::Cancel => return Ok(()),
            Choice::Discard => {}
            Choice::Write => self.write()?,
            Choice::MendAndWrite => self.mend_checksum().and_then(|()| self.write())?,
        }
        if let Pending::Move(step) = pending {
            self.finish_move(*step);
        }
        Ok(())
    }
}
