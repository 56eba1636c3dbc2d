//! Opens an image and works out which container it is.

use std::path::Path;

use parking_lot::RwLock;

use super::backing::{Backing, Ends};
use super::floppy::Floppy;
use super::layout::{Layout, Linear};
use super::numbers::BLOCK_BYTES;
use super::unpack::{Compression, Limits, unpack};
use super::{Format, Image, OpenError, OpenOptions, cd, simh, vhd};
use crate::progress::Progress;
use crate::vms::text::counted;

impl Image {
    /// Opens an image file or a block device. `progress` watches any unpacking.
    pub fn open(
        path: &Path,
        options: &OpenOptions,
        progress: &dyn Progress,
    ) -> Result<Self, OpenError> {
        let file = Backing::open(path)?;
        let mut image = Self {
            layout: Layout::Linear { length: file.length, kind: Linear::PlainFile },
            file,
            compression: None,
            offset: options.offset,
            unrescued: RwLock::default(),
            warnings: Vec::new(),
            suspects: Vec::new(),
        };
        if !options.plain_file {
            image.decode(options, progress)?;
        }
        image.check_length()?;
        image.set_writable(options.write, options.override_lock)?;
        Ok(image)
    }

    fn decode(&mut self, options: &OpenOptions, progress: &dyn Progress) -> Result<(), OpenError> {
        self.layout = Layout::raw(&self.file);
        let mut ends = self.file.ends();
        if let Some(compression) = Compression::recognize(&ends.head)
            && !self.file.is_device()
            && !self.holds_volume(options)
        {
            self.unpack(compression, options, progress)?;
            ends = self.file.ends();
        }
        match options.format {
            Some(format) => self.layout = self.layout_as(format, &ends)?,
            None => self.recognize(&ends, options)?,
        }
        self.warn_of_odd_length();
        Ok(())
    }

    fn unpack(
        &mut self,
        compression: Compression,
        options: &OpenOptions,
        progress: &dyn Progress,
    ) -> Result<(), OpenError> {
        // Do not make the user wait for a refusal. With a format, it may yet prove uncompressed.
        if options.write && options.format.is_none() {
            let container = format!("{}-compressed", compression.name());
            return Err(OpenError::NotWritable { path: self.file.path.clone(), container });
        }
        let limits = Limits::for_packed_length(self.file.length);
        match unpack(&self.file, compression, limits, progress, &mut self.warnings) {
            Ok(unpacked) => {
                self.layout = Layout::raw(&unpacked);
                self.file = unpacked;
                self.compression = Some(compression);
            }
            Err(OpenError::Undecodable { compression, .. }) if options.format.is_some() => {
                self.warnings.push(format!(
                    "the file begins like {compression} but cannot be unpacked; it is used as it is"
                ));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn recognize(&mut self, ends: &Ends, options: &OpenOptions) -> Result<(), OpenError> {
        if ends.unreadable && !self.file.is_device() {
            let text = "an end of the file cannot be read, so its container may be mistaken";
            self.warnings.push(text.into());
        }
        let has_footer = simh::is_footer(&ends.tail, self.file.length);
        let in_order = if has_footer { Format::Simh } else { Format::Raw };
        let length = self.file.length - if has_footer { BLOCK_BYTES } else { 0 };
        let floppy = Floppy::ALL.into_iter().find(|drive| drive.file_length() == length);

        if vhd::Footer::find(ends, self.file.length).is_some() {
            self.choose([Format::Vhd, in_order], ends, options)?;
        } else if cd::begins_sector(&ends.head) {
            self.choose([Format::Cd, in_order], ends, options)?;
        } else if let Some(Floppy { format, .. }) = floppy {
            // Only an RX50 has the same size in both orders; otherwise the size is good evidence.
            let orders =
                if format == Format::Rx50 { [in_order, format] } else { [format, in_order] };
            if !self.choose(orders, ends, options)? && options.holds_volume.is_some() {
                self.warnings.push(format!(
                    "the file has the size of an {} floppy, but neither sector order shows a \
                     volume; /FORMAT={} tries the other order",
                    format.keyword(),
                    orders[1].keyword()
                ));
            }
        } else {
            self.layout = self.layout_as(in_order, ends)?;
        }
        Ok(())
    }

    /// Takes the `likely` format, unless only the `other` shows a volume. True if either does.
    fn choose(
        &mut self,
        [likely, other]: [Format; 2],
        ends: &Ends,
        options: &OpenOptions,
    ) -> Result<bool, OpenError> {
        let earlier_warnings = self.warnings.len();
        for format in [likely, other] {
            if let Ok(layout) = self.layout_as(format, ends) {
                self.layout = layout;
                if self.holds_volume(options) {
                    return Ok(true);
                }
            }
            self.warnings.truncate(earlier_warnings);
        }
        self.layout = self.layout_as(likely, ends)?;
        Ok(false)
    }

    fn holds_volume(&self, options: &OpenOptions) -> bool {
        options.holds_volume.is_some_and(|test| test(self))
    }

    fn layout_as(&mut self, format: Format, ends: &Ends) -> Result<Layout, OpenError> {
        let file = &self.file;
        let wrong = |cause| OpenError::WrongFormat { path: file.path.clone(), format, cause };
        let has_footer = match format {
            Format::Raw | Format::Vhd => false,
            Format::Simh => simh::has_signature(&ends.tail),
            _ => simh::is_footer(&ends.tail, file.length),
        };
        if has_footer && !simh::has_valid_checksum(&ends.tail) {
            let text = "the SIMH footer fails its checksum; /FORMAT=RAW shows it as a block";
            self.warnings.push(text.into());
        }
        let length = file.length - if has_footer { BLOCK_BYTES } else { 0 };
        match format {
            Format::Raw => Ok(Layout::raw(file)),
            Format::Simh if has_footer => Ok(Layout::Linear { length, kind: Linear::Simh }),
            Format::Simh => Err(wrong("it does not end with a SIMH footer")),
            Format::Vhd => match vhd::Footer::find(ends, file.length) {
                Some(footer) => vhd::open(file, &footer, &mut self.warnings),
                None => Err(wrong("it has no VHD footer")),
            },
            Format::Cd if cd::has_early_sector(file) => Ok(Layout::Cd { length }),
            Format::Cd => Err(wrong("it does not begin with 2352-byte data sectors")),
            Format::Rx01 | Format::Rx02 | Format::Rx50 => Floppy::ALL
                .into_iter()
                .find(|drive| drive.format == format && length <= drive.file_length())
                .map(|drive| Layout::Floppy { length, drive, has_footer })
                .ok_or_else(|| wrong("it is larger than such a floppy")),
        }
    }

    fn warn_of_odd_length(&mut self) {
        let (spare, unit) = match self.layout {
            Layout::Linear { length, .. } => (length % BLOCK_BYTES, "block"),
            Layout::Cd { length } => (length % cd::SECTOR_SIZE, "sector"),
            Layout::Floppy { length, drive, .. } if length < drive.file_length() => {
                let missing = counted(drive.file_length() - length, "byte");
                return self
                    .warnings
                    .push(format!("the file is {missing} short of a whole floppy"));
            }
            _ => return,
        };
        if spare > 0 {
            let spare = counted(spare, "byte");
            self.warnings
                .push(format!("the image ends with part of a {unit} ({spare}), which is left out"));
        }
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
