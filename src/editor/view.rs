//! The editor's state, put into words for the screen.

use super::editing::FieldView;
use super::regions::regions;
use super::state::Editor;
use super::typing::value_prompt;
use super::{Byte, Role, View};
use crate::ods2::fields::Structure;
use crate::ods2::{BlockKind, Header};
use crate::vms::text::counted;

impl Editor<'_> {
    /// `LBN 12`, `VBN 3` or `Buffer`.
    pub(super) fn block_name(&self) -> String {
        match self.session.selection.as_ref().zip(self.buffer.place) {
            Some((selection, place)) => {
                format!("{} {}", selection.unit(), selection.number_of(place))
            }
            None => "Buffer".to_owned(),
        }
    }

    fn title(&self) -> String {
        let (name, kind) = (self.block_name(), self.buffer.kind);
        if kind == BlockKind::Structure(Structure::Header) {
            format!("{name}  header {} {}", self.slot_id(), Header(self.buffer.bytes).name())
        } else {
            format!("{name}  {}", kind.title())
        }
    }

    fn status(&self, bytes: &[Byte]) -> String {
        let changes = match bytes.iter().filter(|byte| byte.is_changed).count() {
            0 => self.buffer.is_adrift.then(|| "modified".to_owned()),
            count => Some(format!("{} changed", counted(count, "byte"))),
        };
        let mode = match &self.session.selection {
            None => "nothing selected",
            Some(selection) if !selection.is_writable() => "read-only",
            Some(selection) if selection.is_draft() => "draft",
            Some(_) => "writable",
        };
        changes.map_or_else(|| mode.to_owned(), |changes| format!("{changes}, {mode}"))
    }

    fn bytes(&self) -> Vec<Byte> {
        let (buffer, is_data) = (&self.buffer, self.buffer.kind == BlockKind::Data);
        let unclaimed = |(&value, &original)| Byte {
            value,
            role: if is_data && value != 0 { Role::Number } else { Role::Spare },
            is_alternate: false,
            is_changed: value != original,
        };
        let mut bytes: Vec<_> = buffer.bytes.iter().zip(&buffer.original).map(unclaimed).collect();
        for (index, region) in regions(&buffer.bytes, buffer.kind).into_iter().enumerate() {
            for byte in bytes.iter_mut().take(region.span.end).skip(region.span.start) {
                (byte.role, byte.is_alternate) = (region.role, index % 2 == 1);
            }
        }
        bytes
    }

    pub(super) fn describe(&self) -> View {
        let (region, bytes, cursor) = (self.region(), self.bytes(), self.buffer.cursor);
        let disk = self.session.selection.as_ref().map_or("", |selection| {
            selection.name_of(self.buffer.place.map_or(selection.current, |place| place.member))
        });
        View {
            disk: disk.to_owned(),
            title: self.title(),
            status: self.status(&bytes),
            bytes,
            cursor,
            is_half_typed: self.is_half_typed,
            field: FieldView {
                value_prompt: value_prompt(&region, cursor),
                span: region.span,
                name: region.name,
                value: region.value,
                meaning: region.meaning,
            },
            verdict: self.verdict(),
            notice: self.notice.clone(),
            question: self.pending.as_ref().map(|pending| self.question(pending)),
        }
    }
}
