//! The disks of Windows, such as `\\.\PhysicalDrive1` and `\\.\E:`. They take only whole sectors.

use std::fs::File;
use std::io;

use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, ERROR_WRITE_PROTECT,
};
use windows_sys::Win32::System::Ioctl::DISK_GEOMETRY;

use super::control::{self, is_error};
use crate::host::storage::{Geometry, Identity};

const USUAL_SECTOR: usize = 512;

pub fn geometry(device: &File) -> io::Result<Geometry> {
    // Only a volume knows this request.
    let _ = control::allow_whole_volume(device);
    let drive = control::drive_geometry(device).filter(|drive| drive.BytesPerSector > 0);
    // A floppy drive tells only its geometry, which for a larger disk leaves out the last sectors.
    let bytes = match control::length(device).or(drive.as_ref().map(bytes_in_cylinders)) {
        Some(bytes) => bytes,
        None => Geometry::by_seeking(device)?.bytes,
    };
    let sector = drive.map_or(USUAL_SECTOR, |drive| drive.BytesPerSector as usize);
    Ok(Geometry { bytes, sector: Some(sector) })
}

fn bytes_in_cylinders(drive: &DISK_GEOMETRY) -> u64 {
    let factors = [drive.TracksPerCylinder, drive.SectorsPerTrack, drive.BytesPerSector];
    factors.map(u64::from).into_iter().fold(drive.Cylinders as u64, u64::saturating_mul)
}

/// Windows itself keeps writers away from a file that is attached as a disk.
pub fn backing(_identity: &Identity) -> Option<Identity> {
    None
}

pub fn is_write_protected(device: &File) -> bool {
    control::check_writable(device).is_err_and(|error| is_error(&error, ERROR_WRITE_PROTECT))
}

pub fn flush(device: &File) -> io::Result<()> {
    match device.sync_data() {
        // The driver has no cache to empty.
        Err(error)
            if is_error(&error, ERROR_INVALID_FUNCTION)
                || is_error(&error, ERROR_NOT_SUPPORTED) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

/// A device is never behind the cache here.
pub fn reopen_uncached(_device: &File) -> io::Result<(File, usize)> {
    Err(io::ErrorKind::Unsupported.into())
}
