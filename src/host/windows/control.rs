//! Requests to the driver behind a file or a device.
#![allow(unsafe_code)]

use std::fs::File;
use std::os::windows::io::AsRawHandle;
use std::{io, ptr};

use windows_sys::Win32::Foundation::ERROR_MORE_DATA;
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::{
    DISK_GEOMETRY, FILE_ALLOCATED_RANGE_BUFFER, FSCTL_ALLOW_EXTENDED_DASD_IO,
    FSCTL_QUERY_ALLOCATED_RANGES, FSCTL_SET_SPARSE, GET_LENGTH_INFORMATION,
    IOCTL_DISK_GET_DRIVE_GEOMETRY, IOCTL_DISK_GET_LENGTH_INFO, IOCTL_DISK_IS_WRITABLE,
};

pub fn is_error(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code as i32)
}

/// The first item of the answer, if there is one. `Question` and `Answer` are structures of plain
/// numbers, or `()` for none.
fn ask<Question, Answer: Default>(
    file: &File,
    request: u32,
    question: &Question,
) -> io::Result<Option<Answer>> {
    let (mut answer, mut answered) = (Answer::default(), 0);
    let (question_size, answer_size) = (size_of::<Question>() as u32, size_of::<Answer>() as u32);
    let input = if question_size == 0 { ptr::null() } else { ptr::from_ref(question).cast() };
    let output = if answer_size == 0 { ptr::null_mut() } else { (&raw mut answer).cast() };
    // SAFETY: each buffer has the size that is given for it, any bytes make a valid answer, and the
    // call is over when it returns, as none of our handles is overlapped.
    let is_done = unsafe {
        let handle = file.as_raw_handle();
        DeviceIoControl(
            handle,
            request,
            input,
            question_size,
            output,
            answer_size,
            &mut answered,
            ptr::null_mut(),
        )
    } != 0;
    let error = io::Error::last_os_error();
    if !is_done && !is_error(&error, ERROR_MORE_DATA) {
        return Err(error);
    }
    Ok((answered >= answer_size).then_some(answer))
}

fn order(file: &File, request: u32) -> io::Result<()> {
    ask::<(), ()>(file, request, &()).map(drop)
}

pub fn length(device: &File) -> Option<u64> {
    let answer: GET_LENGTH_INFORMATION = ask(device, IOCTL_DISK_GET_LENGTH_INFO, &()).ok()??;
    answer.Length.try_into().ok()
}

pub fn drive_geometry(device: &File) -> Option<DISK_GEOMETRY> {
    ask(device, IOCTL_DISK_GET_DRIVE_GEOMETRY, &()).ok()?
}

pub fn check_writable(device: &File) -> io::Result<()> {
    order(device, IOCTL_DISK_IS_WRITABLE)
}

/// Lets transfers reach the sectors of a volume that lie past the end of its file system.
pub fn allow_whole_volume(device: &File) -> io::Result<()> {
    order(device, FSCTL_ALLOW_EXTENDED_DASD_IO)
}

pub fn make_sparse(file: &File) -> io::Result<()> {
    order(file, FSCTL_SET_SPARSE)
}

/// Where the first data lies among the `length` bytes from `at` on; none if they are all a hole.
pub fn first_data(file: &File, at: u64, length: u64) -> io::Result<Option<u64>> {
    let within = FILE_ALLOCATED_RANGE_BUFFER { FileOffset: at as i64, Length: length as i64 };
    let first: Option<FILE_ALLOCATED_RANGE_BUFFER> =
        ask(file, FSCTL_QUERY_ALLOCATED_RANGES, &within)?;
    Ok(first.map(|data| data.FileOffset as u64))
}
