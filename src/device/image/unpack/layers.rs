//! Takes off one wrapper after another, as in a tar archive that has been compressed.

use super::archive::{Archive, ArchiveKind};
use super::sink::{Contents, Doubt};
use super::spool::Limits;
use super::stream::Compression;
use crate::device::image::backing::Backing;
use crate::device::image::layout::Layout;
use crate::device::image::numbers::BLOCK_BYTES;
use crate::device::image::probe::{self, Evidence};
use crate::device::image::{Format, OpenError, OpenOptions};
use crate::progress::Progress;
use crate::vms::text::printable;

/// It also ends a file that unpacks to itself.
const MAX_WRAPPERS: usize = 4;

#[derive(Debug)]
pub enum Wrapper {
    Compressed(Compression),
    Archive { kind: ArchiveKind, member: String },
}

impl Wrapper {
    pub fn description(&self) -> String {
        match self {
            Self::Compressed(compression) => format!("{}-compressed", compression.name()),
            Self::Archive { kind, member } => {
                format!("{:.200} in a {} archive", printable(member), kind.name())
            }
        }
    }
}

pub struct Unpacked {
    pub file: Backing,
    /// The outermost first.
    pub wrappers: Vec<Wrapper>,
    pub doubts: Vec<Doubt>,
    pub warnings: Vec<String>,
}

struct Unpacker<'a> {
    state: Unpacked,
    options: &'a OpenOptions,
    /// The file that was asked for, until an archive has given it.
    member: Option<&'a str>,
    /// From the outermost file, so that wrappers do not multiply each other's allowance.
    limits: Limits,
    progress: &'a dyn Progress,
}

pub fn unpack(
    file: Backing,
    options: &OpenOptions,
    progress: &dyn Progress,
) -> Result<Unpacked, OpenError> {
    let (path, limits) = (file.path.clone(), Limits::for_packed_length(file.length));
    let may_be_wrapped = !options.plain_file && !file.is_device();
    let state = Unpacked { file, wrappers: Vec::new(), doubts: Vec::new(), warnings: Vec::new() };
    let mut unpacker =
        Unpacker { state, options, member: options.member.as_deref(), limits, progress };
    while may_be_wrapped && let Some((wrapper, contents)) = unpacker.next_layer()? {
        let state = &mut unpacker.state;
        if state.wrappers.len() == MAX_WRAPPERS {
            return Err(OpenError::TooManyWrappers { path, limit: MAX_WRAPPERS });
        }
        state.wrappers.push(wrapper);
        state.warnings.extend(contents.warning);
        (state.file, state.doubts) = (contents.file, contents.doubts);
    }
    let Some(name) = unpacker.member else { return Ok(unpacker.state) };
    let innermost = unpacker.state.wrappers.iter().rev().find_map(|wrapper| match wrapper {
        Wrapper::Archive { member, .. } => Some(printable(member).into_owned()),
        Wrapper::Compressed(_) => None,
    });
    Err(match innermost {
        Some(member) => {
            let members = [vec![member], unpacker.state.warnings].concat().join("; ");
            OpenError::NoSuchMember { path, name: name.into(), members }
        }
        None => OpenError::NotArchive { path },
    })
}

impl Unpacker<'_> {
    fn next_layer(&mut self) -> Result<Option<(Wrapper, Contents)>, OpenError> {
        let head = self.state.file.ends().head;
        let is_wrapped = || !probe::is_bare_volume(&self.state.file, self.options);
        // A tar archive begins with a name, which can be the letters that bzip2 begins with.
        let layer = match (ArchiveKind::recognize(&head), Compression::recognize(&head)) {
            (Some(kind), None | Some(Compression::Bzip2)) if is_wrapped() => self.take_member(kind),
            (_, Some(compression)) if is_wrapped() => self.decompress(compression),
            _ => Ok(None),
        };
        match layer {
            Err(OpenError::Undecodable { compression, .. }) if self.options.format.is_some() => {
                self.state.warnings.push(format!(
                    "the file begins like {compression} but cannot be unpacked; it is used as it is"
                ));
                Ok(None)
            }
            layer => layer,
        }
    }

    /// Does not make the user wait for a refusal. With a format, the file may yet prove plain.
    fn refuse_writing(&self, wrapper: &Wrapper) -> Result<(), OpenError> {
        if self.options.write && self.options.format.is_none() {
            let path = self.state.file.path.clone();
            return Err(OpenError::NotWritable { path, container: wrapper.description() });
        }
        Ok(())
    }

    fn decompress(
        &self,
        compression: Compression,
    ) -> Result<Option<(Wrapper, Contents)>, OpenError> {
        let wrapper = Wrapper::Compressed(compression);
        self.refuse_writing(&wrapper)?;
        let mut contents = compression.unpack(&self.state.file, self.limits, self.progress)?;
        if !compression.is_always_checked() {
            contents.inherit(&self.state.doubts);
        }
        Ok(Some((wrapper, contents)))
    }

    fn take_member(&mut self, kind: ArchiveKind) -> Result<Option<(Wrapper, Contents)>, OpenError> {
        let (file, options) = (&self.state.file, self.options);
        if options.format == Some(Format::Raw) && self.member.is_none() {
            return Ok(None);
        }
        let archive = Archive::open(file, kind)?;
        // An offset that leads straight to a volume in a tar archive is a way to write to it.
        if self.member.is_none()
            && archive.has_plain_file_at(options.offset.saturating_mul(BLOCK_BYTES))
            && probe::evidence(file, &Layout::raw(file), options.offset, options) != Evidence::None
        {
            return Ok(None);
        }
        let entry = match self.member {
            Some(name) => match (archive.named(name), &archive.listing.entries[..]) {
                (Some(entry), _) => {
                    self.member = None;
                    entry
                }
                // It may be an archive in its turn.
                (None, [only]) => only,
                (None, _) => return Err(archive.no_such_member(name)),
            },
            None => archive.only_image(options, self.progress)?,
        };
        let wrapper = Wrapper::Archive { kind, member: entry.name.clone() };
        self.refuse_writing(&wrapper)?;
        let contents = archive.extract(entry, &self.state.doubts, self.limits, self.progress)?;
        if let Some(fault) = &archive.listing.fault {
            let text =
                format!("the {} archive may hold more files than were found: {fault}", kind.name());
            self.state.warnings.push(text);
        }
        Ok(Some((wrapper, contents)))
    }
}
