//! File specifications: `DEVICE:[DIRECTORY...]NAME.TYPE;version`, with wildcards.

mod directory;
mod file_spec;
mod name;
#[cfg(test)]
mod tests;

pub(crate) use directory::Reach;
pub use file_spec::FileSpec;
pub(crate) use name::VersionRule;
