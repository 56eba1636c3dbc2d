//! The headers of one file: its primary and its extensions.

use super::{Error, FileBlocks, HeaderState, LinkFault, Slot, VolumeSet};

/// VMS follows a link whatever the back link at its end says, and so do we, but only this often:
/// otherwise every file of a disk could be made to lead through all of its headers.
const MOST_STRAY_HEADERS: usize = 64;

/// The headers of a file, as far as they can be followed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chain {
    /// The header that the chain was started from, then each extension.
    pub headers: Vec<Slot>,
    /// Empty if the chain is whole and sound.
    pub faults: Vec<LinkFault>,
}

impl VolumeSet {
    /// The blocks that the headers of `chain` map.
    pub fn blocks_of(&self, chain: &Chain) -> FileBlocks {
        let mut file = FileBlocks::default();
        for slot in &chain.headers {
            if let Ok(volume) = self.member(slot.id.rvn) {
                file.extend(volume.rvn(), volume.device(), volume.size(), slot.header.extents());
            }
        }
        file
    }

    /// The chain as far as each header links back to `primary`. VMS reads on regardless, but
    /// whoever changes or deletes the file must not touch another's headers.
    pub(crate) fn own_chain(&self, primary: &Slot) -> Chain {
        let mut chain = self.chain(primary);
        if let Some(foreign) =
            chain.headers.iter().skip(1).position(|slot| slot.back_link() != primary.id)
        {
            chain.faults.push(LinkFault::Gone(chain.headers[foreign + 1].id));
            chain.headers.truncate(foreign + 1);
        }
        chain
    }

    /// Follows the extension links from `first`, which may be live or deleted.
    pub fn chain(&self, first: &Slot) -> Chain {
        let mut chain = Chain { headers: vec![first.clone()], faults: Vec::new() };
        let links_back = |next: &Slot| {
            let back = next.back_link();
            back.sequence == first.id.sequence && (first.id.is_null() || back == first.id)
        };
        let mut strays = 0;
        while let Some((last, link)) =
            chain.headers.last().and_then(|last| Some((last, last.extension()?)))
        {
            // Segment numbers only rise, so the chain cannot loop. Unless both ends are live the
            // slot may have been reused, and only the back link can tell.
            let continues = |next: &Slot| {
                last.header.segment().checked_add(1) == Some(next.header.segment())
                    && (links_back(next)
                        || strays < MOST_STRAY_HEADERS
                            && (first.is_live() && next.is_live() || !first.is_primary()))
            };
            match self.follow(last, link, continues) {
                Ok(Some(next)) => {
                    strays += usize::from(!links_back(&next));
                    let is_anothers =
                        first.is_primary() && !links_back(&next) && !next.back_link().is_null();
                    if is_anothers
                        || next.state == HeaderState::Damaged
                        || next.state != first.state && first.state == HeaderState::Valid
                    {
                        chain.faults.push(LinkFault::Doubtful(link));
                    }
                    chain.headers.push(next);
                }
                failed => {
                    let out_of_reach =
                        |error: Error| LinkFault::OutOfReach(link, error.to_string());
                    chain.faults.push(failed.err().map_or(LinkFault::Gone(link), out_of_reach));
                    break;
                }
            }
        }
        chain
    }
}
