//! What the fuzzer in fuzz/ runs. The tests replay every input that once found a fault.

mod archives;
mod carve;
mod changes;
mod containers;
mod keys;
mod session;
mod typed;
mod volume;
mod writing;

use std::io::{self, Cursor};

use session::{Scratch, one_of};

use crate::device::BLOCK_SIZE;
use crate::rms::{self, RecordAttributes};
use crate::vms::Uic;

/// Takes one input through one parser, or through a tour of commands.
pub type Target = fn(&[u8]);

/// Every target, by name.
pub const TARGETS: [(&str, Target); 23] = [
    ("dcl", typed::parsed),
    ("commands", typed::run),
    ("block", block),
    ("records", records),
    ("container", containers::any),
    ("forced", containers::forced),
    ("vhd", containers::vhd),
    ("qcow2", |bytes| containers::signed(0, b"QFI\xFB", bytes)),
    ("vdi", |bytes| containers::signed(64, b"\x7F\x10\xDA\xBE", bytes)),
    ("vmdk", containers::vmdk),
    ("imagedisk", |bytes| containers::signed(0, b"IMD ", bytes)),
    ("archive", containers::archive),
    ("mapfile", containers::mapfile),
    ("journal", journal),
    ("logs", crate::logs::exercise),
    ("volume", volume::tour),
    ("saveset", archives::save_set),
    ("tape", archives::tape),
    ("ods1", archives::ods1),
    ("carve", carve::tour),
    ("manifest", writing::manifest),
    ("writing", writing::tour),
    ("editor", writing::edit),
];

/// Changes an input by its structure. The second argument gives a random number under its own.
pub type Mutator = fn(&mut Vec<u8>, &mut dyn FnMut(usize) -> usize);

/// The targets that have a mutator of their own.
pub const MUTATORS: [(&str, Mutator); 4] = [
    ("dcl", typed::mutate),
    ("commands", typed::mutate),
    ("volume", changes::mutate),
    ("writing", changes::mutate),
];

fn block(bytes: &[u8]) {
    let mut block = bytes.to_vec();
    block.resize(BLOCK_SIZE, 0);
    let forms = ["/AUTO", "/HEADER", "/HOME", "/SCB", "/DIRECTORY"];
    let dumps = forms.map(|form| format!("DUMP {form}\nDUMP {form} /JSON"));
    let edits = "EXAMINE FI2$Q_CREDATE\nEXAMINE FI5$T_FILENAMEXT\nDEPOSIT FI2$T_FILENAME A_NAME_OF_MORE_THAN_TWENTY.DAT;1\nDEPOSIT FI5$T_FILENAME A.B;1";
    let others = ["EDIT", "DUMP /DECIMAL\nDUMP /ASCII", edits];
    let tours: Vec<_> = dumps.iter().map(String::as_str).chain(others).collect();
    Scratch::with(&[("disk", &block)]).run(&format!("RESTORE disk\n{}", one_of(&tours, bytes)));
}

fn records(bytes: &[u8]) {
    let Some((attributes, data)) = bytes.split_first_chunk() else { return };
    let (attributes, mut text) = (RecordAttributes(*attributes), Vec::new());
    let outcome = rms::write_text(Cursor::new(data), &attributes, &mut text);
    let _ = rms::write_escaped_records(Cursor::new(data), &attributes, &mut io::sink());
    let _ = rms::holds_text(Cursor::new(data), &attributes);
    let (rights, _) = rms::RightsList::read(Cursor::new(data), &attributes);
    if let Some(name) = rights.owner_name(Uic(0x0001_0004)) {
        rights.lookup(&name);
    }
    if outcome.is_ok() && attributes.organization() == rms::Organization::Sequential {
        #[cfg(target_os = "linux")]
        assert_mounted_alike(data, &attributes, &text);
    }
}

/// A mounted file must read as the same text that EXTRACT writes.
#[cfg(target_os = "linux")]
fn assert_mounted_alike(data: &[u8], attributes: &RecordAttributes, text: &[u8]) {
    let index = rms::TextIndex::new(Cursor::new(data), data.len() as u64, attributes).unwrap();
    let part = text.len() / 3..text.len() - text.len() / 4;
    let read = index.read(Cursor::new(data), part.start as u64..part.end as u64).unwrap();
    assert!(index.length() == text.len() as u64 && read == text[part]);
}

/// The checksums of the records are put right first, or hardly any input would get past them.
fn journal(bytes: &[u8]) {
    let (mut log, mut at) = (bytes.to_vec(), 32);
    while at + 32 <= log.len() {
        let length = crate::vms::bytes::long(&log, at + 4) as usize;
        let payload = crc32fast::hash(crate::vms::bytes::slice(&log, at + 32, length));
        log[at + 24..at + 28].copy_from_slice(&payload.to_le_bytes());
        let head = crc32fast::hash(&log[at..at + 28]);
        log[at + 28..at + 32].copy_from_slice(&head.to_le_bytes());
        at += 32 + length.next_multiple_of(32);
    }
    // As the samples left the disk, as they found it, and as something else has changed it.
    let fills = [[0x11, 0xAA, 0x11, 0xAA], [0x11; 4], [0x22, 0xAA, 0x11, 0xAA]];
    let disk = fills[bytes.len() % fills.len()].map(|byte| [byte; BLOCK_SIZE]).concat();
    let tours = [
        "SELECT disk /NOMAP /WRITE\nSHOW HISTORY\nUNDO /ALL\nUNDO /ALL /OVERRIDE\nWRITE 2",
        "SELECT disk /NOMAP /DRAFT=draft\nSHOW CHANGES\nSEARCH /BYTE=1\nUNDO\nCOMMIT",
        "SELECT disk /NOMAP /DRAFT=draft\nSHOW CHANGES /JSON\nCOMMIT\nCOMMIT /OVERRIDE",
    ];
    let script = one_of(&tours, bytes);
    Scratch::with(&[("disk", &disk), ("disk.undo", &log), ("draft", &log)]).run(script);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inputs_that_once_found_a_fault_do_no_harm() {
        let mut replayed = 0;
        for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/fuzz"))
            .unwrap()
            .map(Result::unwrap)
        {
            let name = entry.file_name().into_string().unwrap();
            let (_, target) = TARGETS.iter().find(|(target, _)| name.starts_with(target)).unwrap();
            target(&std::fs::read(entry.path()).unwrap());
            replayed += 1;
        }
        assert!(replayed > 0);
    }
}
