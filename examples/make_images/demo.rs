//! The demo volume, and its damaged copies. Everything on it is made up.

#[path = "logs.rs"]
mod logs;

use std::sync::Arc;

use diskblock::device::{BLOCK_SIZE, BlockDevice, Lbn, MemoryDevice};
use diskblock::ods2::{Error, Layout, NewFile, VolumeBuilder};
use diskblock::rms::CarriageControl;
use diskblock::vms::{Uic, VmsTime};

const BLOCKS: usize = 1000;
const SMITH: Uic = Uic::new(0o200, 0o12);
const ACCOUNTS: Uic = Uic::new(0o300, 1);
const SYSTEM: Uic = Uic::new(1, 4);

fn dated(file: NewFile, owner: Uic, created: &str, revised: &str) -> NewFile {
    let time =
        |text| VmsTime::parse_moment(text, VmsTime::default()).expect("the dates below are valid");
    NewFile { owner, created: time(created), revised: time(revised), ..file }
}

/// The first `lines` lines: an earlier version of a text.
fn start_of(text: &str, lines: usize) -> String {
    text.split_inclusive('\n').take(lines).collect()
}

fn tide_readings() -> String {
    let reading = |hour: i32| {
        // A triangular tide with a period of 12 hours, whose range swells and ebbs over a fortnight.
        let height = 250 + ((hour % 12 - 6).abs() - 3) * (40 + (hour / 24 % 14 - 7).abs() * 4);
        format!(
            "1994 {:03} {:02}:00  PIER-2  {:2}.{:02} M\n",
            1 + hour / 24,
            hour % 24,
            height / 100,
            height % 100
        )
    };
    (0..1416).map(reading).collect()
}

fn demo() -> Result<Vec<u8>, Error> {
    let device = Arc::new(MemoryDevice::zeroed(BLOCKS));
    let mut volume = VolumeBuilder::new(
        device.clone(),
        &Layout { label: "LABDISK".into(), maximum_files: 200, headers: 40, ..Layout::default() },
    )?;
    let root = volume.root();
    let smith = volume.directory(root, "SMITH", SMITH)?;
    let source = volume.directory(smith, "SRC", SMITH)?;
    let data = volume.directory(smith, "DATA", SMITH)?;
    volume.alias(root, "SURVEY.DIR;1", data)?;
    let accounts = volume.directory(root, "ACCOUNTS", ACCOUNTS)?;
    let manager = volume.directory(root, "SYSMGR", SYSTEM)?;
    let (login, program, ledger) = (
        include_str!("text/login.com"),
        include_str!("text/tides.for"),
        include_str!("text/ledger.dat"),
    );
    let listing = NewFile::records(
        "TIDES.LIS;1",
        CarriageControl::Fortran,
        include_str!("text/tides.lis").lines(),
    );
    let readings = NewFile { fragmented: true, ..NewFile::text("PIER2.DAT;1", &tide_readings()) };
    for (directory, file, owner, created, revised) in [
        (
            smith,
            NewFile::text("LOGIN.COM;1", &start_of(login, 3)),
            SMITH,
            "4-JAN-1994:08:41",
            "4-JAN-1994:08:41",
        ),
        (
            smith,
            NewFile::text("LOGIN.COM;2", &start_of(login, 5)),
            SMITH,
            "11-JAN-1994:13:05",
            "11-JAN-1994:13:06",
        ),
        (smith, NewFile::text("LOGIN.COM;3", login), SMITH, "2-FEB-1994:09:12", "2-FEB-1994:09:14"),
        (
            source,
            NewFile::text("TIDES.FOR;1", &program.replace("MEAN = SUM / N", "MEAN = SUM / 24")),
            SMITH,
            "17-JAN-1994:15:30",
            "17-JAN-1994:16:02",
        ),
        (
            source,
            NewFile::text("TIDES.FOR;2", program),
            SMITH,
            "18-JAN-1994:10:11",
            "18-JAN-1994:10:12",
        ),
        (data, readings, SMITH, "3-JAN-1994:10:00", "28-FEB-1994:23:00"),
        (data, listing, SMITH, "1-MAR-1994:08:20", "1-MAR-1994:08:20"),
        (
            accounts,
            NewFile::text("LEDGER.DAT;1", &start_of(ledger, 5)),
            ACCOUNTS,
            "10-JAN-1994:11:00",
            "31-JAN-1994:16:45",
        ),
        (
            accounts,
            NewFile::text("LEDGER.DAT;2", ledger),
            ACCOUNTS,
            "3-FEB-1994:08:15:42.07",
            "21-FEB-1994:17:02:10.55",
        ),
    ] {
        volume.file(directory, &dated(file, owner, created, revised))?;
    }
    let thesis = dated(
        NewFile::text("THESIS.TXT;1", include_str!("text/thesis.txt")),
        SMITH,
        "7-FEB-1994:19:30",
        "3-MAR-1994:23:48",
    );
    let thesis = volume.file(smith, &thesis)?;
    for file in logs::samples() {
        volume.file(manager, &file)?;
    }
    volume.delete(thesis)?;
    volume.finish()?;
    Ok(device.to_vec())
}

/// What an INITIALIZE by mistake leaves of `disk`.
fn initialised(disk: &[u8]) -> Result<Vec<u8>, Error> {
    let device = Arc::new(MemoryDevice::zeroed(BLOCKS));
    device.write(Lbn(0), disk)?;
    let created = VmsTime::parse_moment("1-APR-1996", VmsTime::default()).expect("it is a date");
    let layout = Layout {
        label: "SCRATCH".into(),
        maximum_files: 200,
        headers: 16,
        created,
        ..Layout::default()
    };
    VolumeBuilder::new(device.clone(), &layout)?.finish()?;
    Ok(device.to_vec())
}

/// The name and the bytes of each image.
pub fn images() -> Result<Vec<(&'static str, Vec<u8>)>, Error> {
    let sound = demo()?;
    let without = |blocks: &[usize]| {
        let mut damaged = sound.clone();
        blocks.iter().for_each(|lbn| damaged[lbn * BLOCK_SIZE..][..BLOCK_SIZE].fill(0));
        damaged
    };
    // The home block and its copy, the backup index header, and the index header itself.
    let (no_home, no_index) = (without(&[1]), without(&[1, 2, 3, 5]));
    Ok(vec![
        ("initialised.dsk", initialised(&sound)?),
        ("demo.dsk", sound),
        ("no-home.dsk", no_home),
        ("no-index.dsk", no_index),
    ])
}
