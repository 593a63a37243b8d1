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
/// Sets the stage's start.
pub fn run(stage: &mut Stage, choices: &BTreeMap<String, String>) -> Result<Survey, String> {
    let mut surveyor = Surveyor {
        choices,
        variant_sets: Vec::new(),
        sizes: FxHashMap::default(),
        prototypes: FxHashMap::default(),
        prototype_prims: 0,
    };
    let size = surveyor.children(&stage.prim("/"), 0)?;
    stage.report_composition();
    let given_start = stage.number("startTimeCode").or(stage.number("startFrame"));
    let given_end = stage.number("endTimeCode").or(stage.number("endFrame"));
    let given_end = given_end.filter(|&end| end > given_start.unwrap_or(0.0));
    let is_needed = size.moves && (given_start.is_none() || given_end.is_none());
    let sampled = is_needed.then(|| sampled_span(stage)).flatten();
    stage.start = given_start.or(sampled.map(|it| it.0)).unwrap_or(0.0);
    let end = given_end.or(sampled.map(|it| it.1));
    let end = end.map_or(stage.start, |it| it.max(stage.start));
    Ok(Survey {
        variant_sets: surveyor.variant_sets,
        timeline: Timeline::new(stage, end),
    })
}

/// A first time code and a last.
type Span = (f64, f64);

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
        prim.report_missing_targets(&sites);
        list(prim, self.choices, &mut self.variant_sets);
        let mut size = match prim.prototype() {
            Some(prototype) => self.instance(prim, prototype, depth)?,
            None => self.children(prim, depth)?,
        };
        size.prims += 1;
        size.moves |= span(prim).is_some();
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

/// From when the first prim starts until the last stops. Each reference can have its own offset.
fn sampled_span(stage: &Stage) -> Option<Span> {
    let (mut whole, mut pending) = (None, stage.prim("/").children());
    let mut prototypes = FxHashSet::default();
    while let Some(prim) = pending.pop() {
        whole = span(&prim).into_iter().chain(whole).reduce(union);
        if prim.prototype().is_none_or(|it| prototypes.insert(it)) {
            pending.extend(prim.children());
        }
    }
    whole
}

/// Of the samples that move the prim, or its instances, points or joints.
fn span(prim: &Prim) -> Option<Span> {
    let moves = |name: &String| name.starts_with("xformOp:") || MOVING.contains(&name.as_str());
    let moving = prim.property_names().into_iter().filter(moves);
    let spans = moving.filter_map(|name| match prim.property(&name).times()[..] {
        [first, .., last] => Some((first, last)),
        _ => None,
    });
    spans.reduce(union)
}

fn union(a: Span, b: Span) -> Span {
    (a.0.min(b.0), a.1.max(b.1))
}
