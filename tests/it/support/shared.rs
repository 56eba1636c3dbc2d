//! Volumes that other software wrote, and an independent checker. docs/testing.md says where they are looked for.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::{Sandbox, project, skip, skip_unless_required};

/// None only if there are no media at all: a folder of them must be complete.
pub fn shared(name: &str) -> Option<PathBuf> {
    let named = std::env::var_os("DISKBLOCK_MEDIA").map(PathBuf::from);
    let beside = Some(project().join("../shared")).filter(|folder| folder.join("volumes").is_dir());
    let Some(folder) = named.or(beside) else {
        skip("the outside media are absent; see docs/testing.md");
        return None;
    };
    let path = project().join(folder).join(name);
    if !path.exists() {
        skip_unless_required(&format!("{} is absent", path.display()));
        return None;
    }
    Some(path)
}

/// A row of a volume's .tsv file.
#[derive(Debug, PartialEq, Eq)]
pub struct Listed {
    pub fid: u64,
    pub seq: u64,
    pub header_lbn: u64,
    pub state: String,
    pub path: String,
    pub bytes: u64,
    pub sha256: String,
}

pub fn table(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(shared(&format!("volumes/{name}.tsv")).unwrap()).unwrap();
    text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

pub fn listing(name: &str) -> Vec<Listed> {
    let listed = |row: Vec<String>| {
        let number = |column: usize| row[column].parse().unwrap();
        Listed {
            fid: number(0),
            seq: number(1),
            header_lbn: number(2),
            state: row[3].clone(),
            path: row[4].clone(),
            bytes: number(5),
            sha256: row[6].clone(),
        }
    };
    table(name).into_iter().map(listed).collect()
}

impl Sandbox {
    /// With a real volume in it, unpacked sparsely as `disk`.
    pub fn with_volume(file: &str) -> Option<Self> {
        Self::with_media(&format!("volumes/{file}.gz"))
    }

    /// The same for any gzipped file of the outside media.
    pub fn with_media(path: &str) -> Option<Self> {
        let mut packed = flate2::read::MultiGzDecoder::new(File::open(shared(path)?).unwrap());
        let sandbox = Self::new();
        let (mut disk, mut chunk, zeros) =
            (File::create(sandbox.path("disk")).unwrap(), Vec::new(), vec![0; 1 << 16]);
        while (&mut packed).take(zeros.len() as u64).read_to_end(&mut chunk).unwrap() > 0 {
            if chunk == zeros {
                disk.seek(SeekFrom::Current(zeros.len() as i64)).map(drop)
            } else {
                disk.write_all(&chunk)
            }
            .unwrap();
            chunk.clear();
        }
        let length = disk.stream_position().unwrap();
        disk.set_len(length).unwrap();
        Some(sandbox)
    }

    /// Has the independent checker pass an ODS-2 image, if the checker is at hand.
    #[track_caller]
    pub fn verify(&self, image: &str) {
        if let Some(checker) = shared("tools/ods2check.py").filter(|_| super::has_tool("python3")) {
            self.run_program("python3", &[checker.to_str().unwrap(), "verify", image], "")
                .ok()
                .says("0 faults");
        }
    }
}
