//! Sets and tapes that BACKUP wrote.

use std::io::Read;
use std::path::PathBuf;

use diskblock::catalog::Catalog;

use super::sets::{open, read_all};
use crate::support::shared::shared;
use crate::support::{Sandbox, sha256};

fn samples() -> Vec<PathBuf> {
    let Some(folder) = shared("savesets") else { return Vec::new() };
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let samples: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|end| end == "gz")).collect();
    assert!(samples.len() >= 15);
    samples
}

fn unpacked(path: &PathBuf) -> Vec<u8> {
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap())
        .read_to_end(&mut bytes)
        .unwrap();
    bytes
}

#[track_caller]
fn assert_matches_table(catalog: &Catalog, sample: &PathBuf) {
    let table = std::fs::read_to_string(sample.with_extension("tsv")).unwrap();
    let files = read_all(catalog);
    assert_eq!(files.len(), table.lines().count(), "{sample:?}");
    for (line, (path, found)) in table.lines().zip(files) {
        let [listed, bytes, _, hash] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let listed = match listed.split_once(":[") {
            Some((set, rest)) if set.starts_with("IMPPAT") => {
                format!("[{}.{rest}", set.replace('.', "^."))
            }
            Some((_, rest)) => format!("[{rest}"),
            None => listed.to_owned(),
        };
        let length = bytes.parse().unwrap();
        assert_eq!(path, listed);
        assert!(found.is_whole && (found.bytes.len() == length || line.contains("IDX/")), "{path}");
        assert_eq!(sha256(&found.bytes[..length]), hash, "{path}");
    }
}

#[test]
fn every_sample_matches_its_table() {
    for sample in samples() {
        let catalog = Catalog::open(&sample).unwrap();
        assert_matches_table(&catalog, &sample);
        assert_eq!(
            catalog.warnings().len(),
            usize::from(sample.ends_with("ta0117.tap.gz")),
            "{sample:?}"
        );
    }
}

#[test]
fn any_one_block_of_a_real_set_can_be_destroyed() {
    for sample in samples().iter().filter(|path| !path.to_string_lossy().contains(".tap")) {
        let sound = unpacked(sample);
        let size = usize::from(u16::from_le_bytes([sound[40], sound[41]]));
        for start in (0..sound.len()).step_by(size) {
            let mut bytes = sound.clone();
            bytes[start..][..size].fill(0);
            let catalog = open(&bytes).unwrap();
            assert_matches_table(&catalog, sample);
            assert_eq!(catalog.warnings().len(), 1, "{sample:?} at {start}");
        }
    }
}

#[test]
fn the_tape_with_a_short_block_comes_out_whole() {
    let Some(tape) = shared("savesets/ta0117.tap.gz") else { return };
    let sandbox = Sandbox::new();
    sandbox
        .run_with(&[tape.to_str().unwrap()], "EXTRACT *.* out\nANALYZE\nSHOW")
        .ok()
        .warns("block 7 is cut short; it was rebuilt from its XOR group")
        .says("nothing is lost")
        .says("Save set:          VMSMUP050.A")
        .says("Block size:        8192");
    let manifest = sandbox.manifest_by_path("out");
    assert_eq!(manifest.len(), 41);
    assert!(manifest.values().all(|row| row["outcome"] == "whole"));
}

#[test]
fn the_access_control_lists_of_a_real_set_reach_the_manifest() {
    let Some(set) = shared("savesets/a1cil032.c.gz") else { return };
    let sandbox = Sandbox::new();
    sandbox.run_with(&[set.to_str().unwrap()], "EXTRACT *.*;* out").ok();
    let has_entry = |row: &serde_json::Value| {
        row["acl"][0].as_str().is_some_and(|entry| entry.starts_with('('))
    };
    assert!(sandbox.manifest_by_path("out").values().any(has_entry));
}
