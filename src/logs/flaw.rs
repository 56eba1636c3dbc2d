/// Why some bytes are not a sound record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("no record can have a length of {0}")]
    Count(u16),
    #[error("the record is cut off by the end of the file")]
    CutOff,
    #[error("the record runs into a block of zeros")]
    Zeroed,
    #[error("the record is too short for its type")]
    Short,
    #[error("the length in the record's header is not that of the record")]
    Length,
    #[error("the record has the unknown format version {0}")]
    Version(u8),
    #[error("the record's type is impossible")]
    Type,
    #[error("the packets do not add up to the record")]
    Packets,
    #[error("packet type {0} is unknown or repeated")]
    PacketType(u8),
    #[error("a field lies outside its packet")]
    Field,
    #[error("the record's time is impossible")]
    Time,
    #[error("the record's length takes in other records")]
    Overlap,
}
