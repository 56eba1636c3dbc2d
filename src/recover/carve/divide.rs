//! Divides the pieces of a stretch of disk among files, each of which lies in one run so far.

use std::ops::Range;

use super::chain::{Exit, is_odd};
use super::find::{Ending, Find, Kind, Need};
use super::format::{Declared, Format};
use super::ground::{BLOCK, Ground};
use super::pieces::{self, Counted, Nature, Piece, Plain, SLACK};
use super::records::{self, Followed};
use super::text::Lines;
use super::{image, object, prologue, trailer};
use crate::device::{Lbn, length_of};
use crate::vms::bytes::slice;

/// The most blank blocks that a file of unknown length is taken to have in a row.
const LONGEST_BLANK: u64 = 256;
/// Fewer than this do not end it even if no bitmap shows them to be allocated.
const USUAL_BLANK: u64 = 8;
/// So much data is worth a file of its own, whatever it is.
const NO_SCRAP_BLOCKS: u64 = 2048;

struct Divider<'a> {
    ground: &'a Ground,
    /// Those not yet given to a file. The first may start before `done`.
    pieces: &'a [Piece],
    done: Lbn,
    /// Whether the last file came to a proper end, so that the rest of its cluster is old data.
    is_closed: bool,
    /// The end of an indexed file. Its spare blocks hold whatever the disk held before, so files in
    /// them are still taken.
    spare_end: Lbn,
    /// Where each signature is that may start a file.
    signatures: Vec<Lbn>,
    end: Lbn,
}

/// `pieces` are in order, and nothing is known of the blocks from `end` on.
pub fn divide(ground: &Ground, pieces: &[Piece], end: Lbn) -> Vec<Find> {
    let (mut signatures, mut before) = (Vec::new(), None::<&Piece>);
    for piece in pieces {
        // Each member of a ZIP archive has the signature too.
        let is_inside =
            before.is_some_and(|last| last.zeros < SLACK && last.blocks.end == piece.blocks.start);
        if matches!(piece.nature, Nature::Signed(format) if format != Format::Zip || !is_inside)
            && ground.may_start_file(piece.blocks.start)
        {
            signatures.push(piece.blocks.start);
        }
        before = Some(piece);
    }
    let mut divider = Divider {
        ground,
        pieces,
        done: Lbn(0),
        is_closed: false,
        spare_end: Lbn(0),
        signatures,
        end,
    };
    let mut finds = Vec::with_capacity(pieces.len() / 2);
    while let Some(first) = divider.pieces.first() {
        let piece = divider.resume(first);
        let find = if let Some(indexed) = divider.proven_indexed(&piece) {
            (divider.done, divider.spare_end) = (piece.blocks.start + 1, indexed.end());
            Some(indexed)
        } else if piece.blocks.start < divider.spare_end && !divider.interrupts(&piece) {
            (divider.done, divider.is_closed) = (piece.blocks.end.min(divider.spare_end), true);
            None
        } else {
            let find = divider.take(&piece);
            divider.done =
                find.as_ref().map_or(piece.blocks.end, Find::end).max(piece.blocks.start + 1);
            divider.is_closed =
                find.as_ref().is_none_or(|find| !matches!(find.ending, Ending::Cut(_)));
            find
        };
        while divider.pieces.first().is_some_and(|piece| piece.blocks.end <= divider.done) {
            divider.pieces = &divider.pieces[1..];
        }
        finds.extend(find.map(|find| Find { mentions: piece.mentions, ..find }));
    }
    finds
}

/// Whether the records of `next`, which start with the block after those of `head`, are of one
/// file with them. `is_boundary` says whether another file could start there.
fn runs_on(head: &Counted, head_blocks: u64, next: &Piece, is_boundary: bool) -> Option<Counted> {
    let Nature::Counted(tail @ Counted { entry: 0, .. }) = next.nature else { return None };
    let room = |at: u16| BLOCK as u16 - at;
    let is_one = match head.exit {
        Exit::Open(entry) => entry == 0 && (!is_boundary || head.lines == tail.lines),
        // Zeros are empty records too, if the text is given to as many.
        Exit::Zeros(at) if is_boundary => {
            let goes_on_blank = tail.first_count == 0;
            let usual =
                head.blank_lines.max(tail.blank_lines.min(if goes_on_blank { 64 } else { 2 }));
            head.lines == tail.lines && room(at) / 2 <= usual + usual / 4
        }
        Exit::Zeros(at) => room(at) / 2 <= 64,
        // Where records may not span blocks, one that does not fit starts the next.
        Exit::Mark(at) => {
            let is_alike = length_of(&next.blocks) == 1 && matches!(tail.exit, Exit::Mark(_));
            head_blocks == 1
                && tail.first_count + 2 > room(at)
                && head.lines == tail.lines
                && (!is_boundary || is_alike)
        }
        Exit::Broken(_) => false,
    };
    let blank_lines = head.blank_lines.max(tail.blank_lines);
    is_one.then_some(Counted { exit: tail.exit, blank_lines, ..*head })
}

/// Whether a piece looks like a file, or the start of one, wherever it lies.
fn starts_file(piece: &Piece) -> bool {
    match piece.nature {
        Nature::Signed(format) => format != Format::SaveSet,
        Nature::Counted(Counted { entry: 0, exit, .. }) => {
            length_of(&piece.blocks) > 1 || matches!(exit, Exit::Zeros(_) | Exit::Mark(_))
        }
        Nature::Plain(plain) => {
            plain.lines != Lines::Unbroken && !plain.starts_mid_line && piece.zeros > 0
        }
        _ => false,
    }
}

impl Divider<'_> {
    /// What is left of a piece whose start another file has taken.
    fn resume(&self, piece: &Piece) -> Piece {
        let mut rest = piece.from(self.done);
        if let Nature::Plain(whole) = piece.nature
            && self.done > piece.blocks.start
        {
            let start = Plain::starting(&self.ground.read(self.done, 1));
            rest.nature = Nature::Plain(Plain { ends_line: whole.ends_line, ..start });
        }
        rest
    }

    fn later(&self) -> &[Piece] {
        &self.pieces[1..]
    }

    /// The blocks from `start` up to the next signature, as far as they are open.
    fn room_from(&self, start: Lbn) -> Range<Lbn> {
        let next = self.signatures.get(self.signatures.partition_point(|&lbn| lbn <= start));
        start..next.copied().unwrap_or(self.end).min(self.ground.end_of_open(start))
    }

    /// Whether a piece is so plainly the start of a file that it ends whatever came before.
    fn interrupts(&self, piece: &Piece) -> bool {
        let is_sure = !matches!(piece.nature, Nature::Plain(_));
        let start = piece.blocks.start;
        (self.ground.is_boundary(start) || is_sure && self.ground.may_start_file(start))
            && starts_file(piece)
    }

    /// An indexed file whose last bucket is where it would be if the file lay in one run.
    fn proven_indexed(&self, piece: &Piece) -> Option<Find> {
        let (ground, start) = (self.ground, piece.blocks.start);
        if !matches!(piece.nature, Nature::Signed(Format::Indexed)) || start < self.spare_end {
            return None;
        }
        let declared = declared(ground, Format::Indexed, start)?;
        let vbn = declared.last_bucket?;
        let end = ground.next_boundary(start + declared.blocks).min(Lbn(ground.device.blocks()));
        let bucket = start + u64::from(vbn - 1);
        (bucket < end && prologue::is_bucket(&ground.read(bucket, 1), vbn)).then(|| {
            Find::of_blocks(
                start..self.with_spare(start, end),
                Kind::Known(Format::Indexed),
                Ending::Declared,
            )
        })
    }

    /// The last extent of a relative or indexed file was rounded up to the clusters of the disk
    /// that it was made on. The bitmap shows that as blank blocks which are not free.
    fn with_spare(&self, start: Lbn, end: Lbn) -> Lbn {
        let later = pieces::ending_after(self.pieces, end);
        let next = later.first().map_or(self.end, |piece| piece.blocks.start).max(end);
        let is_allocated = self.ground.is_free(start) == Some(false);
        let limit = if is_allocated { end + LONGEST_BLANK } else { self.ground.next_boundary(end) };
        self.ground.reach(Lbn(end.0 - 1)..next.min(limit)).max(end)
    }

    fn take(&self, piece: &Piece) -> Option<Find> {
        let start = piece.blocks.start;
        let boundary = self.ground.next_boundary(start);
        let is_slack =
            self.is_closed && start < boundary && self.ground.next_boundary(self.done) == boundary;
        Some(match piece.nature {
            Nature::Structure => return None,
            Nature::Signed(format) => self.signed(piece, format),
            Nature::Counted(counted) => self.counted(piece, counted, is_slack),
            _ if is_slack && !starts_file(piece) => {
                let blocks = start..piece.blocks.end.min(boundary);
                Find { is_scrap: true, ..Find::of_blocks(blocks, Kind::Unknown, Ending::Guessed) }
            }
            Nature::Plain(plain) => self.plain(piece, plain),
            Nature::Binary(_) => self.any_records(start).unwrap_or_else(|| self.unknown(piece)),
        })
    }

    fn counted(&self, piece: &Piece, mut counted: Counted, is_slack: bool) -> Find {
        let (start, mut last, mut later) = (piece.blocks.start, &piece.blocks, self.later());
        while let [next, rest @ ..] = later
            && next.blocks.start == last.end
            && !(is_slack && last.end == self.ground.next_boundary(start))
            && let Some(longer) =
                runs_on(&counted, length_of(last), next, self.ground.is_boundary(last.end))
        {
            (counted, last, later) = (longer, &next.blocks, rest);
        }
        let whole = length_of(&(start..last.end)) * BLOCK;
        let up_to = |at: u16| whole - BLOCK + u64::from(at);
        let (mut length, mut ending) = match counted.exit {
            Exit::Open(entry) => (whole, Ending::Cut(Need::Count(entry))),
            Exit::Zeros(at) => (up_to(at), Ending::Zeros),
            Exit::Mark(at) => (up_to(at), Ending::Mark),
            Exit::Broken(at) => (up_to(at), Ending::Break),
        };
        let is_before_binary = later.first().is_some_and(|next| {
            next.blocks.start == last.end && matches!(next.nature, Nature::Binary(_))
        });
        if counted.entry == 0
            && (ending == Ending::Break || is_before_binary && length == whole)
            && let Some(records) = self.any_records(start).filter(|find| find.length > length)
        {
            return records;
        }
        // A file goes on to the end of its cluster, so the rest of the record is in the next block.
        if let Exit::Open(rest @ 1..=512) = counted.exit
            && is_before_binary
            && !self.ground.is_boundary(last.end)
        {
            (length, ending) = (whole + u64::from(rest), Ending::Break);
        }
        Find {
            lead: (counted.entry > 0).then_some(counted.entry),
            is_scrap: counted.entry > 0 || !self.ground.is_boundary(start) && length == whole,
            ..Find::new(start, length, Kind::Text(counted.lines, counted.subject), ending)
        }
    }

    fn plain(&self, piece: &Piece, plain: Plain) -> Find {
        let Range { start, end } = piece.blocks;
        let mut length = length_of(&piece.blocks) * BLOCK - u64::from(piece.zeros);
        let mut ending = if piece.zeros > 0 { Ending::Zeros } else { Ending::Cut(Need::Text) };
        let next = self.later().first().filter(|next| next.blocks.start == end);
        if let Some(next @ Piece { nature: Nature::Binary(_), .. }) = next {
            let block = self.ground.read(end, 1);
            let text = block.iter().take_while(|&&byte| !is_odd(byte)).count() as u64;
            let is_open = piece.zeros == 0 && (text >= 16 || !self.ground.is_boundary(end));
            if is_open && plain.lines != Lines::Unbroken && length_of(&next.blocks) == 1 {
                // Old data follows the text, and where the one ends and the other starts is unknown.
                (length, ending) = (length + BLOCK - u64::from(next.zeros), Ending::Guessed);
            } else if is_open || plain.lines == Lines::Unbroken && !self.ground.is_boundary(end) {
                return self.unknown(piece);
            }
        }
        Find {
            is_scrap: !self.ground.is_boundary(start) && !starts_file(piece)
                || plain.starts_mid_line
                    && piece.zeros == 0
                    && self.ground.is_free(start) == Some(true),
            may_be_tail: plain.starts_mid_line,
            ..Find::new(start, length, Kind::Text(plain.lines, plain.subject), ending)
        }
    }

    fn any_records(&self, start: Lbn) -> Option<Find> {
        if !self.ground.is_boundary(start) {
            return None;
        }
        let (length, ending) = records::follow_any(self.ground, self.room_from(start))?;
        Some(Find::new(start, length, Kind::Records, ending))
    }

    /// Whether `next` goes on with the binary data that started with `first` and has got to `last`.
    fn carries_on(&self, first: &Piece, last: &Piece, next: &Piece) -> bool {
        let (ground, gap) = (self.ground, last.blocks.end..next.blocks.start);
        let inside = Lbn(gap.start.0 - 1)..gap.end + 1;
        if length_of(&gap) > LONGEST_BLANK || ground.reach(inside.clone()) < inside.end {
            return false;
        }
        let has_ended = last.zeros >= SLACK || !gap.is_empty();
        if !ground.is_boundary(gap.end) {
            return !(self.interrupts(next) || has_ended && starts_file(next));
        }
        // With clusters of one block, any zeros at the end of a block would pass for the end of a file.
        let is_dense = ground.cluster > 1
            && last.blocks.end == first.blocks.end
            && length_of(&first.blocks) > 1;
        match (first.nature, next.nature) {
            _ if self.interrupts(next) => false,
            (_, Nature::Structure) => false,
            _ if length_of(&gap) >= ground.cluster.max(USUAL_BLANK)
                && ground.is_free(gap.end) != Some(false) =>
            {
                false
            }
            (_, Nature::Counted(counted)) => {
                !has_ended
                    && length_of(&next.blocks) == 1
                    && !matches!(counted.exit, Exit::Zeros(_))
            }
            (_, Nature::Plain(plain)) => plain.lines == Lines::Unbroken || !has_ended,
            // Files of one kind lie together, and start alike. And data that has filled every block
            // so far does not leave one half empty unless it ends.
            (Nature::Binary(own), Nature::Binary(other @ 1..)) if has_ended => {
                !is_dense && (own != other || own < 0x100) && !ground.is_noise(gap.end)
            }
            _ => true,
        }
    }

    /// The blocks of a file that does not say how long it is, with the zeros that end the last.
    fn run_from(&self, first: &Piece) -> (Range<Lbn>, u16) {
        let (start, mut last, mut later) = (first.blocks.start, first, self.later());
        let mut reach = self.ground.reach(first.blocks.clone());
        while reach == last.blocks.end
            && let [next, rest @ ..] = later
            && self.carries_on(first, last, next)
        {
            (last, later, reach) = (next, rest, self.ground.reach(next.blocks.clone()));
        }
        if reach < last.blocks.end {
            return (start..reach.max(start + 1), 0);
        }
        // Zeros may be data, so it keeps the rest of its cluster.
        let next = later.first().map_or(self.end, |next| next.blocks.start);
        let end = self.ground.reach(start..self.ground.next_boundary(reach).min(next)).max(reach);
        (start..end, if end > reach { BLOCK as u16 } else { last.zeros })
    }

    fn unknown(&self, piece: &Piece) -> Find {
        let (mut blocks, zeros) = self.run_from(piece);
        // Blank blocks at the start of its cluster are its own too.
        let boundary = self.ground.last_boundary(blocks.start);
        if boundary >= self.done && self.ground.end_of_open(boundary) > blocks.start {
            blocks.start = boundary;
        }
        let ends_well = zeros >= SLACK;
        let may_be_file = self.ground.is_boundary(blocks.start)
            && match self.ground.is_free(blocks.start) {
                Some(false) => true,
                Some(true) => ends_well && self.is_closed,
                None => ends_well || !self.ground.is_noise(blocks.start),
            };
        Find {
            is_scrap: !may_be_file && length_of(&blocks) < NO_SCRAP_BLOCKS,
            ..Find::of_blocks(blocks, Kind::Unknown, Ending::Guessed)
        }
    }

    fn signed(&self, piece: &Piece, format: Format) -> Find {
        let (ground, start) = (self.ground, piece.blocks.start);
        let guessed =
            || Find::of_blocks(self.run_from(piece).0, Kind::Known(format), Ending::Guessed);
        if matches!(format, Format::VaxObject | Format::AlphaObject) {
            let own_name = object::module_name(format, &ground.read(start, 1));
            let find = match records::follow_object(ground, format, self.room_from(start), 0) {
                Followed::Ended(length, ending) => {
                    Find::new(start, length, Kind::Known(format), ending)
                }
                _ => self.cut_object(guessed(), format),
            };
            return Find { own_name, ..find };
        }
        if let Some(length) = trailer::find(ground, format, self.room_from(start)) {
            return Find::new(start, length, Kind::Known(format), Ending::Trailer);
        }
        match declared(ground, format, start) {
            Some(declared) if declared.blocks > 0 => self.of_length(start, format, declared),
            _ => guessed(),
        }
    }

    fn cut_object(&self, mut find: Find, format: Format) -> Find {
        if let Followed::Open(entry) =
            records::follow_object(self.ground, format, find.start()..find.end(), 0)
        {
            find.ending = Ending::Cut(Need::Count(entry));
        }
        find
    }

    fn of_length(&self, start: Lbn, format: Format, declared: Declared) -> Find {
        let (ground, mut wanted) = (self.ground, start + declared.blocks);
        let mut next = self.end;
        for piece in self.later() {
            let first = piece.blocks.start;
            if declared.appendices.contains(&(first.0 - start.0 + 1)) {
                wanted = wanted.max(self.end_of_appendix(piece));
            } else if first >= wanted
                || self.interrupts(piece) && !self.is_in_appendix(start, &declared, first)
            {
                next = first;
                break;
            }
        }
        let end = ground.reach(start..wanted.min(next)).max(start + 1);
        // What was passed over will be looked at again.
        ground.spend(length_of(&(end..wanted.min(next))));
        let missing = length_of(&(end..wanted));
        let (end, ending) = match format {
            _ if missing > 0 && declared.appendices.is_empty() => {
                (end, Ending::Cut(Need::Blocks(missing)))
            }
            _ if missing > 0 => (end, Ending::Cut(Need::AtLeast(missing))),
            Format::Indexed | Format::Relative => (self.with_spare(start, end), Ending::Declared),
            _ => (end, Ending::Declared),
        };
        Find { own_name: declared.name, ..Find::of_blocks(start..end, Kind::Known(format), ending) }
    }

    /// Whether `lbn` lies between two appendices, where records are to be expected.
    fn is_in_appendix(&self, start: Lbn, declared: &Declared, lbn: Lbn) -> bool {
        let vbn = lbn.0 - start.0 + 1;
        declared.appendices.iter().any(|&first| (1..vbn).contains(&first))
    }

    /// An image's symbol table is an object module, and its history of patches is text.
    fn end_of_appendix(&self, piece: &Piece) -> Lbn {
        let start = piece.blocks.start;
        if let Nature::Signed(format @ (Format::VaxObject | Format::AlphaObject)) = piece.nature
            && let Followed::Ended(length, _) =
                records::follow_object(self.ground, format, self.room_from(start), 0)
        {
            return start + length.div_ceil(BLOCK);
        }
        piece.blocks.end
    }
}

/// What the file at `start` says of itself, if its format has a place for that.
fn declared(ground: &Ground, format: Format, start: Lbn) -> Option<Declared> {
    let header = |blocks: fn(&[u8]) -> u64| {
        // Most have one block or two, and a second read costs more than a longer one.
        let mut bytes = ground.read(start, 2);
        match blocks(&bytes) {
            ..=1 => bytes.truncate(BLOCK as usize),
            2 => {}
            blocks => bytes = ground.read(start, blocks),
        }
        bytes
    };
    Some(match format {
        Format::VaxImage => image::of_vax(&header(image::vax_header_blocks)),
        Format::AlphaImage => image::of_alpha(&header(image::alpha_header_blocks)),
        Format::Indexed => prologue::of_indexed(&header(prologue::blocks)),
        Format::Relative => prologue::of_relative(&ground.read(start, 1)),
        Format::Library(_) => Declared::of_library(&ground.read(start, 1)),
        Format::Font => Declared::of_font(&ground.read(start, 4)),
        Format::Elf => {
            let table = image::elf_sections(&ground.read(start, 1));
            let size = (table.end - table.start).min(image::MOST_HEADER_BLOCKS * BLOCK);
            let bytes = ground.read(start + table.start / BLOCK, size / BLOCK + 2);
            let end = image::elf_end(slice(&bytes, (table.start % BLOCK) as usize, size as usize));
            let blocks = end.max(table.end).div_ceil(BLOCK).min(u32::MAX.into());
            Declared { blocks, ..Declared::default() }
        }
        _ => return None,
    })
}
