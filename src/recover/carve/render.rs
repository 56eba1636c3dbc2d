//! The bytes of a carved file: exact, or as host text.

use std::io::{self, BufWriter, Read, Seek, Write};

use super::carved::Carved;
use super::chain::{self, Tally, is_odd};
use super::find::{Ending, Joint, Kind, Need};
use super::ground::BLOCK;
use super::text::{Lines, fixed_stride};
use crate::catalog::Contents;
use crate::device::BLOCK_SIZE;
use crate::ods2::FileReader;
use crate::progress::{Cancelled, Progress};
use crate::recover::extract::Form;
use crate::recover::{CopyError, Watched, copy_bytes};
use crate::rms::{self, CarriageControl, NEXT_BLOCK, RecordAttributes, RecordError, RecordFormat};
use crate::vms::bytes::{slice, word};

impl Carved {
    fn open(&self, length: u64) -> Contents {
        let blocks = self.find.file_blocks(&self.device);
        Contents::new(FileReader::on_device(blocks, length, &*self.device), Vec::new())
    }

    /// Writes it to `out`. Returns the form that it was given, and what was met in reading it.
    pub(super) fn render(
        &self,
        wanted: Form,
        out: &mut dyn Write,
        progress: &dyn Progress,
    ) -> Result<(Form, Contents), CopyError> {
        let find = &self.find;
        if let Kind::Text(lines, _) = find.kind
            && wanted == Form::Text
        {
            let mut contents = self.open(find.length);
            let is_written =
                self.write_lines(lines, &mut contents, &mut BufWriter::new(&mut *out), progress)?;
            if is_written {
                return Ok((Form::Text, contents));
            }
        }
        // Empty records at the end of a file are zeros too, so the zeros of its last block stay.
        let may_end_blank = find.ending == Ending::Zeros
            && matches!(
                find.kind,
                Kind::Records | Kind::Text(Lines::Variable | Lines::Unbroken, _)
            );
        let length = if may_end_blank { find.length.next_multiple_of(BLOCK) } else { find.length };
        let mut contents = self.open(length);
        copy_bytes(&mut contents, out, progress)?;
        Ok((Form::Exact, contents))
    }

    /// False, with nothing written, if it is not known where the lines end.
    fn write_lines(
        &self,
        lines: Lines,
        contents: &mut Contents,
        out: &mut dyn Write,
        progress: &dyn Progress,
    ) -> Result<bool, CopyError> {
        let find = &self.find;
        let attributes = attributes(lines, contents, find.length)?;
        let Some(attributes) = attributes else { return Ok(false) };
        let is_unbroken = find.lead.is_none()
            && find.joints.iter().all(|(_, joint)| *joint != Joint::Hole)
            && !matches!(find.ending, Ending::Cut(Need::Count(1..)));
        let is_sound = !lines.are_counted()
            || is_unbroken
                && rms::holds_text(Watched::new(contents, progress), &attributes).is_ok();
        if is_sound {
            match rms::write_text(Watched::new(contents, progress), &attributes, out) {
                Err(RecordError::Output(error)) => return Err(error.into()),
                Err(_) => return Err(Cancelled.into()),
                Ok(()) => {}
            }
        } else {
            contents.rewind()?;
            let mut salvage = Salvage::new(find.lead.unwrap_or(0), attributes.control_size());
            let mut source = Watched::new(contents, progress);
            for first in (0..find.length).step_by(BLOCK_SIZE) {
                let mut block = vec![0; (find.length - first).min(BLOCK) as usize];
                source.read_exact(&mut block).map_err(|_| Cancelled)?;
                salvage.write_block(&block, out)?;
            }
            salvage.end_line(out)?;
        }
        out.flush()?;
        Ok(true)
    }
}

/// The attributes that a text is taken to have had.
fn attributes(
    lines: Lines,
    contents: &mut Contents,
    length: u64,
) -> io::Result<Option<RecordAttributes>> {
    let of = RecordAttributes::sequential;
    let format = match lines {
        Lines::Vfc => return Ok(Some(of(RecordFormat::Vfc, CarriageControl::Print, 0))),
        Lines::Variable => {
            let bare = of(RecordFormat::Variable, CarriageControl::None, 0);
            if rms::has_embedded_line_ends(contents, &bare) {
                return Ok(Some(bare));
            }
            RecordFormat::Variable
        }
        Lines::StreamLf => RecordFormat::StreamLf,
        Lines::StreamCrLf => RecordFormat::Stream,
        Lines::StreamCr => RecordFormat::StreamCr,
        Lines::Unbroken => {
            let mut sample = Vec::new();
            contents.take(4096).read_to_end(&mut sample)?;
            let stride = fixed_stride(&sample)
                .filter(|&size| length.next_multiple_of(2).is_multiple_of(size as u64));
            let size = stride.map(|size| size - usize::from(sample[size - 1] == 0));
            return Ok(
                size.map(|size| of(RecordFormat::Fixed, CarriageControl::Implied, size as u16))
            );
        }
    };
    Ok(Some(of(format, CarriageControl::Implied, 0)))
}

/// Gives the lines of counted text that lacks its start, its end or blocks in between.
struct Salvage {
    control: usize,
    /// What is still to come of this record: its control area, its text and its padding.
    skip: usize,
    text: usize,
    padding: usize,
    is_line_open: bool,
    is_lost: bool,
}

impl Salvage {
    fn new(lead: u16, control: u8) -> Self {
        let (control, text) = (control.into(), lead.into());
        Self { control, skip: 0, text, padding: 0, is_line_open: false, is_lost: false }
    }

    fn end_line(&mut self, out: &mut dyn Write) -> io::Result<()> {
        if std::mem::take(&mut self.is_line_open) { out.write_all(b"\n") } else { Ok(()) }
    }

    fn write_block(&mut self, bytes: &[u8], out: &mut dyn Write) -> io::Result<()> {
        let mut block = [0; BLOCK_SIZE];
        block[..bytes.len()].copy_from_slice(bytes);
        let tally = Tally::of(&block);
        if tally.used == 0 {
            self.is_lost = true;
            return self.end_line(out);
        }
        if std::mem::take(&mut self.is_lost) {
            let entry = match chain::walk(&block, tally, 0) {
                Some(_) => 0,
                None => chain::first_odd(&block)
                    .and_then(|odd| chain::find_entry(&block, tally, odd))
                    .map_or(tally.used, |found| found.0),
            };
            *self = Self::new(entry.next_multiple_of(2), self.control as u8);
        }
        let mut at = 0;
        while at < bytes.len() {
            if self.skip + self.text + self.padding == 0 {
                self.end_line(out)?;
                let count = word(bytes, at);
                if count == NEXT_BLOCK {
                    break;
                }
                let count = usize::from(count);
                self.skip = self.control.min(count);
                (self.text, self.padding) = (count - self.skip, count % 2);
                (at, self.is_line_open) = (at + 2, true);
            }
            let mut take = |wanted: &mut usize| {
                let taken = slice(bytes, at, *wanted);
                (at, *wanted) = (at + taken.len(), *wanted - taken.len());
                taken
            };
            take(&mut self.skip);
            let text = take(&mut self.text);
            take(&mut self.padding);
            // A record whose count is lost cannot tell its padding from its text.
            let is_padded = !self.is_line_open && text.last().is_some_and(|&last| is_odd(last));
            out.write_all(&text[..text.len() - usize::from(is_padded)])?;
            self.is_line_open = true;
        }
        Ok(())
    }
}
