//! INITIALIZE, IMPORT, REBUILD and the file commands.

mod commands;
mod import;
mod initialize;
mod model;
mod rebuild;

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Ran, Sandbox};

impl Sandbox {
    /// With an empty volume as `disk`.
    fn initialized(qualifiers: &str) -> Self {
        let sandbox = Self::new();
        sandbox.run(&format!("INITIALIZE disk TEST {qualifiers}")).ok();
        sandbox
    }

    /// Writes a host file, and the folders that it needs.
    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.write(name, bytes);
    }

    /// Runs commands that must succeed and leave `disk` sound.
    #[track_caller]
    fn change(&self, commands: &str) -> Ran {
        self.run(&format!("SELECT disk /WRITE\n{commands}\nANALYZE/DISK")).ok().says("-I-SOUND")
    }

    /// Runs a command that must fail with `text` and leave `disk` as it was.
    #[track_caller]
    fn refuses(&self, command: &str, text: &str) {
        let before = self.read("disk");
        self.run(&format!("SELECT disk /WRITE\n{command}")).fails(text);
        assert!(self.read("disk") == before, "{command} changed the disk");
    }

    fn catalog(&self, image: &str) -> diskblock::Catalog {
        diskblock::Catalog::open(self.path(image)).unwrap()
    }

    /// The entries of a directory of `disk`.
    fn names(&self, directory: &str) -> Vec<String> {
        let files = self.catalog("disk").read_dir(directory).unwrap();
        files.iter().map(|file| file.name.file.to_string()).collect()
    }

    /// Extracts the exact bytes of an image, and returns all that a copy must keep of each file.
    fn essentials(&self, selection: &str, folder: &str) -> BTreeMap<String, Value> {
        self.run(&format!("SELECT {selection}\nEXTRACT /BINARY *.*;* {folder}"));
        let mut files = BTreeMap::new();
        for mut row in self.manifest(folder) {
            if row["sha256"].is_null() {
                continue;
            }
            let keys = row.as_object_mut().unwrap();
            for key in
                ["fid", "seq", "rvn", "header_lbn", "allocated_blocks", "remarks", "host_path"]
            {
                keys.remove(key);
            }
            // HIBLK follows the cluster size.
            let mut attributes = keys["record_attributes"].as_str().unwrap().to_owned();
            attributes.replace_range(8..16, "");
            keys["record_attributes"] = attributes.into();
            let path = keys.remove("path").unwrap();
            files.insert(path.as_str().unwrap().to_owned(), row);
        }
        files
    }
}
