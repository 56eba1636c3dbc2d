//! What a list of images holds, when that is not an ODS-2 or ODS-5 volume.

use std::sync::Arc;

use super::archive::Archive;
use super::floppies::sequential_set;
use super::ods1::Ods1Source;
use super::recognise::{Certainty, open_archive};
use crate::catalog::{Error, Source};
use crate::device::stream::Stream;
use crate::device::{BlockDevice, Lbn};
use crate::ods1;
use crate::ods2::HomeBlock;
use crate::progress::Progress;

pub enum OtherSource {
    Archive(Archive),
    Ods1(Box<Ods1Source>),
}

fn has_usual_home(device: &dyn BlockDevice) -> bool {
    device.read_block(Lbn(1)).is_ok_and(|block| HomeBlock::sound(&block).is_some())
}

impl OtherSource {
    /// Each of `streams` comes with its name.
    pub fn open(
        streams: &[(String, Stream)],
        certainty: Certainty,
        progress: &dyn Progress,
    ) -> Result<Option<Self>, Error> {
        let devices: Vec<_> =
            streams.iter().map(|(_, stream)| Arc::clone(stream.device())).collect();
        let is_guess = certainty == Certainty::Guess;
        if (devices.len() > 1 || !is_guess)
            && let Some(floppies) = sequential_set(&devices, progress)?
        {
            let mut archive = open_archive(
                &[(streams[0].0.clone(), floppies.stream)],
                Certainty::Told,
                progress,
            )?;
            if floppies.continues
                && let Some(archive) = &mut archive
            {
                for source in &mut archive.sets {
                    source.set.note_continuation();
                }
            }
            return Ok(archive.map(Self::Archive));
        }
        if is_guess && devices.first().is_none_or(|device| has_usual_home(&**device)) {
            return Ok(None);
        }
        if let Some(archive) = open_archive(streams, certainty, progress)? {
            return Ok(Some(Self::Archive(archive)));
        }
        let [device] = &devices[..] else { return Ok(None) };
        Self::ods1_on(device, progress)
    }

    pub fn ods1_on(
        device: &Arc<dyn BlockDevice>,
        progress: &dyn Progress,
    ) -> Result<Option<Self>, Error> {
        let home = if has_usual_home(&**device) { None } else { ods1::HomeBlock::find(&**device) };
        let Some(home) = home else { return Ok(None) };
        Ok(Some(ods1::Volume::mount(Arc::clone(device), home, progress)?.into()))
    }

    pub fn source(&self) -> &dyn Source {
        match self {
            Self::Archive(archive) => archive,
            Self::Ods1(volume) => &**volume,
        }
    }

    /// What it is, with its article.
    pub fn title(&self) -> &'static str {
        match self {
            Self::Archive(Archive { tape: Some(_), .. }) => "a tape",
            Self::Archive(_) => "a save set",
            Self::Ods1(_) => "an ODS-1 volume",
        }
    }
}

impl From<ods1::Volume> for OtherSource {
    fn from(volume: ods1::Volume) -> Self {
        Self::Ods1(Box::new(Ods1Source::new(volume)))
    }
}
