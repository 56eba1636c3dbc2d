//! Rows for other programs: JSON Lines and CSV.

use super::page::{Page, TICKS_PER_HUNDREDTH};
use super::value::Value;
use crate::vms::text::{json_line, latin1};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Json,
    Csv,
}

impl Encoding {
    /// Names the columns, if the encoding has a line for that.
    pub(super) fn heading<'a>(self, page: &mut Page, keys: impl IntoIterator<Item = &'a str>) {
        if self == Self::Csv {
            page.put(&keys.into_iter().collect::<Vec<_>>().join(",")).end();
        }
    }

    /// Starts a row. JSON alone can mix rows of several kinds, and gives each a `type`.
    pub(super) fn row<'p>(self, page: &'p mut Page, kind: &str) -> Row<'p> {
        if self == Self::Json {
            page.put("{\"type\":\"").put(kind).put("\"");
        }
        Row { page, encoding: self, is_empty: true }
    }

    /// Items whose keys vary: one row of JSON, or a row of CSV for each, ending in key and value.
    pub(super) fn itemized<'v, 'i>(
        self,
        page: &mut Page,
        kind: &str,
        common: impl Iterator<Item = (&'v str, Option<Value<'v>>)>,
        items: impl Iterator<Item = (&'i str, Value<'i>)>,
    ) {
        let start = page.bytes().len();
        let mut row = self.row(page, kind);
        for (key, value) in common {
            row.field(key, value);
        }
        if self == Self::Json {
            for (key, value) in items {
                row.field(key, value);
            }
            return row.end();
        }
        let common = start..row.page.bytes().len();
        for (key, value) in items {
            row.page.put(",").put(key);
            row.field(key, value).page.end().repeat(common.clone());
        }
        // The last copy is for an item that never came.
        page.take_back(common.len());
    }
}

pub struct Row<'p> {
    page: &'p mut Page,
    encoding: Encoding,
    is_empty: bool,
}

fn is_bare_in_json(bytes: &[u8]) -> bool {
    let is_bare = |byte: u8| matches!(byte, 0x20..=0x7E) & (byte != b'"') & (byte != b'\\');
    bytes.iter().fold(true, |bare, &byte| bare & is_bare(byte))
}

impl Page {
    /// A value as programs like it, where that differs from how people do.
    pub fn datum(&mut self, value: Value<'_>) -> &mut Self {
        match value {
            Value::Time(time) => self.iso_time(time),
            Value::Duration(ticks) => self.hundredths(ticks / TICKS_PER_HUNDREDTH, 0),
            Value::Flags(bits, names) => self.bit_names(bits, names, " "),
            _ => self.value(value),
        }
    }

    fn json_string(&mut self, text: &str) -> &mut Self {
        self.put(json_line(&text).trim_end())
    }

    fn json(&mut self, value: Value<'_>) -> &mut Self {
        match value {
            Value::Number(_) | Value::Hundredths(_) | Value::Duration(_) => self.datum(value),
            Value::Flags(0, _) => self.put("[]"),
            Value::Flags(bits, names) => self.put("[\"").bit_names(bits, names, "\",\"").put("\"]"),
            Value::Text(text) if !is_bare_in_json(text) => self.json_string(&latin1(text)),
            Value::Name(name) if is_bare_in_json(name.as_bytes()) => {
                self.put("\"").put(name).put("\"")
            }
            Value::Name(name) => self.json_string(name),
            Value::Masked(_) | Value::AccessEntry(_) => {
                let start = self.bytes().len();
                let text = self.value(value).take_from(start);
                self.json_string(&text)
            }
            _ => self.put("\"").datum(value).put("\""),
        }
    }

    /// Makes one cell of what was written from byte `start` on, and keeps it from being a formula.
    fn seal_cell(&mut self, start: usize) {
        let cell = &self.bytes()[start..];
        let is_formula =
            cell.trim_ascii_start().first().is_some_and(|first| b"=+-@".contains(first));
        // Some spreadsheets divide cells at semicolons.
        let has_divider =
            cell.iter().fold(false, |any, byte| any | matches!(byte, b',' | b';' | b'"'));
        if is_formula || has_divider {
            let cell = self.take_from(start);
            self.put(if is_formula { "\"'" } else { "\"" });
            for piece in cell.split_inclusive('"') {
                self.put(piece).put(if piece.ends_with('"') { "\"" } else { "" });
            }
            self.put("\"");
        }
    }
}

impl Row<'_> {
    fn next_cell(&mut self) -> &mut Page {
        if std::mem::take(&mut self.is_empty) { self.page } else { self.page.put(",") }
    }

    /// A field without a value is an empty cell in CSV, and is left out of JSON.
    #[inline]
    pub fn field<'v>(&mut self, key: &str, value: impl Into<Option<Value<'v>>>) -> &mut Self {
        match (self.encoding, value.into()) {
            (Encoding::Json, None) => {}
            (Encoding::Json, Some(value)) => {
                _ = self.page.put(",\"").put(key).put("\":").json(value)
            }
            (Encoding::Csv, None) => _ = self.next_cell(),
            (Encoding::Csv, Some(Value::Number(number))) => _ = self.next_cell().number(number, 0),
            (Encoding::Csv, Some(Value::Hundredths(number))) => {
                _ = self.next_cell().hundredths(number, 0)
            }
            (Encoding::Csv, Some(value)) => self.cell(|page| page.datum(value)),
        }
        self
    }

    /// A cell of CSV that is made up of several parts.
    pub fn cell(&mut self, write: impl FnOnce(&mut Page) -> &mut Page) {
        let start = self.next_cell().bytes().len();
        write(self.page).seal_cell(start);
    }

    pub fn end(&mut self) {
        self.page.put(if self.encoding == Encoding::Json { "}" } else { "" }).end();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::vms::text::printable;

    fn row(encoding: Encoding, text: &[u8]) -> String {
        let mut page = Page::default();
        encoding
            .row(&mut page, "test")
            .field("a", Value::Text(text))
            .field("b", Value::Number(7))
            .end();
        page.take_from(0)
    }

    #[test]
    fn text_cannot_start_a_formula() {
        for text in ["=1+1", "+1", "-1", "@SUM(A1)", "  =1"] {
            assert_eq!(row(Encoding::Csv, text.as_bytes()), format!("\"'{text}\",7\n"));
        }
        assert_eq!(row(Encoding::Csv, b"\t=1"), "^09=1,7\n");
    }

    proptest! {
        #[test]
        fn other_parsers_read_back_any_text(text: Vec<u8>) {
            let json: serde_json::Value = serde_json::from_str(&row(Encoding::Json, &text)).unwrap();
            prop_assert_eq!(json, serde_json::json!({ "type": "test", "a": latin1(&text), "b": 7 }));

            let text = [b"x", &text[..]].concat();
            let line = row(Encoding::Csv, &text);
            let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(line.as_bytes());
            let cells = reader.records().next().unwrap().unwrap();
            prop_assert_eq!(cells, vec![printable(&latin1(&text)).into_owned(), "7".to_owned()]);
        }
    }
}
