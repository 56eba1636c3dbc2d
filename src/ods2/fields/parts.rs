//! The names that DISKBLOCK V5.4 has for parts of fields.

use super::Field;
use super::Kind::{Bytes, Number};

pub mod header {
    use super::{Bytes, Field, Number};

    fields! {
        STRUCVER "FH2$B_STRUCVER" 6 1 Number, "", "The version: the low byte of FH2$W_STRUCLEV.";
        STRUCLEV "FH2$B_STRUCLEV" 7 1 Number, "", "The level: the high byte of FH2$W_STRUCLEV.";
        FID_NUM "FH2$W_FID_NUM" 8 2 Number, "", "Low 16 bits of the file number. Deleting the file clears them.";
        FID_SEQ "FH2$W_FID_SEQ" 10 2 Number, "", "Sequence number, which tells the uses of one slot apart.";
        FID_RVN_WORD "FH2$W_FID_RVN" 12 2 Number, "", "FID_RVN and FID_NMX as one word.";
        FID_RVN "FH2$B_FID_RVN" 12 1 Number, "", "Member of the volume set; 0 for this one.";
        FID_NMX "FH2$B_FID_NMX" 13 1 Number, "", "High 8 bits of the file number.";
        EX_FIDNUM "FH2$W_EX_FIDNUM" 14 2 Number, "", "Low 16 bits of the next header's file number.";
        EX_FIDSEQ "FH2$W_EX_FIDSEQ" 16 2 Number, "", "Sequence number of the next header.";
        EX_FIDRVN_WORD "FH2$W_EX_FIDRVN" 18 2 Number, "", "EX_FIDRVN and EX_FIDNMX as one word.";
        EX_FIDRVN "FH2$B_EX_FIDRVN" 18 1 Number, "", "Member that holds the next header; 0 for this one.";
        EX_FIDNMX "FH2$B_EX_FIDNMX" 19 1 Number, "", "High 8 bits of the next header's file number.";
        RECATTR "FH2$W_RECATTR" 20 32 Bytes, "", "The record attributes: every field from RTYPE to VERSIONS.";
        UICMEMBER "FH2$W_UICMEMBER" 60 2 Number, "", "The member number in FILEOWNER.";
        UICGROUP "FH2$W_UICGROUP" 62 2 Number, "", "The group number in FILEOWNER.";
        BK_FIDNUM "FH2$W_BK_FIDNUM" 66 2 Number, "", "Low 16 bits of the back link's file number.";
        BK_FIDSEQ "FH2$W_BK_FIDSEQ" 68 2 Number, "", "Sequence number of the back link.";
        BK_FIDRVN_WORD "FH2$W_BK_FIDRVN" 70 2 Number, "", "BK_FIDRVN and BK_FIDNMX as one word.";
        BK_FIDRVN "FH2$B_BK_FIDRVN" 70 1 Number, "", "Member to which the back link leads; 0 for this one.";
        BK_FIDNMX "FH2$B_BK_FIDNMX" 71 1 Number, "", "High 8 bits of the back link's file number.";
    }
}

pub mod home {
    use super::{Field, Number};

    fields! {
        STRUCVER "HM2$B_STRUCVER" 12 1 Number, "", "The version: the low byte of HM2$W_STRUCLEV.";
        STRUCLEV "HM2$B_STRUCLEV" 13 1 Number, "", "The level: the high byte of HM2$W_STRUCLEV.";
    }
}

/// How V5.4 spells FILENAMEXT.
pub const NAME_EXTENSION: &str = "FILENAMEEXT";
