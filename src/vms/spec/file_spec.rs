use std::fmt;
use std::str::FromStr;

use super::directory::{DirectoryPattern, Reach};
use super::name::{NamePattern, VersionRule, split_last};
use crate::vms::wildcard::{Typed, Wildcard, spelled, unescape};
use crate::vms::{DirectoryPath, FileName, ValueError};

/// A file specification with wildcards: `[A...]*.FOR;*`. A part that is left out matches anything.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileSpec {
    text: String,
    device: Option<String>,
    directory: DirectoryPattern,
    has_directory: bool,
    /// Never empty.
    readings: Vec<NamePattern>,
}

impl FileSpec {
    /// The specification of exactly one file.
    pub(crate) fn of(directory: &DirectoryPath, base: &str, version: u16) -> Self {
        let typed: Vec<_> = base
            .chars()
            .map(
                |character| {
                    if character == '.' { Typed::Plain('.') } else { Typed::Escaped(character) }
                },
            )
            .collect();
        Self {
            text: format!("{directory}{}", FileName::with_version(base, version)),
            device: None,
            directory: DirectoryPattern::exactly(directory),
            has_directory: true,
            readings: vec![NamePattern::new(
                &typed,
                VersionRule::Like(Wildcard::new(&version.to_string())),
            )],
        }
    }
    /// Whether the name, type and version fit. `;0` fits every version: see [`Self::wants_highest`].
    pub fn matches_name(&self, name: &FileName) -> bool {
        self.version_rules(name).next().is_some()
    }

    /// The version part of each reading that `name` fits.
    pub(crate) fn version_rules(&self, name: &FileName) -> impl Iterator<Item = &VersionRule> {
        self.readings
            .iter()
            .filter(move |reading| reading.matches(name))
            .map(|reading| &reading.version)
    }

    /// Whether the directory part fits.
    pub fn matches_directory(&self, path: &DirectoryPath) -> bool {
        self.accepts(
            &path.names().iter().fold(self.start(), |reach, name| self.descend(&reach, name)),
        )
    }

    /// How far the master directory is through the directory part.
    pub(crate) fn start(&self) -> Reach {
        self.directory.start()
    }

    pub(crate) fn descend(&self, reach: &Reach, name: &str) -> Reach {
        self.directory.descend(reach, name)
    }

    pub(crate) fn accepts(&self, reach: &Reach) -> bool {
        self.directory.accepts(reach)
    }

    /// The device that it names, without the colon.
    pub fn device(&self) -> Option<&str> {
        self.device.as_deref()
    }

    /// Whether it has a directory part.
    pub fn has_directory(&self) -> bool {
        self.has_directory
    }

    /// Whether the name before the dot is spelled out, without wildcards.
    pub fn has_literal_name(&self) -> bool {
        self.readings[0].stem.literal().is_some()
    }

    /// The levels of the directory in upper case, if it has no wildcard.
    pub(crate) fn literal_directory(&self) -> Option<Vec<String>> {
        self.directory.literal()
    }

    /// `NAME.TYPE` in upper case, if it names one version of one name.
    pub(crate) fn literal_base(&self) -> Option<String> {
        let NamePattern { stem, file_type, version } = &self.readings[0];
        let is_one_version = match version {
            VersionRule::Like(pattern) => pattern.literal().is_some(),
            other => other.is_relative(),
        };
        let base = format!("{}.{}", stem.literal()?, file_type.as_ref()?.literal()?);
        is_one_version.then_some(base)
    }

    /// Whether it ends in `;0` or `;`, which ask for the highest version alone.
    pub fn wants_highest(&self) -> bool {
        self.readings[0].version == VersionRule::Below(0)
    }

    pub(crate) fn has_relative_version(&self) -> bool {
        self.readings.iter().any(|reading| reading.version.is_relative())
    }

    pub(crate) fn takes_every_version(&self) -> bool {
        match &self.readings[0].version {
            VersionRule::Like(pattern) => pattern.is_any(),
            other => *other == VersionRule::Unstated,
        }
    }

    /// The same, but meaning the highest version if it states none.
    pub fn highest_by_default(mut self) -> Self {
        for reading in &mut self.readings {
            if reading.version == VersionRule::Unstated {
                reading.version = VersionRule::Below(0);
            }
        }
        self
    }

    /// The same name in any directory and version.
    pub(crate) fn anywhere(self) -> Self {
        Self {
            directory: DirectoryPattern::any(),
            has_directory: false,
            ..self.with_every_version()
        }
    }

    pub(crate) fn with_every_version(mut self) -> Self {
        for reading in &mut self.readings {
            reading.version = VersionRule::Unstated;
        }
        self
    }

    /// The same, but with this type if it states none.
    pub(crate) fn with_default_type(mut self, file_type: &str) -> Self {
        for reading in &mut self.readings {
            reading.file_type.get_or_insert_with(|| Wildcard::new(file_type));
        }
        self
    }

    /// The same where `default` is the default directory. None if it climbs above the master directory.
    pub(crate) fn within(mut self, default: &DirectoryPath) -> Option<Self> {
        let default = DirectoryPattern::exactly(default);
        self.directory = if self.has_directory { self.directory.below(&default)? } else { default };
        self.has_directory = true;
        Some(self)
    }

    /// As in a DCL list, takes the device and directory that it lacks from the item before it.
    pub(crate) fn following(mut self, earlier: &Self) -> Self {
        if self.device.is_none() {
            self.device.clone_from(&earlier.device);
        }
        if !self.has_directory {
            (self.directory, self.has_directory) =
                (earlier.directory.clone(), earlier.has_directory);
        }
        self
    }

    /// The text as it was typed.
    pub(crate) fn typed(&self) -> &str {
        &self.text
    }
}

fn parse(text: &str) -> Option<FileSpec> {
    let typed = unescape(text)?;
    let (device, mut rest) = match split_last(&typed, ':') {
        (device, Some(rest)) => (Some(device), rest),
        (whole, None) => (None, whole),
    };
    let has_directory = matches!(rest.first(), Some(Typed::Plain('[' | '<')));
    let directory =
        if has_directory { DirectoryPattern::take(&mut rest)? } else { DirectoryPattern::any() };
    if rest.iter().any(|typed| matches!(typed, Typed::Plain('[' | ']' | ','))) {
        return None;
    }
    Some(FileSpec {
        text: text.to_owned(),
        device: device.map(spelled),
        directory,
        has_directory,
        readings: NamePattern::readings(rest)?,
    })
}

/// Every file.
impl Default for FileSpec {
    fn default() -> Self {
        Self {
            text: String::new(),
            device: None,
            directory: DirectoryPattern::any(),
            has_directory: false,
            readings: vec![NamePattern::new(&[], VersionRule::Unstated)],
        }
    }
}

impl FromStr for FileSpec {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        parse(text).ok_or_else(|| {
            ValueError::new(text, "a file specification, such as [DIR...]NAME.TYPE;1")
        })
    }
}

/// Shows the specification with its defaults filled in.
impl fmt::Display for FileSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.text.rsplit([']', '>', ':']).next().unwrap_or("");
        f.write_str(&self.text)?;
        if name.is_empty() {
            f.write_str("*")?;
        }
        if !name.contains(['.', ';']) {
            f.write_str(".*")?;
        }
        f.write_str(if self.readings[0].version == VersionRule::Unstated { ";*" } else { "" })
    }
}
