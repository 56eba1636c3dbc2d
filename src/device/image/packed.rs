//! A chunk that a virtual disk has compressed on its own.

use std::io::{self, Read};
use std::ops::Range;

use flate2::bufread::{DeflateDecoder, ZlibDecoder};

use super::backing::Backing;
use super::zstd;

#[derive(Debug, Clone, Copy)]
pub(super) enum Codec {
    Deflate,
    Zlib,
    Zstd,
}

#[derive(Debug, Clone)]
pub(super) struct Packed {
    /// Where it lies in the file. Each format keeps this to a few MiB.
    pub bytes: Range<u64>,
    pub codec: Codec,
    pub chunk_size: u32,
}

impl Packed {
    /// Fills `buffer` from `skip` bytes into the chunk.
    pub fn read(&self, file: &Backing, skip: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut packed = vec![0; (self.bytes.end - self.bytes.start) as usize];
        file.read(self.bytes.start, &mut packed)?;
        let damaged = || io::Error::other("its compressed chunk is damaged");
        let decoder: Box<dyn Read> = match self.codec {
            Codec::Deflate => Box::new(DeflateDecoder::new(&packed[..])),
            Codec::Zlib => Box::new(ZlibDecoder::new(&packed[..])),
            Codec::Zstd => zstd::decoder(&packed[..]).map_err(|_| damaged())?,
        };
        // Asking for a byte too many makes the decoder reach its checksum.
        let size = self.chunk_size as usize;
        let mut chunk = Vec::with_capacity(size);
        decoder.take(size as u64 + 1).read_to_end(&mut chunk).map_err(|_| damaged())?;
        // Only VMDK, which has a checksum, lets the last chunk be short.
        let may_be_short = matches!(self.codec, Codec::Zlib);
        if chunk.len() > size || chunk.len() < size && !may_be_short {
            return Err(damaged());
        }
        let wanted = skip as usize..skip as usize + buffer.len();
        buffer.copy_from_slice(chunk.get(wanted).ok_or_else(damaged)?);
        Ok(())
    }
}
