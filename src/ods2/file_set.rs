use fixedbitset::FixedBitSet;

use super::FileId;

/// A set of file numbers, at a bit each.
#[derive(Default)]
pub struct FileSet(Vec<FixedBitSet>);

impl FileSet {
    pub fn contains(&self, id: FileId) -> bool {
        self.0.get(usize::from(id.rvn)).is_some_and(|numbers| numbers.contains(id.number as usize))
    }

    /// Returns whether it is new.
    pub fn insert(&mut self, id: FileId) -> bool {
        self.0.resize_with(self.0.len().max(usize::from(id.rvn) + 1), FixedBitSet::new);
        let numbers = &mut self.0[usize::from(id.rvn)];
        if numbers.len() <= id.number as usize {
            numbers.grow(2 * id.number as usize + 1);
        }
        !numbers.put(id.number as usize)
    }
}
