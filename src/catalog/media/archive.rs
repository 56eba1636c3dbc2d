//! Save sets and the other files of a tape, as one tree.

use super::saveset::SetSource;
use super::tape::TapeSource;
use crate::catalog::{Contents, DirectoryAlias, Doubt, Error, File, Key, Source, Unread, Visitor};
use crate::device::BlockDevice;
use crate::ods2::Span;
use crate::progress::Progress;
use crate::saveset::Obstacle;

/// The place of a file has the index of its part above this many bits.
const PART_SHIFT: u32 = 32;

pub struct Archive {
    pub tape: Option<TapeSource>,
    pub sets: Vec<SetSource>,
}

impl Archive {
    fn parts(&self) -> impl Iterator<Item = &dyn Source> {
        let sets = self.sets.iter().map(|set| set as &dyn Source);
        sets.chain(self.tape.iter().map(|tape| tape as &dyn Source))
    }

    /// The part that a file is in, and its place there.
    fn locate(&self, key: Key) -> Result<(&dyn Source, u64), Error> {
        let part = match self.sets.get((key.place >> PART_SHIFT) as usize) {
            Some(set) => Some(set as &dyn Source),
            None => self.tape.as_ref().map(|tape| tape as &dyn Source),
        };
        Ok((
            part.ok_or_else(|| Error::NotFound(key.id.to_string()))?,
            key.place % (1 << PART_SHIFT),
        ))
    }

    fn in_part(&self, file: &File) -> Result<(&dyn Source, File), Error> {
        let (part, place) = self.locate(file.key())?;
        Ok((part, File { place, ..file.clone() }))
    }

    /// The set, if there is nothing else.
    fn only_set(&self) -> Option<&SetSource> {
        let has_files = self.tape.as_ref().is_some_and(|tape| tape.files() > 0);
        self.sets.first().filter(|_| self.sets.len() == 1 && !has_files)
    }

    /// Why there are no files at all, if this is one set that cannot be read.
    pub fn obstacle(&self) -> Option<Obstacle> {
        self.only_set()?.set.obstacle
    }

    /// The disk, if this is one set that was made with /PHYSICAL.
    pub fn disk(&self) -> Option<impl BlockDevice + use<>> {
        self.only_set()?.set.disk()
    }

    /// What was mended or is lost, and what is wrong with the tape, each as a clause.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(tape) = &self.tape {
            warnings.extend(tape.faults.iter().chain(&tape.losses).cloned());
        }
        for set in self.sets.iter().map(|source| &source.set) {
            let name = set.identity.name();
            warnings
                .extend(set.findings.iter().map(|finding| format!("save set {name}: {finding}")));
        }
        warnings
    }
}

impl Source for Archive {
    fn visit(&self, progress: &dyn Progress, visit: Visitor<'_>) -> Result<Unread, Error> {
        if let Some(obstacle) = self.obstacle() {
            return Err(Error::Unsupported(format!(
                "the files of this save set cannot be read: {obstacle}"
            )));
        }
        let mut unread = Unread::default();
        for (index, part) in (0u64..).zip(self.parts()) {
            let mut numbered = |file: &File| match index {
                0 => visit(file),
                _ => visit(&File { place: index << PART_SHIFT | file.place, ..file.clone() }),
            };
            unread.losses.extend(part.visit(progress, &mut numbered)?.losses);
        }
        Ok(unread)
    }

    fn file(&self, key: Key, progress: &dyn Progress) -> Result<File, Error> {
        let (part, place) = self.locate(key)?;
        Ok(File { place: key.place, ..part.file(Key { place, ..key }, progress)? })
    }

    fn open(&self, file: &File, span: Span, progress: &dyn Progress) -> Result<Contents, Error> {
        let (part, file) = self.in_part(file)?;
        part.open(&file, span, progress)
    }

    fn doubts(&self, file: &File, progress: &dyn Progress) -> Result<Vec<Doubt>, Error> {
        let (part, file) = self.in_part(file)?;
        part.doubts(&file, progress)
    }

    fn capacity(&self) -> u64 {
        self.parts().map(Source::capacity).sum()
    }

    fn is_physical(&self) -> bool {
        self.parts().any(Source::is_physical)
    }

    fn directory_aliases(&self, progress: &dyn Progress) -> Result<Vec<DirectoryAlias>, Error> {
        let mut aliases = Vec::new();
        for part in self.parts() {
            aliases.extend(part.directory_aliases(progress)?);
        }
        Ok(aliases)
    }

    fn access_entries(&self, file: &File) -> Vec<Vec<u8>> {
        self.in_part(file).map_or_else(|_| Vec::new(), |(part, file)| part.access_entries(&file))
    }
}
