//! Transfers to and from a device that takes only whole sectors: aligned in position, in length
//! and in memory.

use std::io;

/// The whole sectors around some bytes of a device.
struct Span {
    /// Where the first sector lies on the device.
    at: u64,
    /// How far into that sector the bytes start.
    lead: usize,
    length: usize,
    sector: usize,
    space: Vec<u8>,
}

impl Span {
    fn around(sector: usize, at: u64, bytes: usize) -> Self {
        let lead = (at % sector as u64) as usize;
        let length = (lead + bytes).next_multiple_of(sector);
        Self { at: at - lead as u64, lead, length, sector, space: vec![0; length + sector] }
    }

    fn sectors(&mut self) -> &mut [u8] {
        let address = self.space.as_ptr().addr();
        let start = address.next_multiple_of(self.sector) - address;
        &mut self.space[start..start + self.length]
    }
}

pub fn read(
    sector: usize,
    at: u64,
    buffer: &mut [u8],
    read_sectors: impl Fn(u64, &mut [u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut span = Span::around(sector, at, buffer.len());
    let (start, lead) = (span.at, span.lead);
    let sectors = span.sectors();
    read_sectors(start, sectors)?;
    buffer.copy_from_slice(&sectors[lead..lead + buffer.len()]);
    Ok(())
}

/// Only a sector that `data` fills in part is read first, so a bad one can be overwritten whole.
pub fn write(
    sector: usize,
    at: u64,
    data: &[u8],
    read_sectors: impl Fn(u64, &mut [u8]) -> io::Result<()>,
    write_sectors: impl Fn(u64, &[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut span = Span::around(sector, at, data.len());
    let (start, replaced) = (span.at, span.lead..span.lead + data.len());
    let sectors = span.sectors();
    for (index, bytes) in sectors.chunks_mut(sector).enumerate() {
        let offset = index * sector;
        if offset < replaced.start || offset + sector > replaced.end {
            read_sectors(start + offset as u64, bytes)?;
        }
    }
    sectors[replaced].copy_from_slice(data);
    write_sectors(start, sectors)
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::ops::Range;

    use proptest::prelude::*;

    use super::*;

    /// Refuses what a raw device would.
    struct Drive {
        sector: usize,
        bytes: RefCell<Vec<u8>>,
    }

    impl Drive {
        fn new(sector: usize) -> Self {
            Self { sector, bytes: RefCell::new((0..16_384).map(|at| (at % 251) as u8).collect()) }
        }

        fn place(&self, at: u64, buffer: &[u8]) -> Range<usize> {
            let parts = [at as usize, buffer.len(), buffer.as_ptr().addr()];
            assert_eq!(parts.map(|part| part % self.sector), [0; 3]);
            at as usize..at as usize + buffer.len()
        }

        fn read(&self, at: u64, buffer: &mut [u8]) -> io::Result<()> {
            let place = self.place(at, buffer);
            buffer.copy_from_slice(&self.bytes.borrow()[place]);
            Ok(())
        }

        fn write(&self, at: u64, data: &[u8]) -> io::Result<()> {
            self.bytes.borrow_mut()[self.place(at, data)].copy_from_slice(data);
            Ok(())
        }
    }

    proptest! {
        #[test]
        fn a_transfer_moves_its_own_bytes_and_no_others(
            sector in prop::sample::select(vec![512, 2048, 4096]),
            at in 0..8192usize,
            length in 1..=8192usize,
        ) {
            let drive = Drive::new(sector);
            let mut expected = drive.bytes.borrow().clone();
            let read_sectors = |at, buffer: &mut [u8]| drive.read(at, buffer);
            let mut buffer = vec![0; length];
            read(sector, at as u64, &mut buffer, read_sectors).unwrap();
            prop_assert!(buffer == expected[at..at + length]);

            buffer.fill(0xFF);
            write(sector, at as u64, &buffer, read_sectors, |at, data| drive.write(at, data)).unwrap();
            expected[at..at + length].fill(0xFF);
            prop_assert!(*drive.bytes.borrow() == expected);
        }
    }

    #[test]
    fn an_unreadable_sector_is_replaced_whole_or_not_at_all() {
        let drive = Drive::new(4096);
        let mut expected = drive.bytes.borrow().clone();
        let unreadable = |_, _: &mut [u8]| Err(io::Error::other("bad sector"));
        let write_sectors = |at, data: &[u8]| drive.write(at, data);
        assert!(write(4096, 512, &[1; 512], unreadable, write_sectors).is_err());
        write(4096, 4096, &[1; 4096], unreadable, write_sectors).unwrap();
        expected[4096..8192].fill(1);
        assert!(*drive.bytes.borrow() == expected);
    }
}
