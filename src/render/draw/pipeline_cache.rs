//! Pipelines that are each made when they are first needed.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Result;
use crate::gpu::{Commands, Pipeline};

/// `Key` is everything that a pipeline is specialised on.
pub struct PipelineCache<Key>(RefCell<FxHashMap<Key, Pipeline>>);

impl<Key: Copy + Eq + Hash + Send> PipelineCache<Key> {
    pub fn new() -> Self {
        Self(RefCell::default())
    }

    pub fn bind(
        &self,
        commands: &mut Commands,
        key: Key,
        build: impl FnOnce(Key) -> Result<Pipeline>,
    ) -> Result<()> {
        commands.bind_pipeline(match self.0.borrow_mut().entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(build(key)?),
        });
        Ok(())
    }

    /// Builds those of `keys` that are missing, on all cores.
    pub fn precompile(
        &self,
        keys: impl Iterator<Item = Key>,
        build: impl Fn(Key) -> Result<Pipeline> + Sync,
    ) -> Result<()> {
        let mut cache = self.0.borrow_mut();
        let missing: FxHashSet<_> = keys.filter(|key| !cache.contains_key(key)).collect();
        let built = missing.into_par_iter().map(|key| Ok((key, build(key)?)));
        cache.extend(built.collect::<Result<Vec<_>>>()?);
        Ok(())
    }
}
