//! What lasts from one command to the next.

use super::host_paths::HostNames;
use super::selection::Selection;
use super::{Answer, Failure, Message, Output, messages};
use crate::dcl::Syntax;
use crate::device::{BLOCK_SIZE, Block};
use crate::vms::DirectoryPath;
use crate::vms::text::counted;

pub struct Session {
    pub buffer: Block,
    pub is_modified: bool,
    pub selection: Option<Selection>,
    /// That of SET DEFAULT. Without one, a bare name means any directory.
    pub default_directory: Option<DirectoryPath>,
    pub host: HostNames,
    /// Every command that there is.
    pub syntaxes: Vec<&'static Syntax>,
    pub prefers_json: bool,
    /// Whether any command has left damage or missed data.
    pub is_incomplete: bool,
    pub has_exited: bool,
}

impl Session {
    pub fn new(syntaxes: Vec<&'static Syntax>, prefers_json: bool) -> Self {
        Self {
            buffer: [0; BLOCK_SIZE],
            is_modified: false,
            selection: None,
            default_directory: None,
            host: HostNames::default(),
            syntaxes,
            prefers_json,
            is_incomplete: false,
            has_exited: false,
        }
    }

    pub fn selected(&self) -> Result<&Selection, Message> {
        self.selection.as_ref().ok_or_else(messages::nothing_selected)
    }

    pub fn selected_mut(&mut self) -> Result<&mut Selection, Message> {
        self.selection.as_mut().ok_or_else(messages::nothing_selected)
    }

    /// Stores the result of an edit.
    pub fn modify(&mut self, buffer: Block) {
        (self.buffer, self.is_modified) = (buffer, true);
    }

    pub fn has_unwritten_buffer(&self) -> bool {
        self.is_modified && self.selection.is_some()
    }

    fn draft_warning(&self) -> Option<Message> {
        let blocks = self.selection.as_ref().map_or(0, Selection::temporary_draft_blocks);
        (blocks > 0).then(|| messages::draft_at_stake(&counted(blocks, "block")))
    }

    /// Frees the selection. A person whose draft would be lost is asked first, and may say no.
    pub fn deselect(&mut self, out: &Output<'_>) -> Result<bool, Failure> {
        if let Some(warning) = self.draft_warning() {
            out.say(warning)?;
            // A second Ctrl-D means that they really are leaving.
            if out.frontend.is_interactive()
                && out.frontend.ask("Discard it? (Y or N): ", false) == Some(Answer::No)
            {
                return Ok(false);
            }
        }
        (self.selection, self.default_directory) = (None, None);
        Ok(true)
    }

    /// What there is to say when the commands have run out.
    pub fn parting_warnings(&self) -> impl Iterator<Item = Message> {
        self.has_unwritten_buffer()
            .then(|| messages::unwritten_buffer().at_level('W'))
            .into_iter()
            .chain(self.draft_warning())
    }
}
