use std::io::{self, Read, Seek, SeekFrom};

use super::*;

/// Counts the bytes that are read.
struct Metered<'a>(Cursor<&'a [u8]>, usize);

impl Read for Metered<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|count| self.1 += count)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// Lines that start with each kind of FORTRAN or print control, and end in every way.
fn lines() -> Vec<Vec<u8>> {
    let line = |number: usize| {
        let control = [b" 01+$\0"[number % 6], b"\x8D\x00\x01\x8C\x02"[number % 5]];
        let end = ["", "\r\n", "\r", "\n"][number % 7 % 4];
        [&control[..], format!("{number:-<0$}{end}", number % 61).as_bytes()].concat()
    };
    (0..30_000).map(line).collect()
}

#[test]
fn any_part_of_a_text_is_what_a_whole_conversion_gives_and_costs_only_its_neighbourhood() {
    let lines = lines();
    let counted = variable(&lines.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let stream = [lines.concat(), vec![b'x'; 150_000], lines.concat()].concat();
    for (format, file) in [
        (RecordFormat::Variable, &counted),
        (RecordFormat::Vfc, &counted),
        (RecordFormat::Fixed, &stream),
        (RecordFormat::Stream, &stream),
        (RecordFormat::StreamLf, &stream),
        (RecordFormat::StreamCr, &stream),
    ] {
        use CarriageControl as Control;
        for control in [Control::None, Control::Implied, Control::Fortran, Control::Print] {
            let attributes = RecordAttributes::sequential(format, control, 77);
            let mut whole = Vec::new();
            write_text(Cursor::new(file), &attributes, &mut whole).unwrap();
            let index = TextIndex::new(Cursor::new(file), file.len() as u64, &attributes).unwrap();
            assert_eq!(index.length(), whole.len() as u64);
            for (part, start) in whole.chunks(39_989).zip((0..).step_by(39_989)) {
                let mut source = Metered(Cursor::new(file), 0);
                let read = index.read(&mut source, start..start + 39_989).unwrap();
                assert!(read == part, "{format:?}, {control:?}, from {start}");
                assert!(source.1 < 400_000 && file.len() > 1_000_000, "{}", source.1);
            }
        }
    }
}
