//! Why the core cannot be rebuilt.

/// What the disk would have to show for the repair to be more than a guess.
#[derive(Debug, thiserror::Error)]
pub enum Need {
    #[error("{0}, which a repair would destroy")]
    NoSuccessor(String),
    #[error(
        "it would need a home block, or the header of one of the files 2 to 9, to show where the index file starts"
    )]
    Start,
    #[error("it would need a home block or the storage control block, to show the cluster size")]
    Cluster,
    #[error(
        "it would need a directory or the storage control block to be where its header says; if the volume does not start at the start of the image, SELECT it with /OFFSET"
    )]
    Origin,
    #[error("it would need a home block to show which member of its volume set this is")]
    Member,
    #[error(
        "it would need one storage control block whose bitmap fits the files, to show where BITMAP.SYS is and how large the volume is"
    )]
    ControlBlock,
    #[error("it would need a home block to show where the index file bitmap starts")]
    IndexBitmap,
    #[error(
        "it would need the index file bitmap to tell the files that are older than the volume from those of an earlier one"
    )]
    Generations,
    #[error("it would need a header of INDEXF.SYS to show where the slot of file {0} is")]
    Slot(u64),
    #[error(
        "it would need a header of INDEXF.SYS, or the primary home block, to show where the home blocks of a disk with a partition table are"
    )]
    Partitioned,
    #[error("it would need two blank clusters for the backup home block and the backup header")]
    Space,
    #[error("it would need the index file to have fewer extents than one header holds")]
    MapRoom,
    #[error("it would need LBN {0}, which holds a partition table or belongs to a file")]
    Block(u64),
    #[error("it would need to write LBN {0}, which cannot be read; repair a draft or a copy")]
    Readable(u64),
    #[error("what the headers show does not add up to a volume: {0}")]
    Sense(String),
}
