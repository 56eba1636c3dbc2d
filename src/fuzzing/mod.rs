//! What the fuzzer in fuzz/ runs. The tests replay every input that once found a fault.

mod archives;
mod carve;
mod session;
mod volume;
mod writing;

use std::io::{self, Cursor};

use session::Scratch;

use crate::dcl;
use crate::device::BLOCK_SIZE;
use crate::device::mapfile::Mapfile;
use crate::ods2::FileId;
use crate::rms::{self, RecordAttributes};
use crate::text_lines::TextLines;
use crate::vms::{FileName, FileSpec, Protection, Uic, VmsTime};

/// Takes one input through one parser, or through a tour of commands.
pub type Target = fn(&[u8]);

/// Every target, by name.
pub const TARGETS: [(&str, Target); 19] = [
    ("dcl", commands),
    ("block", block),
    ("records", records),
    ("container", container),
    ("qcow2", |bytes| signed(0, b"QFI\xFB", bytes)),
    ("vdi", |bytes| signed(64, b"\x7F\x10\xDA\xBE", bytes)),
    ("vmdk", vmdk),
    ("imagedisk", |bytes| signed(0, b"IMD ", bytes)),
    ("archive", archive),
    ("mapfile", mapfile),
    ("journal", journal),
    ("logs", crate::logs::exercise),
    ("volume", volume::tour),
    ("saveset", archives::save_set),
    ("tape", archives::tape),
    ("ods1", archives::ods1),
    ("carve", carve::tour),
    ("manifest", writing::manifest),
    ("writing", writing::tour),
];

/// Commands are parsed but not run, since they could name any file of the host.
fn commands(bytes: &[u8]) {
    let mut procedure = dcl::procedure::Procedure::default();
    for line in TextLines::new(bytes).map_while(Result::ok) {
        let text = dcl::read_line(&line, true).text;
        procedure.step(text);
        if let Err(error) = dcl::find_syntax(text, crate::commands::syntaxes())
            .and_then(|syntax| dcl::parse(text, syntax, &|path| path.len() % 3 == 0))
        {
            crate::session::messages::syntax_error(&error, text).to_string();
        }
        let _ = (text.parse::<Uic>(), text.parse::<Protection>(), text.parse::<FileId>());
        let _ = [VmsTime::parse, VmsTime::parse_moment]
            .map(|parse| parse(text, VmsTime(1 << 55)).map(|time| time.to_string()));
        let _ = text.parse::<FileSpec>().map(|spec| spec.matches_name(&FileName::new(text)));
    }
}

fn block(bytes: &[u8]) {
    let mut block = bytes.to_vec();
    block.resize(BLOCK_SIZE, 0);
    let dumps = ["AUTO", "HEADER", "HOME", "SCB", "DIRECTORY"]
        .map(|form| format!("DUMP /{form}\nDUMP /{form} /JSON\n"))
        .concat();
    let edits = "EXAMINE FI2$Q_CREDATE\nEXAMINE FI5$T_FILENAMEXT\nDEPOSIT FI2$T_FILENAME A_NAME_OF_MORE_THAN_TWENTY.DAT;1\nDEPOSIT FI5$T_FILENAME A.B;1";
    Scratch::with(&[("disk", &block)]).run(&format!("RESTORE disk\n{dumps}{edits}"));
}

fn records(bytes: &[u8]) {
    let Some((attributes, data)) = bytes.split_first_chunk() else { return };
    let attributes = RecordAttributes(*attributes);
    let _ = rms::write_text(Cursor::new(data), &attributes, &mut io::sink());
    let _ = rms::write_escaped_records(Cursor::new(data), &attributes, &mut io::sink());
    let _ = rms::holds_text(Cursor::new(data), &attributes);
    rms::RightsList::read(Cursor::new(data), &attributes);
}

fn container(bytes: &[u8]) {
    let script = "SELECT disk /NOMAP /BADMAP=map\nSHOW\nREAD 0\nREAD 5\nSHOW RESCUE\nSEARCH /STRING=ABC /BLOCKS=END=40\nSELECT disk /OFFSET=1\nREAD 4096";
    Scratch::with(&[("disk", bytes), ("map", b"0 ?\n0 2000 +\n2100 9000 +\n")]).run(script);
}

/// Keeps the fuzzer inside one container's parser.
fn signed(at: usize, signature: &[u8], bytes: &[u8]) {
    let mut file = bytes.to_vec();
    file.resize(file.len().max(at + signature.len()), 0);
    file[at..at + signature.len()].copy_from_slice(signature);
    container(&file);
}

/// As a sparse file, and as the extent of any descriptor that comes before a zero byte.
fn vmdk(bytes: &[u8]) {
    signed(0, b"KDMV", bytes);
    let (text, rest) = bytes.split_at(memchr::memchr(0, bytes).unwrap_or(0));
    let descriptor = [b"# Disk DescriptorFile\n", text].concat();
    Scratch::with(&[("disk", &descriptor), ("extent", rest.get(1..).unwrap_or_default())])
        .run("SELECT disk\nREAD 0\nSEARCH /STRING=ABC /BLOCKS=END=40");
}

fn archive(bytes: &[u8]) {
    Scratch::with(&[("disk", bytes)]).run("SELECT disk\nSHOW\nSELECT disk /MEMBER=2\nREAD 1");
}

fn mapfile(bytes: &[u8]) {
    if Mapfile::parse(&String::from_utf8_lossy(bytes)).is_ok() {
        Scratch::with(&[("disk", &[0; 8 * BLOCK_SIZE]), ("map", bytes)])
            .run("SELECT disk /BADMAP=map\nSHOW\nSEARCH /BYTE=1");
    }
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
    let disk = [0x11, 0xAA, 0x11, 0xAA].map(|byte| [byte; BLOCK_SIZE]).concat();
    let script = "SELECT disk /NOMAP /WRITE\nSHOW HISTORY\nUNDO /ALL\nUNDO /ALL /OVERRIDE\nWRITE 2\nSELECT disk /NOMAP /DRAFT=draft\nSHOW CHANGES\nSEARCH /BYTE=1\nUNDO\nCOMMIT";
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
