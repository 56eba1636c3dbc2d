//! The ident area of a level 5 header. Offsets count from the start of the area.

use super::Field;
use super::Kind::{Bytes, Number, Text, Time};

fields! {
    CONTROL "FI5$B_CONTROL" 0 1 Number, "File name type", "In the low two bits: 0 ODS-2 characters, 1 Latin-1, 3 UCS-2.";
    NAMELEN "FI5$B_NAMELEN" 1 1 Number, "File name length", "Bytes in the name, with its version.";
    REVISION "FI5$W_REVISION" 2 2 Number, "Revision number", "How often the file has been changed.";
    CREDATE "FI5$Q_CREDATE" 4 8 Time, "Creation date", "When the file was created.";
    REVDATE "FI5$Q_REVDATE" 12 8 Time, "Revision date", "When the file was last changed.";
    EXPDATE "FI5$Q_EXPDATE" 20 8 Time, "Expiration date", "When the file expires; zero for never.";
    BAKDATE "FI5$Q_BAKDATE" 28 8 Time, "Backup date", "When the file was last backed up; zero for never.";
    ACCDATE "FI5$Q_ACCDATE" 36 8 Time, "Last access date", "When the file was last read.";
    ATTDATE "FI5$Q_ATTDATE" 44 8 Time, "Last attribute change date", "When an attribute was last changed.";
    EX_RECATTR "FI5$Q_EX_RECATTR" 52 8 Bytes, "Extended RMS record attributes", "Further record attributes.";
    LENGTH_HINT "FI5$R_LENGTH_HINT" 60 16 Bytes, "File length hints", "Counts of records and of data bytes; all ones if unknown.";
    FILENAME "FI5$T_FILENAME" 76 44 Text(0), "File name", "First 44 bytes of the name. NAMELEN gives its length.";
    FILENAMEXT "FI5$T_FILENAMEXT" 120 204 Text(0), "", "The rest of a long name, as far as the area goes.";
}
