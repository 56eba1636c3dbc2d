//! Asks the view all that a walk of the mounted folder would, for fuzzing.

use std::sync::{Arc, mpsc};

use fuser::FileType;

use super::files::Files;
use super::tree::Node;
use super::view::View;
use crate::catalog::{Source, States};
use crate::recover::extract::Conversion;

pub fn exercise(source: Arc<dyn Source>) {
    let files = Files::new(source, Conversion::Automatic, mpsc::channel().0);
    let view = View::new(files, States::Existing, "folder".into());
    let Ok(tree) = view.tree() else { return };
    let mut folders = vec![0];
    while let Some(folder) = folders.pop() {
        for &node in tree.entries(folder) {
            let name = tree.name(node);
            assert!(!["", ".", ".."].contains(&&*name) && !name.contains(['/', '\0']), "{name}");
            assert_eq!(tree.find(folder, &name), Some(node), "{name}");
            let _ = (view.kind(tree, node), view.attributes(node));
            if let Node::Folder(inner) = node {
                folders.push(inner);
            } else if let Ok(status) = view.status(node)
                && status.kind == FileType::RegularFile
                && let Ok(bytes) = view.read(node, 0..1 << 16)
            {
                assert!(bytes.len() as u64 <= status.size, "{name}");
            }
        }
    }
}
