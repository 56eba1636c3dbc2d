//! What to tell somebody who types a word of another command language.

use crate::dcl::{SyntaxError, SyntaxFault};

/// Words, and how their job is done here.
const ADVICE: &[(&[&str], &str)] = &[
    (
        &["ls", "ll", "list", "find", "tree"],
        "DIRECTORY lists files, and DIRECTORY /SIZE /DATE says more",
    ),
    (&["cat", "more", "less", "head", "tail", "view"], "TYPE shows a file"),
    (&["cd", "chdir"], "SET DEFAULT changes the directory"),
    (&["pwd"], "SHOW DEFAULT names the directory"),
    (
        &["grep", "egrep", "rg", "findstr", "strings"],
        "SEARCH *.* word finds the files that hold a word",
    ),
    (
        &["cp", "get", "export", "tar", "unzip", "backup"],
        "EXTRACT *.* folder copies files to the host, and COPY_FILE one as it is",
    ),
    (&["fsck", "chkdsk", "check", "verify"], "ANALYZE /DISK checks the volume"),
    (&["repair", "fix", "mend"], "ANALYZE /REPAIR mends the volume"),
    (&["mount", "open", "load", "use"], "SELECT opens an image or a device"),
    (&["umount", "unmount", "dismount", "close", "eject"], "DESELECT closes the disk"),
    (
        &["df", "info", "stat", "status"],
        "SHOW DEVICE describes the volume, and DIRECTORY /FULL a file",
    ),
    (&["hexdump", "xxd", "od"], "DUMP shows blocks"),
    (&["dd"], "SAVE /BLOCKS and RESTORE /BLOCKS copy blocks"),
    (&["vi", "vim", "nano", "emacs", "hexedit"], "EDIT opens the block editor"),
    (&["recover", "unerase"], "UNDELETE brings back a deleted file"),
    (&["rm", "rmdir", "erase"], "DELETE removes a file"),
    (&["mv", "move"], "RENAME moves a file"),
    (&["mkdir", "md"], "CREATE /DIRECTORY makes a directory"),
    (&["put", "add"], "IMPORT copies host files to the volume"),
    (&["mkfs", "format"], "INITIALIZE makes a new volume"),
    (&["history"], "SHOW HISTORY lists what has been written"),
    (&["sh", "bash", "shell", "clear"], "SPAWN runs a shell or one of its commands"),
    (&["source", "."], "@file runs a command file"),
    (&["?", "man", "--help", "-h"], "HELP describes the commands"),
    (&["bye", "logout", ":q"], "EXIT leaves"),
];

/// `error`, with better advice if the verb of `line` is one of those words.
pub fn with_advice(error: SyntaxError, line: &str) -> SyntaxError {
    let word = line.trim_start().split([' ', '\t', '/']).next().unwrap_or_default().to_lowercase();
    let known = ADVICE.iter().find(|(words, _)| words.contains(&word.as_str()));
    match known {
        Some((_, advice)) if error.fault == SyntaxFault::UnknownVerb => SyntaxError {
            text: format!("Unrecognized command {}; {advice}", word.to_uppercase()),
            ..error
        },
        _ => error,
    }
}
