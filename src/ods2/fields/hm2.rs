//! The home block.

use super::Kind::{Bytes, Checksum, Fid, Flags, Lbn, Level, Number, Protection, Text, Time, Uic};
use super::{Field, Flag, flag};

const CHARACTERISTICS: &[Flag] = &[
    flag(0, "READCHECK", "Read check"),
    flag(1, "WRITCHECK", "Write check"),
    flag(2, "ERASE", "Erase on delete"),
    flag(3, "NOHIGHWATER", "No highwater marking"),
    flag(4, "CLASS_PROT", "Security classes"),
    flag(5, "ACCESSTIMES", "Access times"),
    flag(6, "HARDLINKS", "Hard links"),
];

fields! {
    HOMELBN "HM2$L_HOMELBN" 0 4 Lbn, "LBN of this block", "Where this copy lies. MOUNT refuses a copy found anywhere else.";
    ALHOMELBN "HM2$L_ALHOMELBN" 4 4 Lbn, "LBN of backup home block", "Where the backup home block lies.";
    ALTIDXLBN "HM2$L_ALTIDXLBN" 8 4 Lbn, "LBN of backup index header", "Where the spare header of INDEXF.SYS lies.";
    STRUCLEV "HM2$W_STRUCLEV" 12 2 Level, "Structure level and version", "Level 2 or 5 in the high byte, version in the low.";
    CLUSTER "HM2$W_CLUSTER" 14 2 Number, "Cluster factor", "Blocks in each unit of allocation.";
    HOMEVBN "HM2$W_HOMEVBN" 16 2 Number, "VBN of this block", "Place of this copy in INDEXF.SYS; 2 for the primary.";
    ALHOMEVBN "HM2$W_ALHOMEVBN" 18 2 Number, "VBN of backup home block", "Place of the backup home block in INDEXF.SYS.";
    ALTIDXVBN "HM2$W_ALTIDXVBN" 20 2 Number, "VBN of backup index header", "Place of the spare index header: 3 x cluster + 1.";
    IBMAPVBN "HM2$W_IBMAPVBN" 22 2 Number, "VBN of index bitmap", "Place of the index bitmap: 4 x cluster + 1.";
    IBMAPLBN "HM2$L_IBMAPLBN" 24 4 Lbn, "LBN of index bitmap", "Start of the index bitmap. The first 16 headers follow it.";
    MAXFILES "HM2$L_MAXFILES" 28 4 Number, "Maximum files", "Highest file number that the volume may use.";
    IBMAPSIZE "HM2$W_IBMAPSIZE" 32 2 Number, "Index bitmap size", "Blocks in the index bitmap, at 4096 files each.";
    RESFILES "HM2$W_RESFILES" 34 2 Number, "Reserved files", "How many file numbers the file system keeps for itself.";
    DEVTYPE "HM2$W_DEVTYPE" 36 2 Number, "Device type", "Not used.";
    RVN "HM2$W_RVN" 38 2 Number, "Relative volume number", "Position in a volume set; 0 for a volume on its own.";
    SETCOUNT "HM2$W_SETCOUNT" 40 2 Number, "Volumes in set", "Members of the set. Only the first member records it.";
    VOLCHAR "HM2$W_VOLCHAR" 42 2 Flags(CHARACTERISTICS), "Volume characteristics", "Options that apply to every file.";
    VOLOWNER "HM2$L_VOLOWNER" 44 4 Uic, "Volume owner UIC", "Who owns the volume.";
    SEC_MASK "HM2$L_SEC_MASK" 48 4 Number, "Security mask", "Not used.";
    PROTECT "HM2$W_PROTECT" 52 2 Protection, "Volume protection", "Access to the volume as a whole; E means create.";
    FILEPROT "HM2$W_FILEPROT" 54 2 Protection, "Default file protection", "Protection offered to new files.";
    RECPROT "HM2$W_RECPROT" 56 2 Protection, "Default record protection", "Stored, but never enforced.";
    CHECKSUM1 "HM2$W_CHECKSUM1" 58 2 Checksum, "First checksum", "Sum of the 29 words before it.";
    CREDATE "HM2$Q_CREDATE" 60 8 Time, "Creation date", "When the volume was initialised.";
    WINDOW "HM2$B_WINDOW" 68 1 Number, "Default window size", "Retrieval pointers kept in memory for an open file.";
    LRU_LIM "HM2$B_LRU_LIM" 69 1 Number, "Directory cache limit", "Directories kept in memory.";
    EXTEND "HM2$W_EXTEND" 70 2 Number, "Default extension size", "Blocks added when a file grows.";
    RETAINMIN "HM2$Q_RETAINMIN" 72 8 Time, "Minimum retention", "Shortest time until a file expires.";
    RETAINMAX "HM2$Q_RETAINMAX" 80 8 Time, "Maximum retention", "Longest time until a file expires.";
    REVDATE "HM2$Q_REVDATE" 88 8 Time, "Revision date", "When the volume was last revised; often not set.";
    MIN_CLASS "HM2$R_MIN_CLASS" 96 20 Bytes, "", "Lowest security class allowed on the volume.";
    MAX_CLASS "HM2$R_MAX_CLASS" 116 20 Bytes, "", "Highest security class allowed on the volume.";
    FILETAB_FID "HM2$W_FILETAB_FID" 136 6 Fid, "", "Later systems: believed to name a file lookup table.";
    LOWSTRUCLEV "HM2$W_LOWSTRUCLEV" 142 2 Level, "", "Later systems: believed to be the lowest level in use.";
    HIGHSTRUCLEV "HM2$W_HIGHSTRUCLEV" 144 2 Level, "", "Later systems: believed to be the highest level in use.";
    COPYDATE "HM2$Q_COPYDATE" 146 8 Time, "", "Later systems: believed to date the last volume copy.";
    ACCESSDELTA "HM2$Q_ACCESSDELTA" 154 8 Time, "", "Later systems: believed to be the step of access dates.";
    VIBOFFSET "HM2$W_VIBOFFSET" 162 2 Number, "", "Later systems: purpose not known.";
    VIBSIZE "HM2$W_VIBSIZE" 164 2 Number, "", "Later systems: purpose not known.";
    SERIALNUM "HM2$L_SERIALNUM" 456 4 Number, "Serial number", "Serial number of the medium.";
    STRUCNAME "HM2$T_STRUCNAME" 460 12 Text(b' '), "Volume set name", "Name of the volume set; spaces if there is none.";
    VOLNAME "HM2$T_VOLNAME" 472 12 Text(b' '), "Volume name", "The volume label.";
    OWNERNAME "HM2$T_OWNERNAME" 484 12 Text(b' '), "Owner name", "The owner, as text.";
    FORMAT "HM2$T_FORMAT" 496 12 Text(b' '), "Format", "DECFILE11B, at level 2 and level 5 alike.";
    CHECKSUM2 "HM2$W_CHECKSUM2" 510 2 Checksum, "Second checksum", "Sum of the 255 words before it, the first checksum among them.";
}
