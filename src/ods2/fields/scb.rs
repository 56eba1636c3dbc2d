//! The storage control block: the first block of BITMAP.SYS.

use super::Kind::{Bytes, Checksum, Flags, Level, Number, Text, Time};
use super::{Field, Flag, flag};

const STATES: &[Flag] = &[
    flag(0, "MAPDIRTY", "Bitmap partly updated"),
    flag(1, "MAPALLOC", "Free blocks cached"),
    flag(2, "FILALLOC", "File numbers cached"),
    flag(3, "QUODIRTY", "Quotas cached"),
    flag(4, "HDRWRITE", "Headers cached"),
    flag(5, "CORRUPT", "Corrupt"),
];

fields! {
    STRUCLEV "SCB$W_STRUCLEV" 0 2 Level, "Structure level and version", "Level 2 or 5 in the high byte, version in the low.";
    CLUSTER "SCB$W_CLUSTER" 2 2 Number, "Cluster factor", "Blocks that each bit of the bitmap stands for.";
    VOLSIZE "SCB$L_VOLSIZE" 4 4 Number, "Volume size", "Blocks in the volume. Nothing else on the disk records this.";
    BLKSIZE "SCB$L_BLKSIZE" 8 4 Number, "Sectors per block", "Physical sectors that make one block.";
    SECTORS "SCB$L_SECTORS" 12 4 Number, "Sectors per track", "Geometry of the original drive.";
    TRACKS "SCB$L_TRACKS" 16 4 Number, "Tracks per cylinder", "Geometry of the original drive.";
    CYLINDER "SCB$L_CYLINDER" 20 4 Number, "Cylinders", "Geometry of the original drive.";
    STATUS "SCB$L_STATUS" 24 4 Flags(STATES), "Status", "What was cached in memory; zero after a clean dismount.";
    STATUS2 "SCB$L_STATUS2" 28 4 Flags(STATES), "Saved status", "The same flags, kept until a postponed rebuild is done.";
    WRITECNT "SCB$W_WRITECNT" 32 2 Number, "Mounts for writing", "Systems that have the volume mounted for writing.";
    VOLOCKNAME "SCB$T_VOLOCKNAME" 34 12 Text(b' '), "Volume lock name", "Name of the volume's lock; it may be binary.";
    MOUNTTIME "SCB$Q_MOUNTTIME" 46 8 Time, "Last mount", "When it was last mounted for writing.";
    BACKREV "SCB$W_BACKREV" 54 2 Number, "Backup revision", "Revision number that BACKUP keeps.";
    GENERNUM "SCB$Q_GENERNUM" 56 8 Number, "Shadow set generation", "Tells the current members of a shadow set from stale ones.";
    SHADOWING "SCB$R_SHADOWING" 64 50 Bytes, "", "Identity, state and members of a shadow set.";
    CHECKSUM "SCB$W_CHECKSUM" 510 2 Checksum, "Checksum", "Sum of the 255 words before it.";
}
