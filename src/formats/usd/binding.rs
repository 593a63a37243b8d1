//! Which material a prim is bound to, by UsdShade's rules.

use super::stage::Prim;

/// In the order of preference. The empty purpose serves all.
const PURPOSES: [&str; 3] = ["full", "", "preview"];

/// The bindings of a prim and its ancestors: a list for each that has any, outermost first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Bindings(Vec<Vec<Binding>>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Binding {
    purpose: String,
    material: String,
    /// With one, only its members are bound.
    collection: Option<String>,
    beats_descendants: bool,
}

impl Bindings {
    /// These, and those among the properties of `prim` with these `names`.
    pub fn through(&self, prim: &Prim, names: &[String]) -> Self {
        let mut own = Vec::from_iter(names.iter().filter_map(|name| Binding::read(prim, name)));
        own.sort_by_key(|binding| binding.collection.is_none());
        let mut all = self.clone();
        all.0.extend((!own.is_empty()).then_some(own));
        all
    }

    pub fn has_collection(&self) -> bool {
        self.0.iter().flatten().any(|it| it.collection.is_some())
    }

    /// The path of the material of `prim`, whose bindings these are.
    pub fn material(&self, prim: &Prim) -> Option<&str> {
        let winner = PURPOSES.iter().find_map(|&purpose| {
            let applies = |it: &&Binding| {
                let includes = |name: &String| prim.stage.collection_includes(name, prim);
                it.purpose == purpose && it.collection.as_ref().is_none_or(includes)
            };
            let levels = self.0.iter().filter_map(|level| level.iter().find(applies));
            levels.reduce(|outer, inner| {
                if outer.beats_descendants {
                    outer
                } else {
                    inner
                }
            })
        });
        winner.map(|binding| binding.material.as_str())
    }
}

impl Binding {
    fn read(prim: &Prim, name: &str) -> Option<Self> {
        let parts = Vec::from_iter(name.strip_prefix("material:binding")?.split(':'));
        let relationship = prim.property(name);
        let (purpose, collection, material) = match (&parts[..], &relationship.targets()[..]) {
            ([purpose] | [_, purpose], [material]) => (*purpose, None, material.clone()),
            (
                [purpose, "collection", _] | [_, "collection", purpose, _],
                [collection, material],
            ) => (*purpose, Some(collection.clone()), material.clone()),
            _ => return None,
        };
        let strength = relationship.metadata("bindMaterialAs");
        Some(Self {
            purpose: purpose.to_owned(),
            material,
            collection,
            beats_descendants: strength.as_deref() == Some("strongerThanDescendants"),
        })
    }
}
