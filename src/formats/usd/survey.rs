//! A first pass over the stage, which selects variants and finds its size and duration.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::stage::{Prim, Site, Stage};
use super::timeline::Timeline;
use crate::limits;
use crate::scene::VariantSet;

/// The attributes that are followed through time, besides transforms.
const MOVING: [&str; 7] = [
    "positions",
    "orientations",
    "scales",
    "points",
    "translations",
    "rotations",
    "blendShapeWeights",
];

pub struct Survey {
    /// Sets of one name are merged, and have the selection of the first prim that has any.
    pub variant_sets: Vec<VariantSet>,
    pub timeline: Timeline,
}

/// Selects each of `choices`, a variant by its set's name, on every prim that offers it.
pub fn run(stage: &Stage, choices: &BTreeMap<String, String>) -> Result<Survey, String> {
    let mut surveyor = Surveyor {
        choices,
        variant_sets: Vec::new(),
        sizes: FxHashMap::default(),
        prototypes: FxHashMap::default(),
        prototype_prims: 0,
    };
    let size = surveyor.children(&stage.prim("/"), 0)?;
    stage.report_composition();
    let given_end = stage.number("endTimeCode").or(stage.number("endFrame"));
    let end = match given_end.filter(|&end| end > stage.start) {
        None if size.moves => last_motion(stage),
        given => given.unwrap_or(stage.start),
    };
    Ok(Survey {
        variant_sets: surveyor.variant_sets,
        timeline: Timeline::new(stage, end),
    })
}

/// Of a branch of the stage.
#[derive(Clone, Copy, Default)]
struct Size {
    /// Not counting those inside native instances.
    prims: u64,
    moves: bool,
}

/// Prims with the same sites have the same descendants, which are visited once. A file whose
/// references multiply is therefore refused before it is composed.
struct Surveyor<'a> {
    choices: &'a BTreeMap<String, String>,
    variant_sets: Vec<VariantSet>,
    sizes: FxHashMap<Vec<Site>, Size>,
    prototypes: FxHashMap<String, Size>,
    prototype_prims: u64,
}

impl Surveyor<'_> {
    fn children(&mut self, prim: &Prim, depth: usize) -> Result<Size, String> {
        limits::USD_DEPTH.check(depth)?;
        let mut total = Size::default();
        for child in prim.children() {
            let size = self.branch(&child, depth + 1)?;
            total.prims += size.prims;
            total.moves |= size.moves;
            limits::USD_PRIMS.check(total.prims + self.prototype_prims)?;
        }
        Ok(total)
    }

    fn branch(&mut self, prim: &Prim, depth: usize) -> Result<Size, String> {
        if select(prim, self.choices) {
            // Prototypes are named afresh after an edit.
            self.prototypes.clear();
            self.prototype_prims = 0;
        }
        let sites = prim.sites();
        if let Some(&known) = self.sizes.get(&sites) {
            return Ok(known);
        }
        list(prim, self.choices, &mut self.variant_sets);
        let mut size = match prim.prototype() {
            Some(prototype) => self.instance(prim, prototype, depth)?,
            None => self.children(prim, depth)?,
        };
        size.prims += 1;
        size.moves |= last_sample(prim).is_some();
        self.sizes.insert(sites, size);
        Ok(size)
    }

    fn instance(&mut self, prim: &Prim, prototype: String, depth: usize) -> Result<Size, String> {
        if let Some(&known) = self.prototypes.get(&prototype) {
            return Ok(known);
        }
        let mut size = self.children(prim, depth)?;
        self.prototype_prims += std::mem::take(&mut size.prims);
        self.prototypes.insert(prototype, size);
        Ok(size)
    }
}

/// Says whether anything changed. A variant can bring further sets, so this looks again after each.
fn select(prim: &Prim, choices: &BTreeMap<String, String>) -> bool {
    let is_due = |(set, name): &(String, String)| {
        choices.get(set) == Some(name) && prim.selected_variant(set).as_ref() != Some(name)
    };
    let next = |_| {
        let (set, name) = prim.variants().into_iter().find(is_due)?;
        prim.select_variant(&set, &name);
        Some(())
    };
    choices.iter().map_while(next).count() > 0
}

fn list(prim: &Prim, choices: &BTreeMap<String, String>, sets: &mut Vec<VariantSet>) {
    for (name, variant) in prim.variants() {
        let known = sets.iter().position(|it| it.name == name);
        let index = known.unwrap_or_else(|| {
            sets.push(VariantSet {
                name,
                variants: Vec::new(),
                selected: None,
            });
            sets.len() - 1
        });
        let set = &mut sets[index];
        if set.selected.is_none() || choices.get(&set.name) == Some(&variant) {
            set.selected = prim.selected_variant(&set.name);
        }
        if !set.variants.contains(&variant) {
            set.variants.push(variant);
        }
    }
}

/// The time code at which the last prim stops. Each reference to a prim can have its own offset.
fn last_motion(stage: &Stage) -> f64 {
    let (mut last, mut pending) = (stage.start, stage.prim("/").children());
    let mut prototypes = FxHashSet::default();
    while let Some(prim) = pending.pop() {
        last = last_sample(&prim).map_or(last, |it| it.max(last));
        if prim.prototype().is_none_or(|it| prototypes.insert(it)) {
            pending.extend(prim.children());
        }
    }
    last
}

/// The time code of the last sample that moves the prim, or its instances, points or joints.
fn last_sample(prim: &Prim) -> Option<f64> {
    let moves = |name: &String| name.starts_with("xformOp:") || MOVING.contains(&name.as_str());
    let moving = prim.property_names().into_iter().filter(moves);
    let ends = moving.filter_map(|name| prim.property(&name).times().pop());
    ends.reduce(f64::max)
}
