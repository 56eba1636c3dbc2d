//! A host file that is read more than once.

use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::host::storage::Identity;
use crate::vms::text::hex;

const HEAD_BYTES: u64 = 32 << 10;
const BUFFER_BYTES: u64 = 256 << 10;

pub struct HostFile {
    file: File,
    pub metadata: Metadata,
    /// Its start, which for most files is all of it.
    pub head: Vec<u8>,
}

impl HostFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        let mut head = vec![0; metadata.len().min(HEAD_BYTES) as usize];
        file.read_exact(&mut head)?;
        Ok(Self { file, metadata, head })
    }

    pub fn identity(&self, path: &Path) -> io::Result<Identity> {
        Identity::of_open(&self.file, path)
    }

    /// From its start, up to the length that it had when it was opened.
    pub fn reader(&mut self) -> io::Result<impl BufRead> {
        let rest = self.metadata.len() - self.head.len() as u64;
        if rest > 0 {
            self.file.seek(SeekFrom::Start(self.head.len() as u64))?;
        }
        let tail =
            BufReader::with_capacity(rest.min(BUFFER_BYTES) as usize, (&self.file).take(rest));
        Ok(self.head.as_slice().chain(tail))
    }

    /// Shows `visit` each piece of the file, for as long as it returns true.
    pub fn scan(&mut self, mut visit: impl FnMut(&[u8]) -> bool) -> io::Result<()> {
        let mut reader = self.reader()?;
        while let bytes @ [_, ..] = reader.fill_buf()? {
            let count = bytes.len();
            if !visit(bytes) {
                break;
            }
            reader.consume(count);
        }
        Ok(())
    }

    pub fn sha256(&mut self) -> io::Result<String> {
        let mut hash = Sha256::new();
        self.scan(|bytes| {
            hash.update(bytes);
            true
        })?;
        Ok(hex(&hash.finalize()))
    }

    /// Whether every byte prints, or drives a terminal or a printer.
    pub fn is_text(&mut self) -> io::Result<bool> {
        let (mut is_text, mut previous) = (true, 0);
        self.scan(|bytes| {
            // Small pieces, so that a binary file is known at once.
            for piece in bytes.chunks(128) {
                // After another high byte, a C1 control may be part of UTF-8.
                let goes_on = previous >= 0x80 && (0x80..0xA0).contains(&piece[0]);
                let is_plain = piece
                    .iter()
                    .fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~' | b'\t' | b'\n'));
                let is_cut = goes_on && !matches!(piece[0], 0x8E..=0x90 | 0x9B | 0x9C);
                if !is_plain && crate::rms::count_odd_bytes(piece) > u64::from(is_cut) {
                    is_text = false;
                    break;
                }
                previous = piece[piece.len() - 1];
            }
            is_text
        })?;
        Ok(is_text)
    }

    /// Whether it has lines, and every one of them ends in CR LF.
    pub fn has_dos_lines(&mut self) -> io::Result<bool> {
        let (mut has_lines, mut is_dos, mut previous) = (false, true, 0);
        self.scan(|bytes| {
            for at in memchr::memchr_iter(b'\n', bytes) {
                has_lines = true;
                is_dos = at.checked_sub(1).map_or(previous, |before| bytes[before]) == b'\r';
                if !is_dos {
                    break;
                }
            }
            previous = bytes[bytes.len() - 1];
            is_dos
        })?;
        Ok(has_lines && is_dos)
    }
}
