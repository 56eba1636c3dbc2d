//! The marks by which containers announce themselves.

use crc::{Algorithm, Crc};

use crate::vms::bytes::{slice, word};

/// In a command, FILE stands for the image.
pub(super) const QEMU_IMG: &str = "qemu-img convert -O raw FILE disk.img";
pub(super) const VMDK_MAGIC: &[u8] = b"KDMV";
/// Left to guess the geometry, it drops tracks without a word.
const DSKTRANS: &str = "dsktrans -itype tele -otype imd -format GEOMETRY FILE disk.imd";
const HXCFE: &str = "hxcfe -finput:FILE -conv:IMD_IMG -foutput:disk.imd";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Signature {
    Qcow2,
    Vdi,
    Vmdk,
    VmdkDescriptor,
    ImageDisk,
    /// One that another program must convert.
    Unread {
        container: &'static str,
        command: &'static str,
    },
}

impl Signature {
    /// From the first bytes of a file.
    pub fn of(head: &[u8]) -> Option<Self> {
        let begins = |magic: &[u8]| head.starts_with(magic);
        let (container, command) = match head {
            _ if begins(b"QFI\xFB") => return Some(Self::Qcow2),
            _ if slice(head, 64, 4) == b"\x7F\x10\xDA\xBE" => return Some(Self::Vdi),
            _ if begins(VMDK_MAGIC) => return Some(Self::Vmdk),
            _ if begins(b"# Disk DescriptorFile") => return Some(Self::VmdkDescriptor),
            _ if begins(b"IMD ") => return Some(Self::ImageDisk),
            _ if begins(b"vhdxfile") => ("a VHDX", QEMU_IMG),
            _ if begins(b"COWD") || begins(b"\xBE\xBA\xFE\xCA\0\0\0\0") => {
                ("a VMDK snapshot of ESX", QEMU_IMG)
            }
            _ if begins(b"QED\0") => ("a QED image", QEMU_IMG),
            _ if begins(b"WithoutFreeSpace") || begins(b"WithouFreSpacExt") => {
                ("a Parallels image", QEMU_IMG)
            }
            _ if begins(b"EVF\t\r\n\xFF\0") => ("an EnCase image", "ewfexport FILE"),
            _ if begins(b"MComprHD") => {
                ("a MAME CHD image", "chdman extractraw -i FILE -o disk.img")
            }
            _ if is_teledisk(head) => ("a Teledisk image", DSKTRANS),
            _ if begins(b"SCP") => ("a SuperCard Pro flux image", HXCFE),
            _ if begins(b"HXCPICFE") || begins(b"HXCHFEV3") => ("an HFE flux image", HXCFE),
            _ if begins(b"A2R2\xFF") || begins(b"A2R3\xFF") => ("an Applesauce flux image", HXCFE),
            [0x0D, 4, ..] if memchr::memmem::find(head, b"sck=").is_some() => {
                ("a KryoFlux flux stream", HXCFE)
            }
            _ if begins(b"7z\xBC\xAF\x27\x1C") => ("a 7z archive", "7z x FILE"),
            _ if begins(b"Rar!\x1A\x07") => ("a RAR archive", "unrar x FILE"),
            _ if begins(b"\x04\x22\x4D\x18") => ("an LZ4 stream", "lz4 -dc FILE > disk.img"),
            _ if begins(b"LZIP\x01") => ("an lzip stream", "lzip -dc FILE > disk.img"),
            [0x1F, 0x9D, 0x89..=0x90, ..] => ("a compress (.Z) stream", "gzip -dc FILE > disk.img"),
            _ => return None,
        };
        Some(Self::Unread { container, command })
    }

    /// With its article.
    pub fn name(self) -> &'static str {
        match self {
            Self::Qcow2 => "a qcow2 image",
            Self::Vdi => "a VDI",
            Self::Vmdk | Self::VmdkDescriptor => "a VMDK",
            Self::ImageDisk => "an ImageDisk file",
            Self::Unread { container, .. } => container,
        }
    }
}

fn is_teledisk(head: &[u8]) -> bool {
    const CHECK: Crc<u16> = Crc::<u16>::new(&Algorithm {
        width: 16,
        poly: 0xA097,
        init: 0,
        refin: false,
        refout: false,
        xorout: 0,
        check: 0x0FB3,
        residue: 0,
    });
    (head.starts_with(b"TD") || head.starts_with(b"td"))
        && CHECK.checksum(slice(head, 0, 10)) == word(head, 10)
}
