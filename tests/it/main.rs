//! Tests of the program as its users meet it, with a module for each topic.

mod analyze;
mod blocks;
mod containers;
mod directory;
mod drafts;
mod edit;
mod extract;
mod failing_media;
mod fields;
mod hostile;
mod logs;
mod manual;
mod ods1;
mod ods5;
mod procedures;
mod real_volumes;
mod right_disk;
mod savesets;
mod scan;
mod scripts;
mod search;
mod support;
mod terminal;
mod undelete;
mod undo;
mod volume_sets;
