//! Making headers, and changing what they map.

use super::Editor;
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn};
use crate::ods2::fields::{fh2, fi2, fi5};
use crate::ods2::ident::NameType;
use crate::ods2::{Characteristics, Date, Error, Extent, FileId, Header, Level, Slot};
use crate::vms::{FileName, VmsTime};

const IDENT_OFFSET: u64 = 40;
/// An extension header keeps this many words of the ident area.
const EXTENSION_IDENT_WORDS: u64 = 10;

/// The header of an empty file that has a name and dates but no identity yet.
pub fn blank_header(level: Level, name: &FileName, created: VmsTime) -> Result<Header, Error> {
    let ident_bytes = match level {
        Level::Two => fi2::FILENAMEXT.span().end,
        Level::Five => fi5::FILENAMEXT
            .offset
            .max(fi5::FILENAME.offset + NameType::encode(name, name.as_str()).1.len().min(255)),
    };
    let mut header = Header([0; BLOCK_SIZE]);
    for (field, value) in [
        (fh2::IDOFFSET, IDENT_OFFSET),
        (fh2::MPOFFSET, IDENT_OFFSET + ident_bytes.div_ceil(2) as u64),
        (fh2::ACOFFSET, 255),
        (fh2::RSOFFSET, 255),
        (fh2::STRUCLEV, level.word()),
        (fh2::EFBLK, 1),
        (fh2::HIGHWATER, 1),
    ] {
        header.put(field, value);
    }
    header.set_name(name)?;
    header.set_revision(1);
    header.set_date(Date::Created, created);
    header.set_date(Date::Revised, created);
    Ok(header)
}

/// An empty extension header, made from the primary as VMS makes it.
fn extension_of(primary: &Header) -> Header {
    let mut header = primary.clone();
    let ident_offset = header.get(fh2::IDOFFSET).min(fh2::CLASS_PROT.span().end as u64 / 2);
    header.put(fh2::IDOFFSET, ident_offset);
    header.put(fh2::MPOFFSET, ident_offset + EXTENSION_IDENT_WORDS);
    header.put(fh2::ACOFFSET, 255);
    header.put(fh2::RSOFFSET, 255);
    header.put(fh2::HIBLK, 0);
    header.set_byte_length(0);
    header.set_characteristic(Characteristics::CONTIGUOUS | Characteristics::LOCKED, false);
    header.set_extents(&[]);
    header
}

impl Editor {
    /// A slot on volume `rvn` that holds `header`, not yet written.
    pub fn new_file(&mut self, rvn: u8, header: Header) -> Result<Slot, Error> {
        let mut slot = Slot { header, ..self.new_slot(rvn)? };
        slot.header.put_fid(fh2::FID, slot.id.on(0));
        Ok(slot)
    }

    /// A further header for the file of `primary`, not yet linked or written.
    pub fn new_extension(&mut self, rvn: u8, primary: &Slot) -> Result<Slot, Error> {
        self.new_file(rvn, extension_of(&primary.header))
    }

    /// Writes the headers of a file, primary first, each mapping the extents paired with it.
    /// Extension headers are added where a map does not fit.
    pub fn write_chain(&mut self, maps: Vec<(Slot, Vec<Extent>)>) -> Result<(), Error> {
        let mut chain: Vec<Slot> = Vec::new();
        let mut blocks = 0;
        for (mut slot, extents) in maps {
            blocks += extents.iter().map(|extent| extent.count).sum::<u64>();
            // An unchanged map keeps its placement pointers.
            let unchanged = slot.header.extents().eq(extents.iter().copied());
            let mut rest = if unchanged { &[] } else { slot.header.set_extents(&extents) };
            let rvn = slot.id.rvn;
            chain.push(slot);
            while !rest.is_empty() {
                let mut extension = self.new_extension(rvn, &chain[0])?;
                rest = extension.header.set_extents(rest);
                chain.push(extension);
            }
        }
        if chain.len() > usize::from(u16::MAX) + 1 {
            return Err(Error::NoRoom("the file would need more than 65,536 headers"));
        }
        let ids: Vec<_> = chain.iter().map(|slot| slot.id).collect();
        for (segment, slot) in chain.iter_mut().enumerate() {
            let (header, rvn) = (&mut slot.header, slot.id.rvn);
            header.put(fh2::SEG_NUM, segment as u64);
            match ids.get(segment + 1) {
                Some(next) => header.put_fid(fh2::EXT_FID, next.stored_on(rvn)),
                None if header.extension().is_some() => {
                    header.put_fid(fh2::EXT_FID, FileId::default())
                }
                None => {}
            }
            if segment == 0 {
                header.put(fh2::HIBLK, blocks);
            } else {
                header.put_fid(fh2::BACKLINK, ids[0].stored_on(rvn));
            }
            self.install(slot)?;
        }
        Ok(())
    }

    /// Writes `data` through `extents` of volume `rvn`, filling out the last block with zeros.
    pub fn write_data(&self, rvn: u8, extents: &[Extent], mut data: &[u8]) -> Result<(), Error> {
        let device = self.set.member(rvn)?.device();
        for extent in extents {
            let (part, rest) = data.split_at(data.len().min(extent.count as usize * BLOCK_SIZE));
            if !part.is_empty() {
                let mut padded = part.to_vec();
                padded.resize(part.len().next_multiple_of(BLOCK_SIZE), 0);
                device.write(extent.lbn, &padded)?;
            }
            data = rest;
        }
        Ok(())
    }

    /// Replaces the contents of a file that must stay contiguous. If they do not fit, or its
    /// blocks are unreadable or another file's too, it grows where it lies or else moves.
    pub fn rewrite_contiguous(&mut self, id: FileId, data: &[u8]) -> Result<(), Error> {
        let chain = self.set.own_chain(&self.set.slot(id)?);
        let file = self.set.blocks_of(&chain);
        let (rvn, blocks) = (chain.headers[0].id.rvn, data.len().div_ceil(BLOCK_SIZE) as u64);
        let mut joined = Vec::new();
        for (_, _, extent) in file.extents() {
            extent.append_to(&mut joined);
        }
        let readable = file
            .read(Lbn(0), &mut vec![0; blocks.min(file.blocks()) as usize * BLOCK_SIZE])
            .is_ok();
        let in_place = match joined[..] {
            _ if !readable
                || file.extents().any(|(_, on, extent)| on != rvn || extent.is_hole()) =>
            {
                None
            }
            [extent] if self.spare(rvn)?.space.shared.overlaps(&extent.blocks()) => None,
            [extent] if extent.count >= blocks => Some(extent),
            [extent] => self.lengthen(rvn, extent, blocks)?,
            _ => None,
        };
        let extents = match in_place {
            Some(extent) => vec![extent],
            None => self.allocate(rvn, blocks, true)?,
        };
        let mut maps: Vec<_> =
            chain.headers.iter().map(|slot| (slot.clone(), Vec::new())).collect();
        let header = &mut maps[0].0.header;
        header.set_byte_length(data.len() as u64);
        header.raise_highwater(blocks);
        header.set_characteristic(Characteristics::CONTIGUOUS, true);
        maps[0].1.clone_from(&extents);
        self.write_data(rvn, &extents, data)?;
        self.write_chain(maps)?;
        if in_place.is_none() {
            for old in &chain.headers {
                self.release(old)?;
            }
        }
        Ok(())
    }

    /// Deletes a file as VMS does, apart from its directory entry and its quota.
    pub fn delete(&mut self, primary: &Slot) -> Result<(), Error> {
        for slot in self.set.own_chain(primary).headers {
            self.set.retire(&slot)?;
            self.release(&slot)?;
        }
        Ok(())
    }
}
