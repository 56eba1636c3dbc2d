//! Going from one block to another.

use super::buffer::Buffer;
use super::region::Link;
use super::state::{Acted, Editor, Move, Pending, Refusal, Trail};
use crate::device::Lbn;
use crate::ods2::FileId;
use crate::session::selection::Place;
use crate::vms::parse_number;

impl Editor<'_> {
    /// The member of the volume set that holds the block on the screen.
    fn member(&self) -> Result<usize, Refusal> {
        let current = self.session.selected()?.current;
        Ok(self.buffer.place.map_or(current, |place| place.member))
    }

    fn numbered(&self, number: i128) -> Result<Place, Refusal> {
        let (selection, member) = (self.session.selected()?, self.member()?);
        let number =
            u64::try_from(number).map_err(|_| Refusal(format!("There is no block {number}")))?;
        if member == selection.current {
            Ok(selection.place(number)?)
        } else {
            Ok(Place { member, block: Lbn(number) })
        }
    }

    fn relative(&self, distance: i128) -> Result<Place, Refusal> {
        let selection = self.session.selected()?;
        let place = self.buffer.place.ok_or("The buffer came from no block; go to one first")?;
        self.numbered(i128::from(selection.number_of(place)) + distance)
    }

    fn start_move(
        &mut self,
        place: Place,
        id: Option<FileId>,
        cursor: usize,
        trail: Trail,
    ) -> Acted {
        let mut to = Buffer::new(self.session.selected()?.read(place)?, Some(place), id);
        to.move_to(cursor);
        self.warn_of_forced_reads();
        let step = Move { to, trail };
        if self.buffer.is_unwritten() {
            self.pending = Some(Pending::Move(Box::new(step)));
        } else {
            self.finish_move(step);
        }
        Ok(())
    }

    pub(super) fn finish_move(&mut self, Move { mut to, trail }: Move) {
        let from = &self.buffer;
        if to.place == from.place && !from.is_unwritten() {
            // The block may have been written since the move was asked for.
            (to.bytes, to.original) = (from.bytes, from.bytes);
        }
        match trail {
            Trail::Keep => {}
            Trail::Extend => {
                self.trail.extend(from.place.map(|place| (place, from.expected, from.cursor)));
            }
            Trail::Retrace => drop(self.trail.pop()),
        }
        self.buffer = to;
    }

    pub(super) fn step(&mut self, distance: i128) -> Acted {
        self.start_move(self.relative(distance)?, None, self.buffer.cursor, Trail::Keep)
    }

    /// RVN 0 means the member that holds the block on the screen.
    fn go_to_file(&mut self, id: FileId) -> Acted {
        let selection = self.session.selected()?;
        let holder = selection.set()?.members()[self.member()?].rvn();
        self.start_move(selection.place_of(id.seen_from(holder))?, Some(id), 0, Trail::Extend)
    }

    pub(super) fn go_to(&mut self, text: &str) -> Acted {
        let upper = text.to_ascii_uppercase();
        let marked = ["/FID", "FID", "F"].iter().find_map(|mark| upper.strip_prefix(mark));
        if let Some(id) = marked.or(text.contains(['(', ',']).then_some(text)) {
            return self.go_to_file(id.trim_start_matches([' ', '=']).parse()?);
        }
        let number = parse_number(text)?;
        let place = if text.starts_with(['+', '-']) {
            self.relative(number)
        } else {
            self.numbered(number)
        };
        self.start_move(place?, None, 0, Trail::Extend)
    }

    pub(super) fn follow(&mut self) -> Acted {
        let link = self.region().link.ok_or("There is no LBN or FID under the cursor to follow")?;
        // In a selected file, the numbers of blocks are not LBNs.
        self.session.selected()?.set()?;
        match link {
            Link::File(id) if id.is_null() => Err("This FID names no file".into()),
            Link::File(id) => self.go_to_file(id),
            Link::Block(lbn) => {
                self.start_move(self.numbered(lbn.0.into())?, None, 0, Trail::Extend)
            }
        }
    }

    pub(super) fn back(&mut self) -> Acted {
        let &(place, id, cursor) = self.trail.last().ok_or("There is no block to go back to")?;
        self.start_move(place, id, cursor, Trail::Retrace)
    }
}
