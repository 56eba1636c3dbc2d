//! Files-11 on-disk structure, levels 2 and 5.
//!
//! [`Volume::mount`] finds the home block and maps the index file of one device, and a
//! [`VolumeSet`] of one or more volumes gives access to files. Damage is the normal input:
//! a [`Header`] or [`HomeBlock`] is a view over any 512 bytes, whose faults can be asked for.

mod acl;
mod acl_text;
mod bitmap;
pub(crate) mod boot;
mod builder;
mod census;
mod chain;
mod claims;
mod directory;
pub(crate) mod drives;
pub(crate) mod edit;
pub(crate) mod fields;
mod file_blocks;
mod file_id;
mod file_reader;
mod file_set;
pub(crate) mod format;
pub(crate) mod found;
mod header;
mod home;
mod ident;
mod index;
mod initialize;
mod layout;
mod link_fault;
mod lookup;
mod map;
mod mend;
mod mount;
pub(crate) mod names;
mod paths;
pub(crate) mod quota;
mod recognise;
mod scb;
mod set;
mod slot;
mod slot_pass;
mod storage_bitmap;
pub(crate) mod successor;
mod volume;
pub(crate) mod volume_list;

pub use acl::AccessEntry;
pub(crate) use acl::packed_access_entries;
pub(crate) use acl_text::parse_access_entry;
pub(crate) use bitmap::BITS_PER_BLOCK;
pub use bitmap::IndexBitmap;
pub use builder::{NewFile, VolumeBuilder};
pub(crate) use census::{Census, MemberCensus};
pub use chain::Chain;
pub(crate) use claims::{Claim, Claims};
pub(crate) use directory::parse_block as parse_directory_block;
pub use directory::{Directory, DirectoryEntry};
pub use file_blocks::{FileBlocks, Vbn};
pub use file_id::FileId;
pub use file_reader::{Damage, FileReader, Span};
pub(crate) use file_set::FileSet;
pub use header::{Characteristics, Header, HeaderFault, HeaderState};
pub use home::{HomeBlock, HomeFault};
pub use ident::{Date, Level};
pub use index::IndexFile;
pub use layout::Layout;
pub use link_fault::LinkFault;
pub use map::{Extent, Pointer};
pub(crate) use mend::{Mend, Mends};
pub use mount::{Mapping, MountError, MountNote};
pub use paths::Paths;
pub(crate) use paths::lost_directory;
pub(crate) use recognise::BlockKind;
pub use scb::StorageControlBlock;
pub use set::{SetError, VolumeSet};
pub(crate) use slot::SlotOrLine;
pub use slot::{Generation, Slot};
pub use storage_bitmap::StorageBitmap;
pub use volume::Volume;

use crate::device::DeviceError;
use crate::progress::Cancelled;
use crate::vms::FileName;

/// Why a structure could not be read or changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The device failed.
    #[error(transparent)]
    Device(#[from] DeviceError),
    /// The user stopped the work.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The volume was opened without an index.
    #[error("the index file is not mapped")]
    NotMapped,
    /// The work needs a home block, and the volume was opened without one.
    #[error("no home block is in use")]
    NoHomeBlock,
    /// The index has no place for this file number.
    #[error("the index has no header slot for file number {0}")]
    NoSuchSlot(u32),
    /// A member of the volume set is absent.
    #[error("volume {0} of the set is not selected")]
    MissingMember(u8),
    /// The volumes do not form a set.
    #[error(transparent)]
    Set(#[from] SetError),
    /// The header of BITMAP.SYS is gone.
    #[error("BITMAP.SYS has no usable header")]
    NoBitmap,
    /// BITMAP.SYS cannot serve as the storage bitmap.
    #[error("BITMAP.SYS is too small or not contiguous")]
    BadBitmap,
    /// A file has to be moved, and cannot be for this reason.
    #[error("the file cannot be moved: {0}")]
    Immovable(&'static str),
    /// A directory is malformed or unreadable, and so cannot be changed.
    #[error("directory {0} is damaged")]
    DamagedDirectory(FileId),
    /// The volume has too little of something.
    #[error("the volume has no room: {0}")]
    NoRoom(&'static str),
    /// A name is too long, or has characters that the structure level cannot store.
    #[error("the name {0} cannot be stored")]
    BadName(FileName),
}
