//! The demo save set. Everything in it is made up.

use std::io;

use diskblock::ods2::NewFile;
use diskblock::saveset::{SetOptions, SetWriter};
use diskblock::vms::{Uic, VmsTime};

const BLOCK_SIZE: u16 = 2048;

fn sound() -> io::Result<Vec<u8>> {
    let date =
        VmsTime::parse_moment("4-MAR-1994:18:00", VmsTime::default()).map_err(io::Error::other)?;
    let mut options = SetOptions::named("SMITH.BCK");
    options.command = "BACKUP [SMITH...] SMITH.BCK/SAVE_SET/BLOCK_SIZE=2048".into();
    (options.date, options.block_size) = (date, BLOCK_SIZE);
    let mut writer = SetWriter::new(Vec::new(), &options)?;
    for (directory, name, text) in [
        ("[SMITH]", "LOGIN.COM;3", include_str!("text/login.com")),
        ("[SMITH]", "THESIS.TXT;1", include_str!("text/thesis.txt")),
        ("[SMITH.SRC]", "TIDES.FOR;2", include_str!("text/tides.for")),
    ] {
        let owner = Uic::new(0o200, 0o12);
        writer.file(
            directory,
            &NewFile { owner, created: date, revised: date, ..NewFile::text(name, text) },
        )?;
    }
    writer.finish()
}

/// The name and the bytes of each set.
pub fn images() -> io::Result<Vec<(&'static str, Vec<u8>)>> {
    let sound = sound()?;
    let mut damaged = sound.clone();
    damaged[..BLOCK_SIZE.into()].fill(0);
    Ok(vec![("smith.bck", sound), ("no-first-block.bck", damaged)])
}
