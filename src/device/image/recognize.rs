//! Works out how a file, once it is unpacked, holds its disk.

use super::backing::{Backing, Ends};
use super::dumps::{Padded, Swapped};
use super::floppy::Floppy;
use super::imagedisk::ImageDisk;
use super::layout::{Layout, Linear};
use super::numbers::BLOCK_BYTES;
use super::probe::{self, Evidence};
use super::signature::Signature;
use super::{Format, OpenError, OpenOptions, cd, qcow2, simh, vdi, vhd, vmdk};
use crate::vms::text::counted;

/// One way to take a file.
pub(super) struct Reading {
    pub layout: Layout,
    pub warnings: Vec<String>,
    /// The container that the file is in, if this reading ignores that.
    pub ignored: Option<&'static str>,
}

impl Reading {
    pub fn of(layout: Layout) -> Self {
        Self { layout, warnings: Vec::new(), ignored: None }
    }

    fn from(
        open: impl FnOnce(&mut Vec<String>) -> Result<Layout, OpenError>,
    ) -> Result<Self, OpenError> {
        let mut warnings = Vec::new();
        Ok(Self { layout: open(&mut warnings)?, warnings, ignored: None })
    }
}

struct Recognizer<'a> {
    file: &'a Backing,
    ends: Ends,
    options: &'a OpenOptions,
}

pub(super) fn recognize(file: &Backing, options: &OpenOptions) -> Result<Reading, OpenError> {
    let recognizer = Recognizer { file, ends: file.ends(), options };
    let signature = Signature::of(&recognizer.ends.head);
    let signature = signature.filter(|_| !probe::is_bare_volume(file, options));
    let mut reading = match (signature, options.format) {
        (Some(signature), None) => recognizer.as_signed(signature)?,
        (Some(Signature::ImageDisk), Some(format)) if Floppy::of(format).is_some() => {
            Reading::from(|warnings| ImageDisk::read(file)?.layout(Floppy::of(format), warnings))?
        }
        (_, Some(format)) => {
            let ignored = signature.map(Signature::name).or(recognizer.sparse_vhd(format));
            Reading { ignored, ..recognizer.as_format(format)? }
        }
        (None, None)
            if probe::is_stream(file, options) && !probe::is_bare_volume(file, options) =>
        {
            return Ok(Reading::of(Layout::plain(file)));
        }
        (None, None) => recognizer.as_unsigned()?,
    };
    if recognizer.ends.unreadable && !file.is_device() && options.format.is_none() {
        let text = "an end of the file cannot be read, so its container may be mistaken";
        reading.warnings.push(text.into());
    }
    reading.warnings.extend(odd_length(&reading.layout));
    Ok(reading)
}

impl Recognizer<'_> {
    fn as_signed(&self, signature: Signature) -> Result<Reading, OpenError> {
        let (file, head) = (self.file, &self.ends.head);
        match signature {
            Signature::Qcow2 => Reading::from(|warnings| qcow2::open(file, head, warnings)),
            Signature::Vdi => Reading::from(|warnings| vdi::open(file, head, warnings)),
            Signature::Vmdk => Reading::from(|warnings| vmdk::open_whole(file, head, warnings)),
            Signature::VmdkDescriptor => {
                Reading::from(|warnings| vmdk::open_described(file, warnings))
            }
            Signature::ImageDisk => {
                let floppy = ImageDisk::read(file)?;
                let in_order = |drive| Reading::from(|warnings| floppy.layout(drive, warnings));
                let [likely, other] = floppy.orders().map(in_order);
                Ok(self.best(likely, [other])?.0)
            }
            Signature::Unread { container, command } => {
                Err(OpenError::unread(&file.path, container, command))
            }
        }
    }

    fn as_unsigned(&self) -> Result<Reading, OpenError> {
        let has_footer = simh::is_footer(&self.ends.tail, self.file.length);
        let in_order = if has_footer { Format::Simh } else { Format::Raw };
        let length = self.file.length - if has_footer { BLOCK_BYTES } else { 0 };
        let floppy = Floppy::ALL.into_iter().find(|drive| drive.file_length() == length);

        if vhd::Footer::find(&self.ends, self.file.length).is_some() {
            Ok(self.best_format(Format::Vhd, &[in_order])?.0)
        } else if cd::begins_sector(&self.ends.head) {
            Ok(self.best_format(Format::Cd, &[in_order])?.0)
        } else if let Some(Floppy { format, .. }) = floppy {
            // Only an RX50 has the same size in both orders; otherwise the size is good evidence.
            let [likely, other] =
                if format == Format::Rx50 { [in_order, format] } else { [format, in_order] };
            let (mut reading, evidence) =
                self.best_format(likely, &[other, Format::ByteSwapped])?;
            if evidence == Evidence::None && self.options.holds_volume.is_some() {
                reading.warnings.push(format!(
                    "the file has the size of an {} floppy, but neither sector order shows a \
                     volume; /FORMAT={} tries the other order",
                    format.keyword(),
                    other.keyword()
                ));
            }
            Ok(reading)
        } else if self.file.is_device() {
            // A failing drive is spared the search, and none has these habits.
            self.as_format(in_order)
        } else {
            let short_floppy = Floppy::ALL
                .into_iter()
                .find(|drive| drive.without_track_0().file_length() == length);
            let mut others = Vec::from_iter(short_floppy.map(|drive| drive.format));
            others.extend([Format::ByteSwapped, Format::Padded520, Format::Padded576]);
            Ok(self.best_format(in_order, &others)?.0)
        }
    }

    fn best_format(
        &self,
        likely: Format,
        others: &[Format],
    ) -> Result<(Reading, Evidence), OpenError> {
        self.best(self.as_format(likely), others.iter().map(|&format| self.as_format(format)))
    }

    /// The `likely` reading, unless one of the `others` shows a volume better.
    fn best(
        &self,
        likely: Result<Reading, OpenError>,
        others: impl IntoIterator<Item = Result<Reading, OpenError>>,
    ) -> Result<(Reading, Evidence), OpenError> {
        let weigh = |reading: &Result<Reading, OpenError>| match reading {
            Ok(reading) => {
                probe::evidence(self.file, &reading.layout, self.options.offset, self.options)
            }
            Err(_) => Evidence::None,
        };
        let (mut most, mut best) = (weigh(&likely), likely);
        let mut others = others.into_iter();
        while most < Evidence::AtTheStart
            && let Some(other) = others.next()
        {
            let evidence = weigh(&other);
            if evidence > most {
                (most, best) = (evidence, other);
            }
        }
        Ok((best?, most))
    }

    fn as_format(&self, format: Format) -> Result<Reading, OpenError> {
        let (file, tail) = (self.file, &self.ends.tail);
        let wrong = |cause| OpenError::WrongFormat { path: file.path.clone(), format, cause };
        let has_footer = match format {
            Format::Raw | Format::Vhd => false,
            Format::Simh => simh::has_signature(tail),
            _ => simh::is_footer(tail, file.length),
        };
        let mut warnings = Vec::new();
        if has_footer && !simh::has_valid_checksum(tail) {
            warnings
                .push("the SIMH footer fails its checksum; /FORMAT=RAW shows it as a block".into());
        }
        let length = file.length - if has_footer { BLOCK_BYTES } else { 0 };
        let layout = match format {
            Format::Raw => Layout::raw(file),
            Format::Simh if has_footer => Layout::Linear { length, kind: Linear::Simh },
            Format::Simh => return Err(wrong("it does not end with a SIMH footer")),
            Format::Vhd => match vhd::Footer::find(&self.ends, file.length) {
                Some(footer) => vhd::open(file, &footer, &mut warnings)?,
                None => return Err(wrong("it has no VHD footer")),
            },
            Format::Cd if cd::has_early_sector(file) => Layout::Cd { length },
            Format::Cd => return Err(wrong("it does not begin with 2352-byte data sectors")),
            Format::Rx01 | Format::Rx02 | Format::Rx50 => {
                let drive = Floppy::of(format).filter(|drive| length <= drive.file_length());
                let drive = drive.ok_or_else(|| wrong("it is larger than such a floppy"))?;
                self.as_floppy(drive, length, has_footer)?
            }
            Format::ByteSwapped => Layout::indexed(Box::new(Swapped { length })),
            Format::Padded520 => Layout::indexed(Box::new(Padded { length, sector_size: 520 })),
            Format::Padded576 => Layout::indexed(Box::new(Padded { length, sector_size: 576 })),
        };
        Ok(Reading { layout, warnings, ignored: None })
    }

    /// A dump that is one track short may lack the first or the last.
    fn as_floppy(&self, drive: Floppy, length: u64, has_footer: bool) -> Result<Layout, OpenError> {
        let reading = |drive| Ok(Reading::of(Layout::Floppy { length, drive, has_footer }));
        let short = drive.without_track_0();
        if length == short.file_length() {
            Ok(self.best(reading(short), [reading(drive)])?.0.layout)
        } else {
            Ok(reading(drive)?.layout)
        }
    }

    /// The name of the container, if it is a VHD that `format` would read out of order.
    fn sparse_vhd(&self, format: Format) -> Option<&'static str> {
        let footer = vhd::Footer::find(&self.ends, self.file.length)?;
        let is_ignored = format != Format::Vhd
            && !footer.is_fixed()
            && !probe::is_bare_volume(self.file, self.options);
        is_ignored.then_some("a sparse VHD")
    }
}

fn odd_length(layout: &Layout) -> Option<String> {
    let (spare, unit) = match *layout {
        Layout::Linear { length, .. } => (length % BLOCK_BYTES, "block"),
        Layout::Cd { length } => (length % cd::SECTOR_SIZE, "sector"),
        Layout::Floppy { length, drive, .. } if length < drive.file_length() => {
            let missing = counted(drive.file_length() - length, "byte");
            return Some(format!("the file is {missing} short of a whole floppy"));
        }
        _ => return None,
    };
    let shown = counted(spare, "byte");
    (spare > 0)
        .then(|| format!("the image ends with part of a {unit} ({shown}), which is left out"))
}
