//! A priority queue of triangles whose priorities change.

use std::collections::BTreeSet;

use super::bintree::Id;

/// Keys are never negative, so their bits sort as they do.
#[derive(Default)]
pub struct PriorityQueue {
    order: BTreeSet<(u64, Id)>,
    keys: Vec<Option<u64>>,
}

impl PriorityQueue {
    /// Adds or moves a triangle; `None` takes it out.
    pub fn set(&mut self, id: Id, key: Option<f64>) {
        if self.keys.len() <= id as usize {
            self.keys.resize(id as usize + 1, None);
        }
        let new = key.map(f64::to_bits);
        if let Some(old) = std::mem::replace(&mut self.keys[id as usize], new) {
            self.order.remove(&(old, id));
        }
        self.order.extend(new.map(|key| (key, id)));
    }

    pub fn lowest(&self) -> Option<(f64, Id)> {
        self.order
            .first()
            .map(|&(key, id)| (f64::from_bits(key), id))
    }

    pub fn highest(&self) -> Option<(f64, Id)> {
        self.order
            .last()
            .map(|&(key, id)| (f64::from_bits(key), id))
    }

    /// The triangles whose keys are below `limit`.
    pub fn below(&self, limit: f64) -> impl Iterator<Item = Id> {
        self.order.range(..(limit.to_bits(), 0)).map(|&(_, id)| id)
    }
}
