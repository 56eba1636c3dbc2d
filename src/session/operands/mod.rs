//! Operands that several verbs share: addresses in the buffer, blocks, and files of the volume.

mod address;
mod blocks;
mod completion;
mod files;
mod named;
mod new_files;
mod qualifiers;
mod specs;
mod targets;

pub use address::{SIZES, address, field_names, sized};
pub use blocks::{BLOCKS, FID, SAVED_BLOCKS, block_range, file_operand, target, target_or_file};
pub use completion::volume_names;
pub use files::{FILE_CONFLICTS, FILE_QUALIFIERS, moment, owner, selector};
pub use named::{named_file, named_files, no_match};
pub use new_files::{
    ATTRIBUTES, LOG, OWNER, PROTECTION, VERSION_LIMIT, VOLUME_QUALIFIERS, attribute_changes,
    destination, new_directory, new_owner, recipe, version_limit,
};
pub use qualifiers::{CONFIRM, JSON, OUTPUT};
pub use specs::{EXCLUDE, exclusions, file_spec, file_specs, is_selected_device};
pub use targets::{Omitted, TARGET_CONFLICTS, TARGET_QUALIFIERS, Targets, entries, targets};
