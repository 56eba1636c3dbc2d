//! What to tell the user about a volume that starts part of the way into a disk.

use std::sync::Arc;

use super::Member;
use crate::device::{BlockDevice, DeviceError, Lbn};
use crate::ods2::{Mapping, Volume};
use crate::session::{Message, messages};

/// A device from one of its blocks on.
struct Tail {
    device: Arc<dyn BlockDevice>,
    start: Lbn,
}

impl BlockDevice for Tail {
    fn blocks(&self) -> u64 {
        self.device.blocks().saturating_sub(self.start.0)
    }

    fn read(&self, first: Lbn, buffer: &mut [u8]) -> Result<(), DeviceError> {
        self.device.read(self.start + first.0, buffer)
    }
}

impl Member {
    /// Advises /OFFSET only where that gives the right bytes. In a container that leaves out unused
    /// space, a volume begins well at some offset and then goes wrong; it shows by not fitting.
    pub(super) fn nested_volume(&self, start: Lbn) -> Message {
        if self.image.is_undecoded() {
            return messages::nested_in_container(start);
        }
        let tail = Arc::new(Tail { device: self.disk.clone(), start });
        let room = tail.blocks();
        let size =
            Volume::mount(tail, Mapping::Automatic).ok().and_then(|(volume, _)| volume.size());
        let in_image = start + self.image.offset();
        match size {
            Some(size) if size > room => messages::nested_without_room(in_image, size, room),
            _ => messages::nested_volume(start, in_image),
        }
    }
}
