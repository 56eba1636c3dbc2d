//! How each container frames records and tape marks. None has a magic number.

use std::ops::Range;

use crate::device::stream::Stream;
use crate::vms::bytes::{byte, is_zero, long, slice, word};

const WINDOW: usize = 4096;
/// A search takes this many places at a time, with a window that reaches two records past them.
const SEARCH_STEP: usize = 1 << 17;
/// Broken framing is given up in pieces of this size, so that the work can be cancelled.
const LONGEST_SEARCH: u64 = 1 << 24;
/// Two marks close the labels and the data of a file, and a third ends the tape.
const MOST_MARKS: usize = 3;
const SIMH_ERROR: u32 = 1 << 31;
const SIMH_LENGTH: u32 = 0xFF_FFFF;
const AWS_FIRST: u8 = 0x80;
const AWS_MARK: u8 = 0x40;
const AWS_LAST: u8 = 0x20;
/// Shorter records are noise on a real tape, and too easily found in data by chance.
const SHORTEST_RECORD: u64 = 14;
/// How far into a file the first sound record may lie.
const DAMAGED_START: u64 = 1 << 17;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Container {
    /// E11 differs only in not padding odd records, and real images mix the two.
    Simh,
    Tpc,
    Aws,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Frame {
    Record {
        bytes: Range<u64>,
        is_flagged: bool,
        /// Whether the next frame has more of the same record.
        continues: bool,
    },
    Mark,
    /// An erase gap, a note by the program that made the image, or more marks than mean anything.
    Filler,
    /// Bytes whose framing is broken.
    Broken(Range<u64>),
    /// Bytes that cannot be read, and would else pass for marks.
    Unreadable(Range<u64>),
}

impl Frame {
    fn record(start: u64, length: u64) -> Self {
        Self::Record { bytes: start..start + length, is_flagged: false, continues: false }
    }
}

/// The frames of an image. After broken framing it finds the next record.
pub struct Frames<'a> {
    container: Container,
    stream: &'a Stream,
    window: Vec<u8>,
    window_start: u64,
    pub at: u64,
    /// The lengths of the last two records of this file, which are all that can vouch for TPC.
    lengths: [u64; 2],
    /// How many frames in a row have started with zeros.
    blanks: usize,
}

struct Framed {
    frame: Frame,
    next: u64,
}

impl<'a> Frames<'a> {
    pub fn new(container: Container, stream: &'a Stream) -> Self {
        Self {
            container,
            stream,
            window: Vec::new(),
            window_start: 0,
            at: 0,
            lengths: [0; 2],
            blanks: 0,
        }
    }

    fn has_in_window(&self, at: u64) -> bool {
        let end = (at + 8).min(self.stream.length());
        at >= self.window_start && end <= self.window_start + self.window.len() as u64
    }

    /// The 8 bytes from `at`, or as many as there are.
    fn peek(&mut self, at: u64) -> &[u8] {
        if !self.has_in_window(at) {
            (self.window, self.window_start) = (self.stream.bytes(at, WINDOW), at);
        }
        slice(&self.window, (at - self.window_start) as usize, 8)
    }

    fn simh(&mut self, at: u64, is_searching: bool) -> Option<Framed> {
        let opening = u32::from_le_bytes(*self.peek(at).first_chunk()?);
        let length = u64::from(opening & SIMH_LENGTH);
        match opening {
            0 => return Some(Framed { frame: Frame::Mark, next: at + 4 }),
            0xFFFF_FFFE => return Some(Framed { frame: Frame::Filler, next: at + 4 }),
            0xFFFE_FFFF => return Some(Framed { frame: Frame::Filler, next: at + 2 }),
            _ if opening & 0x0F00_0000 != 0 => return None,
            _ if is_searching && (length > 0xFFFF || opening & 0x7000_0000 != 0) => return None,
            _ => {}
        }
        let end = at + 4 + length;
        let after = self.peek(end);
        let closes = |&pad: &u64| (long(after, pad as usize) ^ opening) & !SIMH_ERROR == 0;
        let pad = [length % 2, 0].into_iter().find(closes)?;
        let frame = match opening >> 28 {
            0 | 8 => Frame::Record {
                bytes: at + 4..end,
                is_flagged: opening & SIMH_ERROR != 0,
                continues: false,
            },
            _ => Frame::Filler,
        };
        Some(Framed { frame, next: end + pad + 4 })
    }

    fn aws(&mut self, at: u64) -> Option<Framed> {
        let header: [u8; 6] = *self.peek(at).first_chunk()?;
        let (length, flags) = (word(&header, 0), header[4]);
        let next = at + 6 + u64::from(length);
        if (length, flags, header[5]) == (0, AWS_MARK, 0) {
            return Some(Framed { frame: Frame::Mark, next });
        }
        if length == 0 || flags & !(AWS_FIRST | AWS_LAST) != 0 || header[5] != 0 {
            return None;
        }
        let is_last = next == self.stream.length();
        if !is_last && word(self.peek(next), 2) != length {
            return None;
        }
        let continues = flags & AWS_LAST == 0;
        Some(Framed {
            frame: Frame::Record { bytes: at + 6..next, is_flagged: false, continues },
            next,
        })
    }

    fn tpc(&mut self, at: u64) -> Option<Framed> {
        let length = u64::from(u16::from_le_bytes(*self.peek(at).first_chunk()?));
        let frame = if length == 0 { Frame::Mark } else { Frame::record(at + 2, length) };
        let is_there = length != 0xFFFF && at + 2 + length <= self.stream.length();
        is_there.then_some(Framed { frame, next: at + 2 + length.next_multiple_of(2) })
    }

    /// Where a run of equal TPC records goes on, if the length at `at` breaks it and leads nowhere.
    fn tpc_run_resumes(&mut self, at: u64) -> Option<u64> {
        let ([earlier, usual], length) = (self.lengths, u64::from(word(self.peek(at), 0)));
        if earlier != usual || usual < 512 || length == usual || length == 0 {
            return None;
        }
        let after = self.peek(at + 2 + length.next_multiple_of(2));
        let (following, is_mark) = (u64::from(word(after, 0)), matches!(long(after, 0) >> 16, 80));
        if length < usual && (following == usual || following == 0 && is_mark) {
            return None;
        }
        let stride = 2 + usual.next_multiple_of(2) as usize;
        // If bytes were lost, the next record starts inside what was taken for the last.
        let (start, back) = (at.checked_sub(stride as u64)?, stride / 2);
        let bytes = self.stream.bytes(start, 5 * stride);
        let has_length = |offset| u64::from(word(&bytes, offset)) == usual;
        let resumes = |&offset: &usize| {
            has_length(offset)
                && (has_length(offset + stride) || long(&bytes, offset + stride) == 80 << 16)
        };
        // Records may state their own length, so one that starts as the last did is the better guess.
        let is_alike = |&offset: &usize| long(&bytes, offset + 2) == long(&bytes, 2);
        let alike = (back..3 * stride).filter(resumes).find(is_alike);
        alike.or_else(|| (stride + 1..3 * stride).find(resumes)).map(|offset| start + offset as u64)
    }

    fn frame(&mut self, at: u64, is_searching: bool) -> Option<Framed> {
        match self.container {
            Container::Simh => self.simh(at, is_searching),
            Container::Aws => self.aws(at),
            Container::Tpc => self.tpc(at),
        }
    }

    /// Whether a record starts at `at`, and something sound follows it.
    fn resumes_at(&mut self, at: u64) -> bool {
        match self.frame(at, true) {
            Some(Framed { frame: Frame::Record { bytes, .. }, next }) => {
                // Data that repeats every few bytes would frame itself.
                let is_repetitive = self.container == Container::Simh
                    && long(self.peek(at), 0) == long(self.peek(at), 4);
                bytes.end - bytes.start >= SHORTEST_RECORD
                    && !is_repetitive
                    && (next >= self.stream.length() || self.frame(next, true).is_some())
            }
            _ => false,
        }
    }

    fn find_record(&mut self, within: Range<u64>) -> Option<u64> {
        if self.container == Container::Tpc {
            return None;
        }
        within.clone().step_by(SEARCH_STEP).find_map(|start| {
            (self.window, self.window_start) =
                (self.stream.bytes(start, 2 * SEARCH_STEP + WINDOW), start);
            if is_zero(&self.window) {
                return None;
            }
            (start..within.end).take(SEARCH_STEP).find(|&at| self.resumes_at(at))
        })
    }

    /// Passes over the zeros that start here, unless they may be marks that matter.
    fn pass_zeros(&mut self) -> Option<Frame> {
        let at = self.at;
        let unreadable = at..self.stream.unreadable_until(at);
        if !unreadable.is_empty() {
            (self.at, self.lengths, self.blanks) = (unreadable.end, [0; 2], 0);
            return Some(Frame::Unreadable(unreadable));
        }
        self.blanks += 1;
        if self.blanks <= MOST_MARKS {
            return None;
        }
        let zeros = self.stream.bytes(at, WINDOW).iter().take_while(|&&byte| byte == 0).count();
        let length = (self.stream.hole_until(at) - at).max(zeros as u64);
        // The length of the next record may start with a zero byte.
        self.at += length / 4 * 4;
        Some(Frame::Filler)
    }

    /// The bytes from here to `next`, less the framing that one record would have.
    fn broken(&mut self, next: u64) -> Frame {
        let (before, after) = match self.container {
            Container::Simh if next < self.stream.length() => (4, 4),
            Container::Simh => (4, 0),
            Container::Tpc => (2, 0),
            Container::Aws => (6, 0),
        };
        let start = next.min(self.at + before);
        (self.at, self.lengths) = (next, [0; 2]);
        Frame::Broken(start..next.saturating_sub(after).max(start))
    }
}

impl Iterator for Frames<'_> {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        let (at, end) = (self.at, self.stream.length());
        if at >= end {
            return None;
        }
        if self.peek(at) != [0; 8] {
            self.blanks = 0;
        } else if let Some(frame) = self.pass_zeros() {
            return Some(frame);
        }
        if self.container == Container::Tpc
            && let Some(next) = self.tpc_run_resumes(at)
        {
            return Some(self.broken(next));
        }
        if let Some(Framed { frame, next }) = self.frame(at, false) {
            self.lengths = match &frame {
                Frame::Record { bytes, .. } => [self.lengths[1], bytes.end - bytes.start],
                _ => [0; 2],
            };
            self.at = next;
            return Some(frame);
        }
        let is_end_of_medium = match self.container {
            Container::Simh => long(self.peek(at), 0) == u32::MAX,
            Container::Tpc => word(self.peek(at), 0) == u16::MAX,
            Container::Aws => false,
        };
        let end = end.min(at + LONGEST_SEARCH);
        match self.find_record(at + 1..end) {
            None if is_end_of_medium => None,
            next => Some(self.broken(next.unwrap_or(end))),
        }
    }
}

impl Container {
    pub fn name(self) -> &'static str {
        match self {
            Self::Simh => "SIMH or E11",
            Self::Tpc => "TPC",
            Self::Aws => "AWS",
        }
    }

    /// Whether the frames from `at` on are sound, as far as it takes to rule out chance.
    fn frames_hold(self, stream: &Stream, mut at: u64) -> bool {
        let (mut frames, mut records) = (Frames::new(self, stream), 0);
        for _ in 0..16 {
            let Some(Framed { frame, next }) = frames.frame(at, false) else { break };
            if let Frame::Record { bytes, .. } = frame {
                let is_repetitive =
                    self == Self::Simh && long(frames.peek(at), 0) == long(frames.peek(at), 4);
                records += usize::from(bytes.end > bytes.start && !is_repetitive);
            }
            at = next;
        }
        records > 1 || records == 1 && at + 4 >= stream.length()
    }

    /// Whether all of `stream` is TPC frames, ending with a mark. TPC has no redundancy, so this is
    /// weak evidence. So many bytes of zeros may follow.
    pub fn is_all_tpc(stream: &Stream, padding: usize) -> bool {
        let (mut frames, mut at, mut marks) = (Frames::new(Self::Tpc, stream), 0, 0);
        let mut records = 0;
        while let Some(Framed { frame, next }) = frames.tpc(at).filter(|_| marks < 8) {
            match frame {
                Frame::Record { bytes, .. } if bytes.end - bytes.start < SHORTEST_RECORD => {
                    return false;
                }
                Frame::Record { .. } => (records, marks) = (records + 1, 0),
                _ => marks += 1,
            }
            at = next;
        }
        let rest = stream.bytes(at, padding + 2);
        records > 1
            && marks > 0
            && (rest.starts_with(&[0xFF; 2]) || rest.len() <= padding && is_zero(&rest))
    }

    /// Whether it starts with several TPC records of one length.
    fn starts_as_tpc(stream: &Stream) -> bool {
        let length = word(&stream.bytes(0, 2), 0);
        let stride = 2 + u64::from(length).next_multiple_of(2);
        let has_length = |index| {
            let start = stream.bytes(index * stride, 4);
            word(&start, 0) == length && word(&start, 2) != length
        };
        // Sectors that all start alike are not records.
        u64::from(length) >= SHORTEST_RECORD
            && !stride.is_multiple_of(128)
            && (0..8).all(has_length)
            && (1..8).any(|index| stream.bytes(index * stride, 64) != stream.bytes(0, 64))
    }

    /// `is_known_record` says whether some bytes start a record that only a tape would have there.
    pub fn of(stream: &Stream, is_known_record: fn(&[u8]) -> bool) -> Option<Self> {
        let start = stream.bytes(0, 512);
        let has_known_record = |at| {
            let record = slice(&start, at, 512);
            record.starts_with(b"VOL1") || record.starts_with(b"HDR1") || is_known_record(record)
        };
        if Self::Simh.frames_hold(stream, 0) || has_known_record(4) {
            Some(Self::Simh)
        } else if word(&start, 2) == 0
            && (Self::Aws.frames_hold(stream, 0) || has_known_record(6) && byte(&start, 4) & 3 == 0)
        {
            Some(Self::Aws)
        } else if has_known_record(2) || Self::starts_as_tpc(stream) {
            Some(Self::Tpc)
        } else {
            None
        }
    }

    /// The same for an image whose start is damaged. A disk that holds a tape image could pass.
    pub fn of_damaged(stream: &Stream) -> Option<Self> {
        [Self::Simh, Self::Aws].into_iter().find(|&container| {
            let first =
                Frames::new(container, stream).find_record(1..DAMAGED_START.min(stream.length()));
            first.is_some_and(|at| container.has_label_after(stream, at))
        })
    }

    fn has_label_after(self, stream: &Stream, mut at: u64) -> bool {
        let mut frames = Frames::new(self, stream);
        let mut records = 0;
        while let Some(Framed { frame, next }) = frames.frame(at, false).filter(|_| records < 64) {
            if let Frame::Record { bytes, .. } = frame
                && bytes.end - bytes.start == 80
                && matches!(&stream.bytes(bytes.start, 3)[..], b"HDR" | b"EOF" | b"EOV")
            {
                return true;
            }
            (at, records) = (next, records + 1);
        }
        false
    }
}
