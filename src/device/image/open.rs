//! Opens an image: unpacks it, recognises its container, and gathers what those have to say.

use std::path::Path;

use parking_lot::RwLock;

use super::backing::Backing;
use super::layout::{Layout, Linear};
use super::recognize::{Reading, recognize};
use super::unpack::{Doubt, Unpacked, unpack};
use super::{Image, OpenError, OpenOptions, cd};
use crate::device::{BlockDevice, Lbn, Suspect};
use crate::progress::Progress;

impl Image {
    /// Opens an image file or a block device. `progress` watches any unpacking.
    pub fn open(
        path: &Path,
        options: &OpenOptions,
        progress: &dyn Progress,
    ) -> Result<Self, OpenError> {
        let outer = Backing::open(path)?;
        let outer_length = outer.length;
        let Unpacked { file, wrappers, doubts, mut warnings } = unpack(outer, options, progress)?;
        let reading = if options.plain_file {
            Reading::of(Layout::plain(&file))
        } else {
            recognize(&file, options)?
        };
        warnings.extend(reading.warnings);
        let mut image = Self {
            file,
            layout: reading.layout,
            outer_length,
            wrappers,
            ignored_container: reading.ignored,
            offset: options.offset,
            unrescued: RwLock::default(),
            warnings,
            suspects: Vec::new(),
        };
        image.check_length()?;
        image.set_writable(options.write, options.override_lock)?;
        image.gather_suspects(doubts, progress)?;
        Ok(image)
    }

    fn gather_suspects(
        &mut self,
        doubts: Vec<Doubt>,
        progress: &dyn Progress,
    ) -> Result<(), OpenError> {
        let mut in_container = self.layout.suspects();
        if let Layout::Cd { length } = self.layout {
            in_container.extend(cd::failed_sectors(
                &self.file,
                length,
                progress,
                &mut self.warnings,
            )?);
        }
        for Suspect { blocks, reason } in in_container {
            let shifted = |lbn: Lbn| Lbn(lbn.0.saturating_sub(self.offset).min(self.blocks()));
            let blocks = shifted(blocks.start)..shifted(blocks.end);
            if !blocks.is_empty() {
                self.suspects.push(Suspect { blocks, reason });
            }
        }
        for Doubt { bytes, reason } in doubts {
            for blocks in self.blocks_needing(&[bytes].into_iter().collect()) {
                let blocks = Lbn(blocks.start)..Lbn(blocks.end);
                self.suspects.push(Suspect { blocks, reason: reason.clone() });
            }
        }
        if let Some(container) = self.ignored_container {
            let reason = format!("the file is {container}, which /FORMAT leaves undecoded");
            self.warnings.push(format!("{reason}; these are not the blocks of the disk in it"));
            // An offset can make the start of that disk look right.
            if self.offset > 0 {
                self.suspects.push(Suspect { blocks: Lbn(0)..Lbn(self.blocks()), reason });
            }
        }
        Ok(())
    }

    fn check_length(&self) -> Result<(), OpenError> {
        let (path, offset) = (self.file.path.clone(), self.offset);
        let is_plain = matches!(self.layout, Layout::Linear { kind: Linear::PlainFile, .. });
        match self.layout.blocks() {
            0 if is_plain && offset == 0 => Ok(()),
            _ if self.file.length == 0 => Err(OpenError::Empty { path }),
            0 => Err(OpenError::TooShort { path }),
            blocks if offset >= blocks => {
                Err(OpenError::OffsetPastEnd { path, offset, last: blocks - 1 })
            }
            _ => Ok(()),
        }
    }
}
