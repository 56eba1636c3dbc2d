//! Writes save sets, for tests and samples.

use std::io::{self, Write};

use super::attributes as code;
use super::block::{self, COMMON_SIZE, HEADER_SIZE, LEVEL, store_sums, xor_into};
use super::records::{self, RECORD_HEADER_SIZE};
use crate::device::BLOCK_SIZE;
use crate::ods2::{FileId, NewFile};
use crate::vms::text::to_latin1;
use crate::vms::{Uic, VmsTime};

const VAX: u16 = 0x0400;

/// The choices that BACKUP offers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SetOptions {
    /// The name of the set.
    pub name: String,
    /// The command that the summary quotes.
    pub command: String,
    /// When the set was made.
    pub date: VmsTime,
    /// Bytes in a block, from 2048 to 65,535.
    pub block_size: u16,
    /// Data blocks for each XOR block; 0 for no XOR blocks.
    pub group_size: u16,
    /// Whether each block has a CRC.
    pub has_crc: bool,
}

impl SetOptions {
    /// BACKUP's defaults for a set on disk.
    pub fn named(name: &str) -> Self {
        Self {
            name: name.into(),
            command: format!("BACKUP [...] {name}/SAVE_SET"),
            date: NewFile::binary("", []).created,
            block_size: 32256,
            group_size: 10,
            has_crc: true,
        }
    }
}

/// Writes the blocks of a save set as its files are added. [`Self::finish`] writes the last ones.
pub struct SetWriter<W> {
    out: W,
    options: SetOptions,
    /// The block being filled, or nothing.
    block: Vec<u8>,
    /// The part of a block header that describes the current file.
    header: [u8; HEADER_SIZE],
    parity: Vec<u8>,
    grouped: u16,
    number: u32,
    volume: u16,
    files: u32,
}

fn put(bytes: &mut [u8], at: usize, value: &[u8]) {
    bytes[at..][..value.len()].copy_from_slice(value);
}

fn put_counted(field: &mut [u8], text: &[u8]) {
    let text = &text[..text.len().min(field.len() - 1)];
    field[0] = text.len() as u8;
    put(field, 1, text);
}

fn text(text: &str) -> io::Result<Vec<u8>> {
    to_latin1(text).ok_or_else(|| io::Error::other(format!("{text} is not Latin-1")))
}

impl<W: Write> SetWriter<W> {
    /// Starts a set, with its summary.
    pub fn new(out: W, options: &SetOptions) -> io::Result<Self> {
        if options.block_size < 2048 {
            return Err(io::Error::other("a block of a save set has at least 2048 bytes"));
        }
        let mut writer = Self {
            out,
            options: options.clone(),
            block: Vec::new(),
            header: [0; HEADER_SIZE],
            parity: vec![0; options.block_size.into()],
            grouped: 0,
            number: 0,
            volume: 1,
            files: 0,
        };
        writer.summary()?;
        Ok(writer)
    }

    fn summary(&mut self) -> io::Result<()> {
        let options = self.options.clone();
        self.attribute_record(
            records::SUMMARY,
            &[
                (code::SSNAME, &text(&options.name)?),
                (code::COMMAND, &text(&options.command)?),
                (code::USERNAME, b"SYSTEM      "),
                (code::USERUIC, &Uic::new(1, 4).0.to_le_bytes()),
                (code::DATE, &options.date.0.to_le_bytes()),
                (code::OPSYS, &VAX.to_le_bytes()),
                (code::SYSVER, b"V5.5"),
                (code::BACKVER, b"V5.5"),
                (code::BLOCKSIZE, &u32::from(options.block_size).to_le_bytes()),
                (code::XORSIZE, &options.group_size.to_le_bytes()),
                (code::BUFFERS, &3u16.to_le_bytes()),
            ],
        )
    }

    /// Bytes left for the body of one more record.
    fn room(&self) -> usize {
        let used = self.block.len().max(HEADER_SIZE) + RECORD_HEADER_SIZE;
        usize::from(self.options.block_size).saturating_sub(used)
    }

    /// Adds a record of any type, in a new block if this one is too full.
    pub fn record(&mut self, kind: u16, flags: u32, address: u32, body: &[u8]) -> io::Result<()> {
        let size = body.len().next_multiple_of(RECORD_HEADER_SIZE);
        if size > self.room() || self.room() == 0 {
            self.end_block()?;
        }
        if size > self.room() {
            return Err(io::Error::other(format!("a record of {size} bytes fits in no block")));
        }
        if self.block.is_empty() {
            self.block.extend(self.header);
        }
        let end = self.block.len() + RECORD_HEADER_SIZE + size;
        self.block.extend([size as u16, kind].map(u16::to_le_bytes).as_flattened());
        self.block.extend([flags, address, 0].map(u32::to_le_bytes).as_flattened());
        self.block.extend(body);
        self.block.resize(end, 0);
        Ok(())
    }

    /// Adds a record that is a list of attributes, each a code and a value.
    pub fn attribute_record(&mut self, kind: u16, attributes: &[(u16, &[u8])]) -> io::Result<()> {
        let mut body = LEVEL.to_le_bytes().to_vec();
        for (code, value) in attributes {
            body.extend([value.len() as u16, *code].map(u16::to_le_bytes).as_flattened());
            body.extend(*value);
        }
        self.record(kind, 0, 0, &body)
    }

    /// Adds records of type `kind` for the disk blocks from `address` on, padding the last.
    pub fn data(&mut self, kind: u16, mut address: u32, mut data: &[u8]) -> io::Result<()> {
        while !data.is_empty() {
            if self.room() < BLOCK_SIZE {
                self.end_block()?;
            }
            let (part, rest) = data.split_at(data.len().min(self.room() / BLOCK_SIZE * BLOCK_SIZE));
            let mut blocks = part.to_vec();
            blocks.resize(part.len().next_multiple_of(BLOCK_SIZE), 0);
            self.record(kind, 0, address, &blocks)?;
            (address, data) = (address + (blocks.len() / BLOCK_SIZE) as u32, rest);
        }
        Ok(())
    }

    /// Adds the FILE record of a file, without its data. `directory` is spelled as in `[A.B]`.
    pub fn file_record(&mut self, directory: &str, file: &NewFile) -> io::Result<()> {
        self.files += 1;
        let id = FileId { number: self.files + 10, sequence: 1, rvn: 1 }.to_bytes();
        let path = text(&format!("{directory}{}", file.name))?;
        let blocks = file.data.len().div_ceil(BLOCK_SIZE) as u32;
        let mut attributes = file.attributes;
        attributes.set_sizes(blocks, file.data.len() as u64);

        self.header = [0; HEADER_SIZE];
        put(&mut self.header, block::FID.start, &id);
        put_counted(&mut self.header[block::FILENAME], &path);
        let format = [&attributes.0[..4], &attributes.0[14..18]].concat();
        put(&mut self.header, block::RECORD_FORMAT.start, &format);
        put(&mut self.header, block::FILESIZE, &blocks.to_le_bytes());
        self.attribute_record(
            records::FILE,
            &[
                (code::FILENAME, &path),
                (code::STRUCLEV, &[1, 2]),
                (code::FID, &id),
                (code::FILESIZE, &blocks.to_le_bytes()),
                (code::UIC, &file.owner.0.to_le_bytes()),
                (code::RECATTR, &attributes.0),
                (code::FPRO, &0xFA00u16.to_le_bytes()),
                (code::UCHAR, &file.characteristics.bits().to_le_bytes()),
                (code::REVISION, &1u16.to_le_bytes()),
                (code::CREDATE, &file.created.0.to_le_bytes()),
                (code::REVDATE, &file.revised.0.to_le_bytes()),
            ],
        )
    }

    /// Adds a file with its data.
    pub fn file(&mut self, directory: &str, file: &NewFile) -> io::Result<()> {
        self.file_record(directory, file)?;
        self.data(records::VBN, 1, &file.data)
    }

    fn emit(&mut self, bytes: &mut [u8], kind: u8) -> io::Result<()> {
        self.number += 1;
        bytes[..COMMON_SIZE].fill(0);
        let common = [HEADER_SIZE as u16, VAX, 1, kind.into()].map(u16::to_le_bytes);
        put(bytes, 0, common.as_flattened());
        put(bytes, block::NUMBER, &self.number.to_le_bytes());
        if !self.options.has_crc {
            bytes[block::FLAGS] |= block::NO_CRC;
        }
        store_sums(bytes);
        self.out.write_all(bytes)
    }

    fn end_block(&mut self) -> io::Result<()> {
        if self.block.is_empty() {
            return Ok(());
        }
        let (size, padding) = (usize::from(self.options.block_size), self.room() as u16);
        let mut bytes = std::mem::take(&mut self.block);
        bytes.extend(padding.to_le_bytes());
        bytes.resize(size, 0);
        put(&mut bytes, block::STRUCLEV, &LEVEL.to_le_bytes());
        put(&mut bytes, block::VOLNUM, &self.volume.to_le_bytes());
        put(&mut bytes, block::BLOCKSIZE, &(size as u32).to_le_bytes());
        put_counted(&mut bytes[block::SSNAME], &text(&self.options.name)?);
        self.emit(&mut bytes, block::DATA_BLOCK)?;
        if self.options.group_size > 0 {
            xor_into(&mut self.parity, &bytes);
            self.grouped += 1;
        }
        if self.grouped == self.options.group_size {
            self.end_group()?;
        }
        Ok(())
    }

    fn end_group(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.grouped) == 0 {
            return Ok(());
        }
        let fresh = vec![0; self.parity.len()];
        let mut parity = std::mem::replace(&mut self.parity, fresh);
        self.emit(&mut parity, block::XOR_BLOCK)
    }

    /// Closes this volume and returns it, and goes on with the next in `out`.
    pub fn next_volume(&mut self, out: W) -> io::Result<W> {
        self.end_block()?;
        self.end_group()?;
        let closed = std::mem::replace(&mut self.out, out);
        self.volume += 1;
        self.summary()?;
        Ok(closed)
    }

    /// Writes the last blocks.
    pub fn finish(mut self) -> io::Result<W> {
        self.end_block()?;
        self.end_group()?;
        Ok(self.out)
    }
}
