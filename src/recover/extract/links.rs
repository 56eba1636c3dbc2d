//! Symbolic links in the output. None leads out of it, even after the folder has been moved.

use std::path::{Component, Path, PathBuf};

use super::spelling::Spelling;
use crate::host;

/// What `link` must hold to lead to `target`, both under the output folder.
pub fn way_to(link: &Path, target: &Path) -> PathBuf {
    let folder = link.parent().unwrap_or(Path::new(""));
    let shared = folder
        .components()
        .zip(target.components())
        .take_while(|(this, that)| this == that)
        .count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(target.components().skip(shared)).collect()
}

/// Makes `link` lead to `target`, both under `root`, and returns `link`.
pub fn link_within(root: &Path, link: PathBuf, target: &Path) -> Result<PathBuf, String> {
    let relative = way_to(&link, target);
    match host::make_link(&root.join(&link), &relative) {
        Ok(()) => Ok(link),
        Err(cause) => Err(format!("the link {} cannot be made: {cause}", link.display())),
    }
}

/// The path under the output folder that a symbolic link of VMS at `link` names. None if it may
/// lead out.
pub fn named_path(link: &Path, target: &str) -> Option<PathBuf> {
    let (folder, target) = (link.parent().unwrap_or(Path::new("")), Path::new(target));
    let steps = || target.components().filter(|step| *step != Component::CurDir);
    let climb = steps().take_while(|step| *step == Component::ParentDir).count();
    // After a link, `..` does not lead back to where the path came from.
    let only_descends_after = steps().skip(climb).all(|step| matches!(step, Component::Normal(_)));
    if target.as_os_str().is_empty() || climb > folder.components().count() || !only_descends_after
    {
        return None;
    }
    Some(folder.ancestors().nth(climb)?.join(steps().skip(climb).collect::<PathBuf>()))
}

/// Whether a symbolic link of VMS, at `link` under `root`, would stay within `root`.
///
/// Every folder has been made by now. What the target ends with may be made later, but then it is
/// a file, or a link that has passed this test.
pub fn stays_within(root: &Path, link: &Path, target: &str) -> bool {
    let Some(named) = named_path(link, target) else { return false };
    if Spelling::for_folder(root) == Spelling::Portable && !is_portable(target) {
        return false;
    }
    let Ok(real_root) = root.canonicalize() else { return false };
    let is_inside =
        |path: &Path| path.canonicalize().is_ok_and(|real| real.starts_with(&real_root));
    let end = root.join(named);
    if end.symlink_metadata().is_ok() {
        is_inside(&end)
    } else {
        end.parent().is_some_and(is_inside)
    }
}

/// Whether Windows would take each step for a plain name, and none for a device, a drive or a stream.
fn is_portable(target: impl AsRef<Path>) -> bool {
    target.as_ref().iter().all(|step| {
        let step = step.to_string_lossy();
        step == "." || step == ".." || Spelling::Portable.host_name(&step) == step
    })
}
