//! The header area of a file header, with the record attributes inside it.

use super::Kind::{Bytes, Checksum, Fid, Flags, Level, Number, Protection, Swapped, Uic};
use super::{Field, Flag, flag};

pub const RECORD_ATTRIBUTES: &[Flag] = &[
    flag(0, "FORTRANCC", "FORTRAN carriage control"),
    flag(1, "IMPLIEDCC", "Implied carriage control"),
    flag(2, "PRINTCC", "Print carriage control"),
    flag(3, "NOSPAN", "Non-spanned"),
    flag(4, "MSBRCW", ""),
];

pub const CHARACTERISTICS: &[Flag] = &[
    flag(0, "WASCONTIG", ""),
    flag(1, "NOBACKUP", "No backup"),
    flag(2, "WRITEBACK", "Write-back cache"),
    flag(3, "READCHECK", "Read check"),
    flag(4, "WRITCHECK", "Write check"),
    flag(5, "CONTIGB", "Contiguous best try"),
    flag(6, "LOCKED", "Deaccess locked"),
    flag(7, "CONTIG", "Contiguous"),
    flag(11, "BADACL", "Corrupted Access Control List"),
    flag(12, "SPOOL", "Spool file"),
    flag(13, "DIRECTORY", "Directory"),
    flag(14, "BADBLOCK", "Suspected bad blocks"),
    flag(15, "MARKDEL", "Marked for delete"),
    flag(16, "NOCHARGE", "Space not charged"),
    flag(17, "ERASE", "Erase on delete"),
    flag(18, "ALM_AIP", ""),
    flag(19, "SHELVED", ""),
    flag(20, "SCRATCH", ""),
    flag(21, "NOMOVE", ""),
    flag(22, "NOSHELVABLE", ""),
    flag(23, "PRESHELVED", ""),
];

const JOURNALING: &[Flag] = &[
    flag(0, "ONLY_RU", "Accessible only in recovery unit"),
    flag(1, "RUJNL", "Enable recovery unit journal"),
    flag(2, "BIJNL", "Before image journal"),
    flag(3, "AIJNL", "After image journal"),
    flag(4, "ATJNL", "Audit trail journal"),
    flag(5, "NEVER_RU", ""),
    flag(6, "JOURNAL_FILE", ""),
];

/// The bits of a format 0 retrieval pointer.
pub const PLACEMENT: &[Flag] = &[
    flag(0, "EXACT", "Exact"),
    flag(1, "ONCYL", "Cylinder boundary"),
    flag(12, "LBN", "Specific LBN"),
    flag(13, "RVN", "Specific RVN"),
];

fields! {
    IDOFFSET "FH2$B_IDOFFSET" 0 1 Number, "Identification area offset", "Start of the name and dates, in words.";
    MPOFFSET "FH2$B_MPOFFSET" 1 1 Number, "Map area offset", "Start of the retrieval pointers, in words.";
    ACOFFSET "FH2$B_ACOFFSET" 2 1 Number, "Access control area offset", "Start of the ACL, in words; 255 if there is none.";
    RSOFFSET "FH2$B_RSOFFSET" 3 1 Number, "Reserved area offset", "Start of the user's area, in words; 255 if there is none.";
    SEG_NUM "FH2$W_SEG_NUM" 4 2 Number, "Extension segment number", "0 in a primary header, then 1, 2... along its extensions.";
    STRUCLEV "FH2$W_STRUCLEV" 6 2 Level, "Structure level and version", "Level 2 or 5 in the high byte, version in the low.";
    FID "FH2$W_FID" 8 6 Fid, "File identification", "This header's own ID. Deleting the file clears the number.";
    EXT_FID "FH2$W_EXT_FID" 14 6 Fid, "Extension file identification", "The next header of the file, or zero.";
    RTYPE "FAT$B_RTYPE" 20 1 Number, "Record type", "Record format in the low four bits, organization in the high four.";
    RATTRIB "FAT$B_RATTRIB" 21 1 Flags(RECORD_ATTRIBUTES), "Record attributes", "Carriage control, and whether records cross blocks.";
    RSIZE "FAT$W_RSIZE" 22 2 Number, "Record size", "Size of a fixed record, or else of the longest.";
    HIBLK "FAT$L_HIBLK" 24 4 Swapped, "Highest block", "Blocks allocated to the file. The high word comes first.";
    EFBLK "FAT$L_EFBLK" 28 4 Swapped, "End of file block", "VBN in which the file ends. The high word comes first.";
    FFBYTE "FAT$W_FFBYTE" 32 2 Number, "End of file byte", "Bytes in use in that block.";
    BKTSIZE "FAT$B_BKTSIZE" 34 1 Number, "Bucket size", "Blocks in a bucket of a relative or indexed file.";
    VFCSIZE "FAT$B_VFCSIZE" 35 1 Number, "Fixed control area size", "Control bytes in each VFC record; 0 stands for 2.";
    MAXREC "FAT$W_MAXREC" 36 2 Number, "Maximum record size", "Longest record allowed; 0 for no limit.";
    DEFEXT "FAT$W_DEFEXT" 38 2 Number, "Default extension size", "Blocks added when the file grows.";
    GBC "FAT$W_GBC" 40 2 Number, "Global buffer count", "Shared buffers that RMS gives the file.";
    RECATTR_FLAGS "FAT$B_RECATTR_FLAGS" 42 1 Number, "", "Later systems: 1 if the buffer count is a percentage, 2 if a default.";
    GBC32 "FAT$L_GBC32" 44 4 Number, "", "Later systems: the global buffer count as a longword.";
    VERSIONS "FAT$W_VERSIONS" 50 2 Number, "Directory version limit", "Versions that a directory keeps by default; 0 for all.";
    FILECHAR "FH2$L_FILECHAR" 52 4 Flags(CHARACTERISTICS), "File characteristics", "Flags, among them DIRECTORY and MARKDEL.";
    RECPROT "FH2$W_RECPROT" 56 2 Protection, "", "Stored, but never enforced.";
    MAP_INUSE "FH2$B_MAP_INUSE" 58 1 Number, "Map area words in use", "Words of retrieval pointers in this header.";
    ACC_MODE "FH2$B_ACC_MODE" 59 1 Number, "Access mode", "Processor mode needed to read, write, execute and delete, two bits each.";
    FILEOWNER "FH2$L_FILEOWNER" 60 4 Uic, "File owner UIC", "The owning UIC or identifier.";
    FILEPROT "FH2$W_FILEPROT" 64 2 Protection, "File protection", "Rights of system, owner, group and world. A set bit denies.";
    BACKLINK "FH2$W_BACKLINK" 66 6 Fid, "Back link file identification", "The file's directory; in an extension, the primary header.";
    JOURNAL "FH2$B_JOURNAL" 72 1 Flags(JOURNALING), "Journal control flags", "Kinds of RMS journaling that apply.";
    RU_ACTIVE "FH2$B_RU_ACTIVE" 73 1 Number, "Active recovery units", "Facility with a recovery unit open; 0 for none.";
    LINKCOUNT "FH2$W_LINKCOUNT" 74 2 Number, "File entry linkcount", "Entries that name the file, on a volume with hard links.";
    HIGHWATER "FH2$L_HIGHWATER" 76 4 Number, "Highest block written", "First VBN never written; 0 if no mark is kept.";
    CLASS_PROT "FH2$R_CLASS_PROT" 88 20 Bytes, "", "Security class. Present only if IDOFFSET is 54 or more.";
    CHECKSUM "FH2$W_CHECKSUM" 510 2 Checksum, "Checksum", "Sum of the 255 words before it. Deleting the file clears it.";
}

/// The bytes that the FAT$ fields take.
pub const RECORD_ATTRIBUTE_BYTES: std::ops::Range<usize> = RTYPE.offset..FILECHAR.offset;
