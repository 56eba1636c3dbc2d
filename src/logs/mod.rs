//! The accounting, audit and MONITOR files of a VMS system.
