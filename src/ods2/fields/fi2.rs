//! The ident area of a level 2 header. Offsets count from the start of the area.

use super::Field;
use super::Kind::{Number, Text, Time};

fields! {
    FILENAME "FI2$T_FILENAME" 0 20 Text(b' '), "File name", "First 20 characters of NAME.TYPE;version.";
    REVISION "FI2$W_REVISION" 20 2 Number, "Revision number", "How often the file has been changed.";
    CREDATE "FI2$Q_CREDATE" 22 8 Time, "Creation date", "When the file was created.";
    REVDATE "FI2$Q_REVDATE" 30 8 Time, "Revision date", "When the file was last changed.";
    EXPDATE "FI2$Q_EXPDATE" 38 8 Time, "Expiration date", "When the file expires; zero for never.";
    BAKDATE "FI2$Q_BAKDATE" 46 8 Time, "Backup date", "When the file was last backed up; zero for never.";
    FILENAMEXT "FI2$T_FILENAMEXT" 54 66 Text(b' '), "", "The rest of a long name.";
    USERLABEL "FI2$T_USERLABEL" 120 80 Text(b' '), "", "A label of the user's own; seldom present.";
}
