//! The selection in a few words, and what to try when it has no index.

use super::{Indexing, Selection};
use crate::host::paths::last_part;
use crate::ods2::Mapping;
use crate::session::{Message, Outcome, Output, messages};

impl Selection {
    pub fn mode(&self) -> &'static str {
        match (self.is_writable, self.is_draft()) {
            (false, _) => "read-only",
            (true, true) => "draft",
            (true, false) => "read/write",
        }
    }

    /// The label and the structure level of a member, as far as they are known.
    pub fn label_and_level(&self, member: usize) -> (Option<String>, Option<u8>) {
        match (self.ods1(), self.underlying_set().members()[member].home()) {
            (Some(volume), _) => (volume.home.as_ref().map(|(_, home)| home.label()), Some(1)),
            (None, Some(home)) => (Some(home.label()), Some(home.level() as u8)),
            (None, None) => (None, None),
        }
    }

    /// What the selection holds: `volume VAXVMS, ODS-2`.
    fn contents(&self) -> String {
        match (self.archive(), self.label_and_level(self.current)) {
            _ if self.is_file() => "a file".to_owned(),
            (Some(archive), _) if archive.tape.is_some() => "a tape".to_owned(),
            (Some(_), _) => "a save set".to_owned(),
            (None, (Some(label), Some(level))) => format!("volume {label}, ODS-{level}"),
            _ if self.has_files() => "no home block".to_owned(),
            _ => "no volume mapped".to_owned(),
        }
    }

    /// What is said of a new selection. A script is told only what is amiss.
    pub fn announce(&self, out: &Output<'_>) -> Outcome {
        if out.frontend.is_interactive() {
            out.say(self.summary())?;
        }
        self.warn_of_other_users(out)
    }

    fn summary(&self) -> Message {
        let name = last_part(self.name());
        let volume_size = self.volume().ok().and_then(|volume| volume.size());
        messages::selected(
            name,
            &self.contents(),
            volume_size.unwrap_or(self.device().blocks()),
            self.mode(),
        )
    }

    /// The way on from a command that needs a home block or an index file, and has none.
    pub fn mapping_advice(&self) -> Message {
        match self.members[self.current].indexing {
            Indexing::None => messages::select_without("NOMAP"),
            Indexing::Sweep => messages::select_without("SCAN"),
            Indexing::Mount(Mapping::IndexHeader { .. }) => messages::select_without("INDEXLBN"),
            Indexing::Mount(_) | Indexing::SaveSet => messages::try_scan(),
        }
    }
}
