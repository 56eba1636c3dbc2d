//! Every finding, with the identifier and layout that VMS gives it.

use std::fmt::{self, Display};
use std::ops::Range;

use crate::device::Lbn;
use crate::ods2::{FileId, Slot, Vbn};
use crate::vms::{FileName, Uic};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Finding {
    pub severity: char,
    pub ident: &'static str,
    /// Its lines after the first are indented when it is shown.
    pub text: String,
    pub file: Option<(FileId, FileName)>,
    pub cause: Option<String>,
}

/// VMS calls a lone volume RVN 1 here.
#[derive(Debug, Clone, Copy)]
pub struct Rvn(pub u8);

impl Display for Rvn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RVN {}", self.0.max(1))
    }
}

pub struct Blocks(pub Range<Lbn>, pub Rvn);

impl Display for Blocks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LBN {} to {}, {}", self.0.start, self.0.end.0 - 1, self.1)
    }
}

impl Finding {
    /// Names the file that the finding is about.
    pub fn of(self, slot: &Slot) -> Self {
        self.of_file(
            slot.id,
            if slot.state.is_header() { slot.header.name() } else { FileName::default() },
        )
    }

    pub fn of_file(self, id: FileId, name: FileName) -> Self {
        Self { file: Some((id.on(id.rvn.max(1)), name)), ..self }
    }

    pub fn because(self, cause: impl Display) -> Self {
        Self { cause: Some(cause.to_string()), ..self }
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "%VERIFY-{}-{}, ", self.severity, self.ident)?;
        if let Some((id, name)) = &self.file {
            write!(f, "{}\n\t", format!("file {id} {name}").trim_end())?;
        }
        f.write_str(&self.text.replace('\n', "\n\t"))?;
        self.cause.iter().try_for_each(|cause| write!(f, "\n-DSKB-I-REASON, {cause}"))
    }
}

macro_rules! findings {
    ($($name:ident($($argument:ident: $kind:ty),*) = $severity:literal $ident:literal $text:literal;)*) => {
        $(pub fn $name($($argument: $kind),*) -> Finding {
            Finding { severity: $severity, ident: $ident, text: format!($text), file: None, cause: None }
        })*
    };
}

findings! {
    no_home(rvn: Rvn) = 'F' "FINDHOME" "no valid home block, {rvn}";
    too_many_volumes() = 'F' "MAXVOLS" "too many volumes in volume set";
    bad_bitmap(rvn: Rvn) = 'F' "BADBITMAP" "BITMAP.SYS too small or not contiguous, {rvn}";
    unopenable_bitmap(rvn: Rvn) = 'F' "OPENBITMAP" "error opening BITMAP.SYS, {rvn}";
    no_index_header(rvn: Rvn) = 'I' "FINDIHD" "no valid index file header, {rvn}";
    unreadable_boot_block(rvn: Rvn) = 'I' "READBOOT" "error reading boot block, {rvn}";
    unreadable_home(vbn: Vbn, rvn: Rvn) = 'I' "READHOME" "error reading home block, VBN {vbn}, {rvn}";
    bad_primary_home(vbn: Vbn, rvn: Rvn) = 'I' "CHKPRIHOME" "invalid primary home block, VBN {vbn}, {rvn}";
    bad_alternate_home(vbn: Vbn, rvn: Rvn) = 'I' "CHKALTHOME" "invalid alternate home block, VBN {vbn}, {rvn}";
    bad_primary_index_header(rvn: Rvn) = 'I' "PRIIHDBAD" "invalid primary index file header, {rvn}";
    bad_alternate_index_header(rvn: Rvn) = 'I' "ALTIHDBAD" "invalid alternate index file header, {rvn}";
    unreadable_control_block(rvn: Rvn) = 'I' "READSCB" "error reading storage control block, {rvn}";
    bad_control_block(rvn: Rvn) = 'I' "CHKSCB" "invalid storage control block, {rvn}";

    unopenable_quotas() = 'I' "OPENQUOTA" "error opening QUOTA.SYS";
    unreadable_quotas(vbn: Vbn) = 'I' "READQUOTA" "error reading QUOTA.SYS, VBN {vbn}";

    unreadable_index_bitmap(vbn: Vbn, rvn: Rvn) = 'I' "READIBMAP" "error reading index file bitmap, VBN {vbn}, {rvn}";
    unreadable_header() = 'I' "READHEADER" "file header read error";
    bad_header() = 'I' "BADHEADER" "invalid file header";
    marked_for_delete() = 'I' "DELHEADER" "marked for delete";
    locked() = 'I' "LOCKHEADER" "deaccess locked";
    suspect_blocks() = 'I' "BBLHEADER" "contains suspected bad blocks";
    future_creation() = 'I' "FUTCREDAT" "creation date is in the future";
    future_revision() = 'I' "FUTREVDAT" "revision date is in the future";
    future_backup() = 'I' "FUTBAKDAT" "backup date is in the future";
    future_access() = 'I' "FUTACCDAT" "access date is in the future";
    future_attribute_change() = 'I' "FUTATTDAT" "attribute change date is in the future";
    wrong_link_count(stored: u16, entries: usize) = 'I' "LINKCOUNT" "link count is {stored}, but the number of directory entries is {entries}";
    bad_map() = 'I' "MAPAREA" "invalid map area";
    bad_forward_link() = 'I' "INVEXTFID" "invalid extension file header forward link";
    bad_segment() = 'I' "INVEXTHDR" "invalid extension file header sequence";
    bad_extension_back_link() = 'I' "INVEXTBACK" "invalid extension file header back link";
    shared_extension() = 'I' "MULTEXTHDR" "multiply allocated extension file header";
    wrong_owner() = 'I' "WRONGOWNER" "inconsistent extension file header owner UIC";
    bad_allocation() = 'I' "BADHIBLK" "inconsistent HIBLK and map area";
    bad_end_of_file() = 'I' "BADEFBLK" "inconsistent EFBLK and map area";
    bad_highwater() = 'I' "BADHIGHWATER" "inconsistent highwater mark and EFBLK";
    unreadable_file(vbn: Vbn) = 'I' "READFILE" "error reading VBN {vbn}";

    unreadable_storage_bitmap(vbn: Vbn, rvn: Rvn) = 'I' "READSBMAP" "error reading storage bitmap, VBN {vbn}, {rvn}";
    marked_free(blocks: Blocks) = 'I' "ALLOCSET" "blocks incorrectly marked free\n{blocks}";
    marked_allocated(blocks: Blocks) = 'I' "ALLOCCLR" "blocks incorrectly marked allocated\n{blocks}";
    held_by_lost_extension(blocks: Blocks) = 'I' "ALLOCEXT" "blocks allocated to lost extension file header\n{blocks}";
    shared_blocks(first: Vbn, last: Vbn, blocks: Blocks) = 'I' "MULTALLOC" "multiply allocated blocks\nVBN {first} to {last}\n{blocks}";
    lost_extension() = 'I' "LOSTEXTHDR" "lost extension file header";

    unopenable_directory(path: impl Display) = 'I' "OPENDIR" "error opening directory {path}";
    unreadable_directory(path: impl Display) = 'I' "READDIR" "error reading directory {path}";
    bad_directory(path: impl Display) = 'I' "BADDIR" "directory {path} has invalid format";
    bad_directory_header() = 'I' "BAD_DIRHEADER" "header is not fit for a directory";
    bad_name_order(path: impl Display) = 'I' "BAD_NAMEORDER" "name ordering incorrect at {path}";
    bad_version_order(path: impl Display) = 'I' "BAD_VERSORDER" "version ordering incorrect at {path}";
    bad_entry(path: impl Display) = 'I' "BADDIRENT" "invalid file identification in directory entry {path}";
    bad_back_link(path: impl Display) = 'I' "BACKLINK" "incorrect directory back link {path}";
    bad_directory_name(path: impl Display) = 'I' "DIRNAME" "directory file {path} is not named '.DIR;1'";

    lost_file() = 'I' "LOSTHEADER" "not found in a directory";
    lost_files_left() = 'I' "LOSTSCAN" "due to directory errors, lost files will not be entered";
    wrong_quota(recorded: u64, used: u64, owner: Uic) = 'I' "INCQUOTA" "QUOTA.SYS indicates {recorded} blocks used, actual use is {used} blocks for {owner}";

    // Repairs that failed.
    cannot_create_lost() = 'I' "CREATELOST" "error creating directory [SYSLOST]";
    cannot_enter_lost() = 'I' "ENTERLOST" "error entering file in directory [SYSLOST]";
    cannot_add_quota(owner: Uic) = 'I' "ADDQUOTA" "error adding quota record for {owner}";

    // VMS has no identifier for these, or none that is known.
    missing_volume(rvn: Rvn) = 'I' "MISSINGVOL" "{rvn} of the volume set is not selected";
    bad_volume_list() = 'I' "CHKVOLSET" "VOLSET.SYS does not agree with the home blocks";
    lost_directory_header(path: impl Display) = 'I' "LOSTDIRHDR" "header of directory {path} is gone";
    unmarked_header() = 'I' "HDRNOTMARKED" "valid file header marked free in the index file bitmap";
    header_past_end() = 'I' "HDRPASTEOF" "valid file header past the end of the index file";
    overwritten(rvn: Rvn) = 'F' "OVERWRITTEN" "the volume is no longer what the disk holds, {rvn}";
    suspect_medium(blocks: Blocks) = 'I' "SUSPECT" "blocks may not hold what was written\n{blocks}";
    cannot_repair() = 'I' "NOTREPAIRED" "the repair could not be made";
}
