use super::FileId;

/// What is wrong with a link to an extension header.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkFault {
    /// The slot holds no header that continues this file. The chain ends here.
    #[error("extension header {0} is gone, or now belongs to another file")]
    Gone(FileId),
    /// The slot cannot be reached, for the reason given. The chain ends here.
    #[error("extension header {0} is out of reach: {1}")]
    OutOfReach(FileId, String),
    /// The header was followed, although it is damaged, deleted while the primary is not, or links back to another file.
    #[error("extension header {0} is invalid or links back to another file, but was used")]
    Doubtful(FileId),
}

impl LinkFault {
    /// Whether the chain goes on in spite of it.
    pub(crate) fn was_followed(&self) -> bool {
        matches!(self, Self::Doubtful(_))
    }
}
