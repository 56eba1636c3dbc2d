//! Opening, locking, positioned transfers and holes.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::windows::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::Path;

use windows_sys::Wdk::Storage::FileSystem::{FileFsSizeInformation, NtQueryVolumeInformationFile};
use windows_sys::Wdk::System::SystemServices::FILE_FS_SIZE_INFORMATION;
use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ATTRIBUTE_SPARSE_FILE, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE,
};
use windows_sys::Win32::System::IO::IO_STATUS_BLOCK;

use super::control::{self, is_error};
use crate::host::storage::Kind;

fn open_shared(path: &Path, kind: Kind, may_write: bool) -> io::Result<File> {
    let mut options = File::options();
    if kind == Kind::BlockDevice {
        options.share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE);
    }
    options.read(true).write(may_write).open(path)
}

pub fn open_for_reading(path: &Path, kind: Kind) -> io::Result<File> {
    open_shared(path, kind, false).map_err(|error| match error.kind() {
        ErrorKind::PermissionDenied if kind == Kind::BlockDevice => {
            io::Error::new(error.kind(), "a disk can be opened only by an administrator")
        }
        _ => error,
    })
}

pub fn open_for_writing(path: &Path, kind: Kind, exclusive: bool) -> io::Result<File> {
    // A disk has to be shared. Windows itself refuses to write where it has a file system mounted.
    if exclusive && kind == Kind::Regular {
        open_as_only_writer(&mut File::options(), path)
    } else {
        open_shared(path, kind, true)
    }
}

/// Fails with [`ErrorKind::ResourceBusy`] if anything else has the file open for writing.
pub(super) fn open_as_only_writer(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    match options.read(true).write(true).share_mode(FILE_SHARE_READ | FILE_SHARE_DELETE).open(path)
    {
        Err(error) if is_error(&error, ERROR_SHARING_VIOLATION) => {
            Err(ErrorKind::ResourceBusy.into())
        }
        outcome => outcome,
    }
}

/// It moves the file's position.
pub fn read_at(file: &File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        match file.seek_read(&mut buffer[done..], at + done as u64)? {
            0 => return Err(ErrorKind::UnexpectedEof.into()),
            count => done += count,
        }
    }
    Ok(())
}

/// It moves the file's position.
pub fn write_at(file: &File, at: u64, data: &[u8]) -> io::Result<()> {
    let mut done = 0;
    while done < data.len() {
        match file.seek_write(&data[done..], at + done as u64)? {
            0 => return Err(ErrorKind::WriteZero.into()),
            count => done += count,
        }
    }
    Ok(())
}

/// Returns once what was written to a file is on the medium.
pub fn flush(file: &File) -> io::Result<()> {
    file.sync_data()
}

/// The room left for this user on the file system that holds `file`.
#[allow(unsafe_code)]
pub fn free_bytes(file: &File) -> io::Result<u64> {
    let (mut space, mut outcome) =
        (FILE_FS_SIZE_INFORMATION::default(), IO_STATUS_BLOCK::default());
    let (buffer, size) = ((&raw mut space).cast(), size_of::<FILE_FS_SIZE_INFORMATION>() as u32);
    // SAFETY: the buffer is the structure that this request fills in.
    let status = unsafe {
        NtQueryVolumeInformationFile(
            file.as_raw_handle(),
            &mut outcome,
            buffer,
            size,
            FileFsSizeInformation,
        )
    };
    if status < 0 {
        return Err(io::Error::other(format!("its free space is unknown (status {status:#X})")));
    }
    let cluster = u64::from(space.SectorsPerAllocationUnit) * u64::from(space.BytesPerSector);
    Ok((space.AvailableAllocationUnits as u64).saturating_mul(cluster))
}

/// Lets the parts of a new file that are never written take no room.
pub fn allow_holes(file: &File) {
    // FAT and exFAT refuse, and store zeros.
    let _ = control::make_sparse(file);
}

/// How many bytes from `at` on lie in a hole of a regular file.
pub fn hole_length(file: &File, at: u64) -> u64 {
    let Ok(metadata) = file.metadata() else { return 0 };
    let rest = metadata.len().saturating_sub(at);
    if rest == 0 || metadata.file_attributes() & FILE_ATTRIBUTE_SPARSE_FILE == 0 {
        return 0;
    }
    match control::first_data(file, at, rest) {
        Ok(Some(data)) => data.saturating_sub(at),
        Ok(None) => rest,
        Err(_) => 0,
    }
}
