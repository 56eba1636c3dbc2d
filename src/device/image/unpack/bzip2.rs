//! One bzip2 stream, in which each block of up to 900 kB has a checksum of its own.

use std::io::{self, BufRead, ErrorKind};

use bzip2::{Decompress, Status};

use super::sink::{PIECE_BYTES, Sink, Stop};

/// Input and output take turns. The decoder then stops where a block ends, just after checking it.
pub(super) fn unpack(input: &mut impl BufRead, sink: &mut Sink<'_>) -> Result<(), Stop> {
    let mut decoder = Decompress::new(false);
    let mut piece = [0; PIECE_BYTES];
    loop {
        let packed = input.fill_buf()?;
        if packed.is_empty() {
            return Err(Stop::Damage(ErrorKind::UnexpectedEof.into()));
        }
        let before = decoder.total_in();
        let status = decoder.decompress(packed, &mut []);
        input.consume((decoder.total_in() - before) as usize);
        match status {
            Ok(Status::StreamEnd) => return Ok(()),
            Ok(Status::MemNeeded) => return Err(Stop::Damage(ErrorKind::OutOfMemory.into())),
            Ok(_) => {}
            Err(_) => return Err(io::Error::other("a block cannot be decoded").into()),
        }
        let mut count = PIECE_BYTES;
        while count == PIECE_BYTES {
            let before = decoder.total_out();
            let status = decoder.decompress(&[], &mut piece);
            count = (decoder.total_out() - before) as usize;
            sink.push(&piece[..count])?;
            if status.map_err(|_| io::Error::other("a block fails its checksum"))?
                == Status::StreamEnd
            {
                return Ok(());
            }
        }
        sink.vouch_for_all();
    }
}
