//! Opens the files of the plan as they are asked for, and tells of those that are not whole.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use fuser::Errno;
use parking_lot::Mutex;
use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{OptionsBuilder, Weighter};
use rangemap::RangeSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::notice::Notice;
use super::opened::{Opened, ReadFailure};
use crate::catalog::{self, Contents, Doubt, File, Source};
use crate::device::{BlockDevice, Lbn};
use crate::ods2::{Damage, Span, Vbn};
use crate::progress::Unwatched;
use crate::recover::extract::{Conversion, Form, Plan};

const CACHE_BYTES: u64 = 32 << 20;
const LIKELY_FILES_CACHED: usize = 16 << 10;

#[derive(Clone)]
struct ByMemory;

impl Weighter<usize, Arc<Opened>> for ByMemory {
    /// A file that was too heavy to be let in would be converted afresh for each read.
    fn weight(&self, _: &usize, opened: &Arc<Opened>) -> u64 {
        (opened.memory() as u64).min(CACHE_BYTES / 2)
    }
}

/// What the user has been told of a file.
#[derive(Default)]
struct Told {
    has_doubts_told: bool,
    /// Blocks that were not known to be bad until they were read.
    failed: RangeSet<Lbn>,
}

/// Files go by their index in the plan.
pub struct Files {
    pub source: Arc<dyn Source>,
    conversion: Conversion,
    notices: Sender<Notice>,
    cache: Cache<usize, Arc<Opened>, ByMemory, FxBuildHasher>,
    /// The form in which the kernel first saw each file that may be text. A failing drive could make
    /// that come out otherwise next time, and the two must not be mixed.
    forms: Mutex<FxHashMap<usize, Form>>,
    told: Mutex<FxHashMap<usize, Told>>,
}

fn unreadable(blocks: &Range<Lbn>) -> Doubt {
    Damage::Unreadable(Vbn::of(blocks.start)..=Vbn(blocks.end.0)).into()
}

impl Files {
    pub fn new(source: Arc<dyn Source>, conversion: Conversion, notices: Sender<Notice>) -> Self {
        let options = OptionsBuilder::new()
            .shards(1)
            .weight_capacity(CACHE_BYTES)
            .estimated_items_capacity(LIKELY_FILES_CACHED)
            .build()
            .expect("the options are constants");
        let cache =
            Cache::with_options(options, ByMemory, FxBuildHasher, DefaultLifecycle::default());
        Self { source, conversion, notices, cache, forms: Mutex::default(), told: Mutex::default() }
    }

    pub fn tell(&self, notice: Notice) {
        // Nobody listens once the folder is unmounted.
        let _ = self.notices.send(notice);
    }

    fn tell_doubts(&self, plan: &Plan, index: usize, doubts: Vec<Doubt>) {
        let name = plan.names.name(plan.files[index].main_name).to_string();
        self.tell(Notice::Doubted { name, doubts });
    }

    /// Tells the doubts of a file, unless that has been done.
    fn tell_once(&self, plan: &Plan, index: usize, doubts: &[Doubt]) {
        if doubts.is_empty() {
            return;
        }
        let was_told = std::mem::replace(
            &mut self.told.lock().entry(index).or_default().has_doubts_told,
            true,
        );
        if !was_told {
            self.tell_doubts(plan, index, doubts.to_vec());
        }
    }

    /// The file as its source gives it, with none of its data read.
    pub fn fetch(&self, plan: &Plan, index: usize) -> Result<(File, Contents), catalog::Error> {
        let file = self.source.file(plan.files[index].key(), &Unwatched)?;
        let contents = self.source.open(&file, Span::Contents, &Unwatched)?;
        Ok((file, contents))
    }

    fn open_afresh(&self, plan: &Plan, index: usize) -> Result<Opened, String> {
        let (file, contents) = self.fetch(plan, index).map_err(|error| error.to_string())?;
        let conversion =
            if plan.files[index].is_directory() { Conversion::Binary } else { self.conversion };
        let opened = Opened::new(file, contents, conversion).map_err(|error| error.to_string())?;
        let mut forms = self.forms.lock();
        if opened.form() == Form::Text || opened.kept_exact.is_some() {
            forms.entry(index).or_insert(opened.form());
        }
        if forms.get(&index).is_some_and(|&first| first != opened.form()) {
            return Err("it no longer reads as it did; mount the disk again".to_owned());
        }
        Ok(opened)
    }

    pub fn open(&self, plan: &Plan, index: usize) -> Result<Arc<Opened>, Errno> {
        let opened =
            self.cache.get_or_insert_with(&index, || self.open_afresh(plan, index).map(Arc::new));
        match opened {
            Ok(opened) => {
                // The kernel never asks to read an empty file.
                if opened.size() == 0 && opened.doubts != [Doubt::NotSaved] {
                    self.tell_once(plan, index, &opened.doubts);
                }
                Ok(opened)
            }
            Err(reason) => {
                self.tell_once(plan, index, &[Doubt::Medium(reason)]);
                Err(Errno::EIO)
            }
        }
    }

    pub fn read(&self, plan: &Plan, index: usize, wanted: Range<u64>) -> Result<Vec<u8>, Errno> {
        let opened = self.open(plan, index)?;
        self.tell_once(plan, index, &opened.doubts);
        let failed = match opened.read(wanted) {
            Ok(bytes) => return Ok(bytes),
            Err(ReadFailure(failed)) => failed,
        };
        if failed.is_empty() {
            let doubt = Doubt::Records("its records have changed since it was opened".to_owned());
            self.tell_once(plan, index, &[doubt]);
        }
        let mut told = self.told.lock();
        let known = &mut told.entry(index).or_default().failed;
        for blocks in failed {
            let is_news = blocks.start.0 < opened.blocks.blocks()
                && opened.blocks.known_unreadable(blocks.clone()) != Some(blocks.clone())
                && known.gaps(&blocks).next().is_some();
            if is_news {
                self.tell_doubts(plan, index, vec![unreadable(&blocks)]);
                known.insert(blocks);
            }
        }
        Err(Errno::EIO)
    }

    /// All that is known against a file, with what reading it has shown.
    pub fn doubts(&self, index: usize, opened: &Opened) -> Vec<Doubt> {
        let told = self.told.lock();
        let found =
            told.get(&index).into_iter().flat_map(|told| told.failed.iter().map(unreadable));
        let further = found.filter(|doubt| !opened.doubts.contains(doubt));
        opened.doubts.iter().cloned().chain(further).collect()
    }
}
