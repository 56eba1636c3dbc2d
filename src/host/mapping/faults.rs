//! Survives the SIGBUS that comes from touching a mapped page whose part of the file has gone,
//! because another program cut the file short or the disk failed. The page is replaced with
//! zeros, and the loss is noted for whoever was reading it.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::{mem, ptr};

/// A signal handler can take no lock, so the maps are listed in a fixed table.
static SLOTS: [Slot; 64] = [const { Slot::free() }; 64];
/// None if the handler could not be installed.
static HANDLER: OnceLock<Option<Handler>> = OnceLock::new();

struct Handler {
    replaced: libc::sigaction,
    page: usize,
}

/// The addresses of one map.
#[derive(Debug)]
struct Slot {
    /// 0 while the slot is free.
    start: AtomicUsize,
    end: AtomicUsize,
    first_lost: AtomicUsize,
}

impl Slot {
    const fn free() -> Self {
        Self {
            start: AtomicUsize::new(0),
            end: AtomicUsize::new(0),
            first_lost: AtomicUsize::new(0),
        }
    }

    fn holding(address: usize) -> impl Iterator<Item = &'static Self> {
        SLOTS.iter().filter(move |slot| {
            // The slot may pass to another map between two loads.
            let start = slot.start.load(SeqCst);
            (start..slot.end.load(SeqCst)).contains(&address) && slot.start.load(SeqCst) == start
        })
    }
}

fn addresses(bytes: &[u8]) -> Range<usize> {
    bytes.as_ptr().addr()..bytes.as_ptr().addr() + bytes.len()
}

/// Guards one map, and must be dropped before it.
#[derive(Debug)]
pub struct Guard(&'static Slot);

impl Guard {
    pub fn over(map: &[u8]) -> Option<Self> {
        HANDLER.get_or_init(install).as_ref()?;
        let Range { start, end } = addresses(map);
        let slot = SLOTS
            .iter()
            .find(|slot| slot.start.compare_exchange(0, start, SeqCst, SeqCst).is_ok())?;
        slot.first_lost.store(usize::MAX, SeqCst);
        slot.end.store(end, SeqCst);
        Some(Self(slot))
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.end.store(0, SeqCst);
        self.0.start.store(0, SeqCst);
    }
}

/// Whether `bytes` lie in a map, and zeros may have been put in the place of some.
pub fn has_lost_pages(bytes: &[u8]) -> bool {
    let Range { start, end } = addresses(bytes);
    Slot::holding(start).any(|slot| slot.first_lost.load(SeqCst) < end)
}

fn install() -> Option<Handler> {
    // SAFETY: all zeros is a valid `sigaction`, and `on_fault` has the form that SA_SIGINFO calls for.
    unsafe {
        let (mut action, mut replaced): (libc::sigaction, libc::sigaction) = mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        let is_installed = libc::sigaction(libc::SIGBUS, &action, &mut replaced) == 0;
        is_installed.then(|| Handler { replaced, page: rustix::param::page_size() })
    }
}

/// The instruction that faulted runs again when this returns.
extern "C" fn on_fault(signal: c_int, details: *mut libc::siginfo_t, _context: *mut c_void) {
    let Some(Some(handler)) = HANDLER.get() else { return };
    // SAFETY: the kernel passes the details, which for SIGBUS include an address.
    let page = unsafe { (*details).si_addr() }.map_addr(|at| at / handler.page * handler.page);
    let mut is_ours = false;
    for slot in Slot::holding(page.addr()) {
        slot.first_lost.fetch_min(page.addr(), SeqCst);
        is_ours = true;
    }
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the page belongs to a read-only map of ours, which is unmapped as a whole later.
    if is_ours && unsafe { libc::mmap(page, handler.page, libc::PROT_READ, flags, -1, 0) } == page {
        return;
    }
    // SAFETY: this puts back what `install` found, to deal with the fault when it comes again.
    unsafe { libc::sigaction(signal, &handler.replaced, ptr::null_mut()) };
}
