//! Divides a tape into files, by its labels where it has them and otherwise by its marks.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::container::{Container, Frame, Frames};
use super::data::Data;
use super::labels::{LABEL_SIZE, Label, LabelKind, Labels};
use crate::device::stream::Stream;
use crate::progress::{Cancelled, Position, Progress};
use crate::vms::text::counted;

const MOST_FILES: usize = 100_000;
/// Runs of equal records. A tape whose records all differ in length has one for each.
const MOST_RUNS: usize = 1 << 22;
const MOST_FAULTS: usize = 1000;

/// How the part of a file on one reel ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Ending {
    /// At the end of the image, or where its framing breaks.
    Abrupt,
    Mark,
    EndOfFile,
    EndOfVolume,
}

pub struct TapeFile {
    pub labels: Option<Labels>,
    pub data: Data,
    /// Its first reel, and the byte of that image at which it starts.
    pub reel: usize,
    pub at: u64,
    /// Whether it lies after the two marks that end a labelled tape, and so is older than the rest.
    pub is_past_end: bool,
    has_header: bool,
    ending: Ending,
    faults: Vec<String>,
}

impl TapeFile {
    /// Whether its last section is not on these reels.
    pub fn continues(&self) -> bool {
        self.ending == Ending::EndOfVolume
    }

    /// Why it may not be all that was written, apart from [`Data::doubtful`].
    pub fn doubts(&self) -> Vec<String> {
        let ending = match self.ending {
            Ending::Abrupt => Some("it breaks off without a tape mark"),
            Ending::Mark if self.has_header => Some("its trailer labels are missing"),
            Ending::EndOfVolume => Some("it goes on on another reel"),
            Ending::Mark | Ending::EndOfFile => None,
        };
        let is_later_section = self.labels.as_ref().is_some_and(|labels| labels.section > 1);
        let start = is_later_section.then_some("it begins on another reel");
        let others = [start, ending].into_iter().flatten().map(String::from);
        self.faults.iter().cloned().chain(others).collect()
    }

    fn add_fault(&mut self, fault: &str) {
        if !self.faults.iter().any(|known| known == fault) {
            self.faults.push(fault.to_owned());
        }
    }

    fn append(&mut self, more: Self) {
        self.data.append(more.data);
        self.ending = more.ending;
        for fault in &more.faults {
            self.add_fault(fault);
        }
    }
}

pub struct Reel {
    pub container: Container,
    pub label: Option<String>,
}

pub struct Tape {
    pub reels: Vec<Reel>,
    pub files: Vec<TapeFile>,
    /// Damage to the images.
    pub faults: Vec<String>,
    /// Why whole files may be missing.
    pub losses: Vec<String>,
}

/// Where on a reel the next frame lies.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    VolumeLabels,
    Headers,
    Data,
    Trailers,
    /// After a mark that ended no header labels, or after broken framing.
    Between,
}

struct Reader<'a> {
    tape: &'a mut Tape,
    streams: &'a Arc<[Stream]>,
    reel: usize,
    state: State,
    /// Whether the last file's data was resumed after broken framing, so that labels may come next.
    is_after_break: bool,
    is_past_end: bool,
    runs: usize,
}

impl Reader<'_> {
    fn current(&mut self) -> Option<&mut TapeFile> {
        self.tape.files.last_mut().filter(|file| file.reel == self.reel)
    }

    fn start_file(&mut self, at: u64, labels: Option<Labels>) {
        self.tape.files.push(TapeFile {
            has_header: labels.is_some(),
            labels,
            data: Data::new(self.streams),
            reel: self.reel,
            at,
            is_past_end: self.is_past_end,
            ending: Ending::Abrupt,
            faults: Vec::new(),
        });
    }

    fn add_data(&mut self, bytes: Range<u64>, is_doubtful: bool, continues: bool) {
        let (reel, is_empty) = (self.reel, bytes.is_empty());
        if self.state != State::Data {
            self.start_file(bytes.start, None);
            self.state = State::Data;
        }
        let Some(file) = self.tape.files.last_mut() else { return };
        self.runs -= file.data.runs();
        file.data.push(reel, bytes, is_doubtful, continues);
        self.runs += file.data.runs();
        if is_empty && is_doubtful {
            file.add_fault("a record of it could not be read from the tape");
        }
    }

    fn mark(&mut self) {
        let state = std::mem::replace(&mut self.state, State::Between);
        match (state, self.current()) {
            (State::Headers, _) => self.state = State::Data,
            (State::Data, Some(file)) => file.ending = Ending::Mark,
            (State::Between, Some(file)) if file.ending == Ending::EndOfFile => {
                self.is_past_end = true
            }
            _ => {}
        }
    }

    /// Labels may have been lost here, so what follows is a file of its own until a trailer claims it.
    fn broken(&mut self, bytes: Range<u64>) {
        if self.is_past_end && self.state == State::Between {
            return;
        }
        if self.tape.faults.len() < MOST_FAULTS {
            let (length, at) = (counted(bytes.end - bytes.start, "byte"), bytes.start);
            self.tape.faults.push(format!(
                "reel {}: the framing of {length} at byte {at} is broken",
                self.reel + 1
            ));
        }
        self.state = State::Between;
        self.add_data(bytes, true, false);
    }

    fn unreadable(&mut self, bytes: Range<u64>) {
        if self.is_past_end && self.state == State::Between {
            return;
        }
        if self.tape.losses.len() < MOST_FAULTS {
            let (length, at) = (counted(bytes.end - bytes.start, "byte"), bytes.start);
            self.tape.losses.push(format!(
                "reel {}: {length} at byte {at} cannot be read, so files may be missing",
                self.reel + 1
            ));
        }
        if self.state == State::Data
            && let Some(file) = self.current()
        {
            file.add_fault("it breaks off where the tape image is unreadable");
        }
        self.state = State::Between;
    }

    fn header(&mut self, label: &Label, at: u64) {
        if label.is_first() || self.state != State::Headers {
            self.start_file(at, Some(Labels::default()));
        }
        self.state = State::Headers;
        if let Some(labels) = self.current().and_then(|file| file.labels.as_mut()) {
            labels.add(label);
        }
    }

    /// Gives the pieces since the last header labels back to that file, if `trailer` is its own.
    fn rejoin(&mut self, trailer: &Labels) {
        let files = &mut self.tape.files;
        let Some(first) = files.iter().rposition(|file| file.labels.is_some()) else { return };
        let file = &files[first];
        if file.reel == self.reel
            && matches!(file.ending, Ending::Abrupt | Ending::Mark)
            && file.labels.as_ref().is_some_and(|labels| labels.identity() == trailer.identity())
        {
            for piece in files.split_off(first + 1) {
                files[first].append(piece);
            }
        }
    }

    fn trailer(&mut self, label: &Label) {
        self.state = State::Trailers;
        let mut trailer = Labels::default();
        trailer.add(label);
        if label.is_first() {
            self.rejoin(&trailer);
        }
        let Some(file) = self.current() else { return };
        // They repeat the header labels, and so stand in for any that were lost.
        let labels = file.labels.get_or_insert_default();
        if !label.is_first() || labels.file_name().is_none() {
            labels.add(label);
        }
        if !label.is_first() {
            return;
        }
        let is_own = labels.identity() == trailer.identity();
        let is_last = label.kind == LabelKind::EndOfFile;
        file.ending = if is_last { Ending::EndOfFile } else { Ending::EndOfVolume };
        let found = file.data.records;
        if !is_own {
            file.add_fault("its trailer labels are those of another file");
        } else if let Some(count) = label.record_count().filter(|&count| count > 0)
            && u64::from(count) != found % 1_000_000
        {
            file.add_fault(&format!(
                "its trailer label counts {}, but there are {found}",
                counted(count, "block")
            ));
        }
    }

    fn record(&mut self, bytes: Range<u64>, is_flagged: bool, continues: bool) {
        let length = bytes.end - bytes.start;
        let may_be_label =
            length == LABEL_SIZE as u64 && (self.state != State::Data || self.is_after_break);
        let stream = &self.streams[self.reel];
        let label =
            if may_be_label { Label::parse(stream.bytes(bytes.start, LABEL_SIZE)) } else { None };
        match label {
            Some(label) => match label.kind {
                LabelKind::Volume if label.is_first() => {
                    self.tape.reels[self.reel].label.get_or_insert(label.volume_name());
                    self.state = State::VolumeLabels;
                }
                LabelKind::Header => self.header(&label, bytes.start),
                LabelKind::EndOfFile | LabelKind::EndOfVolume => self.trailer(&label),
                LabelKind::Volume | LabelKind::User => {}
            },
            None => match self.state {
                // A boot block, a spoilt label or noise. Anything longer means that a mark is lost.
                State::VolumeLabels if length <= 512 => {}
                State::Headers | State::Trailers if length <= LABEL_SIZE as u64 => {}
                State::Headers => {
                    self.state = State::Data;
                    self.add_data(bytes, is_flagged, continues);
                }
                _ => self.add_data(bytes, is_flagged, continues),
            },
        }
    }

    fn read(&mut self, progress: &dyn Progress) -> Result<(), Cancelled> {
        let streams = self.streams;
        let stream = &streams[self.reel];
        let mut frames = Frames::new(self.tape.reels[self.reel].container, stream);
        while let Some(frame) = frames.next() {
            let is_break = matches!(frame, Frame::Broken(_) | Frame::Unreadable(_));
            match frame {
                Frame::Record { bytes, is_flagged, continues } => {
                    self.record(bytes, is_flagged, continues)
                }
                Frame::Mark => self.mark(),
                Frame::Broken(bytes) => self.broken(bytes),
                Frame::Unreadable(bytes) => self.unreadable(bytes),
                Frame::Filler => {}
            }
            self.is_after_break = is_break;
            if self.tape.files.len() > MOST_FILES || self.runs >= MOST_RUNS {
                let fault = format!(
                    "it has too many files or records; reading stops at byte {}",
                    frames.at
                );
                self.tape.losses.push(format!("reel {}: {fault}", self.reel + 1));
                break;
            }
            progress.step(Position::Byte(frames.at), frames.at, stream.length())?;
        }
        let is_cut = self.current().is_some_and(|file| {
            file.has_header && matches!(file.ending, Ending::Abrupt | Ending::Mark)
        });
        if is_cut && !self.is_past_end {
            self.tape.losses.push(format!(
                "reel {} ends without trailer labels, so it may be cut short",
                self.reel + 1
            ));
        }
        Ok(())
    }
}

/// Joins the sections of each file, whatever the order of the reels.
fn join_sections(mut sections: Vec<TapeFile>) -> Vec<TapeFile> {
    let section = |file: &TapeFile| file.labels.as_ref().map_or(1, |labels| labels.section.max(1));
    sections.sort_by_key(section);
    let (mut files, mut open) = (Vec::<TapeFile>::new(), FxHashMap::default());
    for next in sections {
        let (identity, number) = (next.labels.as_ref().map(Labels::identity), section(&next));
        match open.get(&identity).copied() {
            Some((index, last)) if identity.is_some() && number > last => {
                let file: &mut TapeFile = &mut files[index];
                if number > last + 1 {
                    file.add_fault("a reel is missing from the middle of it");
                }
                if !file.continues() {
                    file.add_fault("a reel of it breaks off without trailer labels");
                }
                file.append(next);
                open.insert(identity, (index, number));
            }
            _ => {
                open.insert(identity, (files.len(), number));
                files.push(next);
            }
        }
    }
    files.sort_by_key(|file| (file.reel, file.at));
    files
}

/// Labels number the files of a tape, which shows where some have gone without a trace.
fn missing_files(files: &[TapeFile]) -> impl Iterator<Item = String> {
    files.windows(2).filter_map(|pair| {
        let (before, after) =
            (pair[0].labels.as_ref()?.sequence, pair[1].labels.as_ref()?.sequence);
        let is_gap = after > before + 1 && pair[0].reel == pair[1].reel && !pair[1].is_past_end;
        is_gap.then(|| format!("the tape's labels go from file {before} to file {after}"))
    })
}

impl Tape {
    pub fn read(
        reels: Vec<(Container, Stream)>,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let streams: Arc<[Stream]> = reels.iter().map(|(_, stream)| stream.clone()).collect();
        let reels =
            reels.into_iter().map(|(container, _)| Reel { container, label: None }).collect();
        let mut tape = Self { reels, files: Vec::new(), faults: Vec::new(), losses: Vec::new() };
        for reel in 0..streams.len() {
            let mut reader = Reader {
                tape: &mut tape,
                streams: &streams,
                reel,
                state: State::Between,
                is_after_break: false,
                is_past_end: false,
                runs: 0,
            };
            reader.read(progress)?;
        }
        // INITIALIZE leaves a nameless empty file.
        let is_named = |file: &TapeFile| file.labels.as_ref().and_then(Labels::file_name).is_some();
        tape.files.retain(|file| file.data.length() > 0 || is_named(file));
        for file in tape.files.iter_mut().filter(|file| file.labels.is_none()) {
            if tape.reels[file.reel].label.is_some() {
                file.add_fault(
                    "it has no labels on a labelled tape, so it may be only part of a file",
                );
            }
        }
        tape.files = join_sections(tape.files);
        tape.losses.extend(missing_files(&tape.files));
        Ok(tape)
    }
}
