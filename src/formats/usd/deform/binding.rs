//! The properties of `SkelBindingAPI` that a prim passes down to its descendants.

use std::collections::BTreeMap;

use crate::formats::usd::stage::{Prim, Property, is_within};

pub const JOINTS: &str = "skel:joints";
pub const JOINT_INDICES: &str = "primvars:skel:jointIndices";
pub const JOINT_WEIGHTS: &str = "primvars:skel:jointWeights";
pub const GEOM_BIND: &str = "primvars:skel:geomBindTransform";
pub const METHOD: &str = "primvars:skel:skinningMethod";

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct SkelBinding {
    pub skeleton: Option<String>,
    /// It counts where the skeleton is, and not where the mesh is.
    pub animation: Option<String>,
    /// By attribute: the path of the nearest prim that has it.
    owners: BTreeMap<&'static str, String>,
    is_in_root: bool,
}

impl SkelBinding {
    /// This, overridden by the properties of `prim` with these `names`.
    pub fn through(&self, prim: &Prim, names: &[String]) -> Self {
        let own = |name: &str| (names.iter().any(|it| it == name)).then(|| prim.property(name));
        // An empty list of targets unbinds, and a bare declaration does not.
        let rebind = |bound: &mut Option<String>, name| {
            if let Some(relationship) = own(name).filter(|it| it.has_field("targetPaths")) {
                *bound = relationship.targets().into_iter().next();
            }
        };
        let mut all = self.clone();
        rebind(&mut all.animation, "skel:animationSource");
        all.is_in_root |= prim.type_name() == "SkelRoot";
        if all.is_in_root {
            rebind(&mut all.skeleton, "skel:skeleton");
            for name in [JOINTS, JOINT_INDICES, JOINT_WEIGHTS, GEOM_BIND, METHOD] {
                if own(name).is_some_and(|it| it.value().is_some()) {
                    all.owners.insert(name, prim.path().to_owned());
                }
            }
        }
        all
    }

    pub fn attribute<'a>(&self, prim: &Prim<'a>, name: &str) -> Option<Property<'a>> {
        Some(prim.stage.prim(self.owners.get(name)?).property(name))
    }

    /// Makes it equal for instances that each bind the same prims inside themselves.
    pub fn make_relative(&mut self, instance: &str) {
        for target in self.skeleton.iter_mut().chain(&mut self.animation) {
            if is_within(target, instance) {
                target.replace_range(..instance.len(), ".");
            }
        }
    }
}
