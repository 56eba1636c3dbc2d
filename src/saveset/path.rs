//! The path in a FILE record, which is stored as VMS shows it: with the `^` escapes of ODS-5.

use crate::vms::{FileName, unescaped};

/// As on VMS.
const LONGEST_DIRECTORY: usize = 4095;

/// The parts of `text` between the `dividers` that are not escaped.
fn split<'a>(text: &'a str, dividers: &'a [char], most: usize) -> impl Iterator<Item = &'a str> {
    let mut is_escaped = false;
    text.splitn(most, move |character| {
        let divides = !is_escaped && dividers.contains(&character);
        is_escaped = !is_escaped && character == '^';
        divides
    })
}

fn directory_names(text: &str) -> Vec<String> {
    let mut names: Vec<_> = match text.split_once(',') {
        // A directory of ODS-1.
        Some((group, member)) if !text.contains(['^', '.']) => {
            vec![format!("{group:0>3}{member:0>3}")]
        }
        _ => {
            split(text, &['.'], usize::MAX).filter(|name| !name.is_empty()).map(unescaped).collect()
        }
    };
    if names.first().is_some_and(|name| name == "000000") {
        names.remove(0);
    }
    names
}

/// The directories from the top down, or None for `[]`, and the name.
pub fn split_path(path: &str) -> (Option<Vec<String>>, FileName) {
    let path = path.replacen(".][", ".", 1);
    let mut parts = split(path.strip_prefix(['[', '<']).unwrap_or_default(), &[']', '>'], 2);
    match (parts.next(), parts.next()) {
        (Some(directory), Some(name))
            if directory.is_empty() || directory.len() > LONGEST_DIRECTORY =>
        {
            (None, FileName::new(unescaped(name)))
        }
        (Some(directory), Some(name)) => {
            (Some(directory_names(directory)), FileName::new(unescaped(name)))
        }
        _ => (Some(Vec::new()), FileName::new(unescaped(&path))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaped_dots_and_brackets_divide_nothing() {
        let (directory, name) = split_path("[000000.a^.b.c^]^^]x^_y^.z.txt;2");
        assert_eq!(directory.unwrap(), ["a.b", "c]^"]);
        assert_eq!(name.as_str(), "x y.z.txt;2");
        assert_eq!(split_path("[]LOST.DAT;1").0, None);
        assert_eq!(split_path("[1,54]A.B;1").0.unwrap(), ["001054"]);
    }
}
