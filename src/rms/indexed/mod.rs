//! Indexed files, read along the chain of the primary key's data buckets.

mod entry;
mod key;

use std::collections::BTreeSet;
use std::io::{Read, Seek};

use rangemap::RangeSet;

use super::buckets::{BucketFile, offset_of};
use super::record::Sink;
use super::{Damage, Record, RecordAttributes, RecordError};
use crate::device::BLOCK_SIZE;
use crate::vms::bytes::{long, word};
use entry::Entries;
use key::PrimaryKey;

const CHECK: usize = 0;
const KEY_NUMBER: usize = 1;
const OWN_VBN: usize = 2;
const FREE_OFFSET: usize = 4;
const NEXT_BUCKET: usize = 8;
const LEVEL: usize = 12;
const FLAGS: usize = 13;
const HEADER_SIZE: usize = 14;
const LAST_BUCKET: u8 = 0x01;

pub(super) fn read<E: From<RecordError>>(
    source: impl Read + Seek,
    attributes: &RecordAttributes,
    sink: &mut Sink<E>,
) -> Result<(), E> {
    let (file, prologue) = BucketFile::open(source)?;
    let key = PrimaryKey::parse(&prologue, attributes).map_err(|damage| damage.at(0))?;
    let bucket = vec![0; key.bucket_blocks * BLOCK_SIZE];
    let mut walk = Walk { file, key: &key, attributes, bucket, passed: RangeSet::new() };
    let mut is_complete = !walk.file.is_damaged();
    if let Some(first) = key.first_bucket {
        is_complete &= walk.follow_chain(first, sink)?;
    }
    // Unused blocks may hold the buckets of an older file, so a sweep is only a last resort.
    if !is_complete && key.owns_recognizable_buckets() {
        walk.gather_strays(sink)?;
    }
    Ok(walk.file.finish()?)
}

struct Walk<'a, R> {
    file: BucketFile<R>,
    key: &'a PrimaryKey,
    attributes: &'a RecordAttributes,
    bucket: Vec<u8>,
    /// Every block of every bucket so far, so that no loop or overlap can repeat a record.
    passed: RangeSet<u64>,
}

impl<R: Read + Seek> Walk<'_, R> {
    /// Delivers buckets from `first` on. True if the chain ends, false if it breaks.
    fn follow_chain<E>(&mut self, first: u64, sink: &mut Sink<E>) -> Result<bool, E> {
        let mut next = Some(first);
        while let Some(vbn) = next
            && self.load(vbn)
        {
            self.deliver(vbn, sink)?;
            next = successor(&self.bucket);
        }
        Ok(next.is_none())
    }

    /// Reads the bucket at `vbn`, if there is one that has not been passed.
    fn load(&mut self, vbn: u64) -> bool {
        let blocks = vbn..vbn + self.key.bucket_blocks as u64;
        let damage = if self.passed.overlaps(&blocks) {
            Damage::BucketLoop
        } else if !self.file.read(vbn, &mut self.bucket) {
            return false;
        } else if !self.is_data_bucket(&self.bucket, vbn) {
            Damage::NotABucket
        } else {
            self.passed.insert(blocks);
            return true;
        };
        self.file.note(damage.at(offset_of(vbn)));
        false
    }

    fn is_data_bucket(&self, header: &[u8], vbn: u64) -> bool {
        vbn > 1
            && word(header, OWN_VBN) == vbn as u16
            && header[LEVEL] == 0
            && (header[KEY_NUMBER] == 0 || !self.key.is_prologue_3)
            && (HEADER_SIZE..=self.bucket.len()).contains(&word(header, FREE_OFFSET).into())
    }

    fn deliver<E>(&mut self, vbn: u64, sink: &mut Sink<E>) -> Result<(), E> {
        if self.bucket.last() != Some(&self.bucket[CHECK]) {
            self.file.note(Damage::TornBucket.at(offset_of(vbn)));
        }
        let used = usize::from(word(&self.bucket, FREE_OFFSET));
        let mut entries = Entries::new(&self.bucket[HEADER_SIZE..used], self.key);
        while entries.remaining() > 0 {
            let offset = offset_of(vbn) + (used - entries.remaining()) as u64;
            let record = entries.take_record().and_then(|bytes| {
                bytes.map(|bytes| Record::counted(bytes, self.attributes)).transpose()
            });
            match record {
                Ok(Some(record)) => sink(record)?,
                Ok(None) => {}
                Err(damage) => self.file.note(damage.at(offset)),
            }
        }
        Ok(())
    }

    /// Sweeps the file for data buckets that a broken chain did not reach.
    fn gather_strays<E>(&mut self, sink: &mut Sink<E>) -> Result<(), E> {
        let (mut strays, mut linked) = (BTreeSet::new(), BTreeSet::new());
        let mut header = [0; HEADER_SIZE];
        let mut vbn = 2;
        while self.file.reaches(vbn) {
            if !self.passed.contains(&vbn)
                && self.file.read(vbn, &mut header)
                && self.is_data_bucket(&header, vbn)
                && self.file.read(vbn, &mut self.bucket)
            {
                strays.insert(vbn);
                if let Some(next) = successor(&header).filter(|&next| self.file.reaches(next)) {
                    linked.insert(next);
                }
            }
            vbn += 1;
        }
        // Starting where nothing links to keeps each surviving stretch of chain in key order.
        for &vbn in strays.difference(&linked).chain(&strays) {
            self.follow_chain(vbn, sink)?;
        }
        Ok(())
    }
}

/// The last bucket links back to the first, so only its flag ends the chain.
fn successor(header: &[u8]) -> Option<u64> {
    (header[FLAGS] & LAST_BUCKET == 0).then(|| long(header, NEXT_BUCKET).into())
}
