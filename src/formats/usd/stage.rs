//! The composed stage. Only this file and `resolver.rs` name the `openusd` crate.
//!
//! A query that fails finds nothing, and leaves its cause in the [`Report`].

use std::cell::RefCell;
use std::fmt::Display;
use std::rc::Rc;

use bytemuck::{Pod, cast_slice, cast_vec};
use half::f16;
use openusd::{pcp, sdf, usd, usda};
use rustc_hash::FxHashMap;

use super::assets::Assets;
use super::report::Report;
use super::resolver::Resolver;
use super::value::{Sample, Value};
use crate::formats::common::isolate;
use crate::formats::common::text::quote;
use crate::pages::TextureSource;

pub struct Stage {
    inner: usd::Stage,
    assets: Rc<Assets>,
    /// The time code at which values are read, unless another is given. The survey finds it.
    pub start: f64,
    collections: RefCell<FxHashMap<String, usd::MembershipQuery>>,
}

/// Where an opinion is written: a layer's identifier, and a path in that layer.
pub type Site = (String, String);

/// The paths of a prim's ancestors, outermost first, and then its own.
pub fn lineage(path: &str) -> impl Iterator<Item = &str> {
    let ends = path.match_indices('/').skip(1).map(|(end, _)| end);
    ends.chain([path.len()]).map(|end| &path[..end])
}

/// Whether `path` is `branch` or a descendant of it.
pub fn is_within(path: &str, branch: &str) -> bool {
    branch == "/" || lineage(path).any(|it| it == branch)
}

impl Stage {
    pub fn open(assets: Rc<Assets>) -> Result<Self, String> {
        let builder = usd::Stage::builder().resolver(Resolver(assets.clone()));
        let inner = builder.open(&assets.root_layer()).map_err(|cause| {
            report_unparsed(&assets, &assets.root_layer(), &cause.root_cause());
            cause.to_string()
        })?;
        Ok(Self {
            inner,
            assets,
            start: 0.0,
            collections: RefCell::default(),
        })
    }

    pub fn report(&self) -> &Report {
        &self.assets.report
    }

    pub fn metadata(&self, key: &str) -> Option<Value> {
        convert(self.or_fail(self.inner.stage_metadata(key))?)
    }

    /// Finite numeric metadata.
    pub fn number(&self, key: &str) -> Option<f64> {
        let number = self.metadata(key)?.into_doubles().pop();
        number.filter(|it| it.is_finite())
    }

    /// The prim at `path`, which need not exist. `/` is the parent of the top prims.
    pub fn prim(&self, path: &str) -> Prim<'_> {
        let inner = self.inner.prim(sdf::Path::from(path));
        Prim { stage: self, inner }
    }

    /// `collection` is a path such as `/World.collection:metal`.
    pub fn collection_includes(&self, collection: &str, prim: &Prim) -> bool {
        let members = || {
            let (owner, name) = collection.split_once(".collection:").unwrap_or_default();
            let collection = usd::Collection::new(owner, name);
            if self.or_fail(collection.has_expression(&self.inner)) {
                self.report().leave_out("collections given by expressions");
            }
            let query = collection.compute_membership_query(&self.inner);
            query.unwrap_or_else(|_| usd::MembershipQuery::new(Default::default()))
        };
        let mut known = self.collections.borrow_mut();
        let query = known.entry(collection.to_owned()).or_insert_with(members);
        query.is_path_included(prim.inner.path())
    }

    /// Reports the faults in the arcs of the prims that have been visited.
    pub fn report_composition(&self) {
        use pcp::Error::*;
        for error in self.inner.composition_errors() {
            match &error {
                ArcCycle(_) | SublayerCycle { .. } => self
                    .assets
                    .fail(format!("{error}; remove one of the arcs in the cycle")),
                MalformedLayer { reason, .. } | MalformedSublayer { reason, .. } => {
                    for layer in self.assets.opened_layers() {
                        if self.inner.layer(&layer).is_none() {
                            report_unparsed(&self.assets, &layer, reason);
                        }
                    }
                }
                UnresolvedLayer {
                    asset_path,
                    introduced_by,
                    ..
                }
                | UnresolvedSublayer {
                    asset_path,
                    introduced_by,
                } => self.assets.warn_unresolved(asset_path, introduced_by),
                _ => self.report().warn(error.to_string()),
            }
        }
    }

    fn or_fail<T: Default>(&self, result: Result<T, impl Display>) -> T {
        isolate::note_progress();
        result.unwrap_or_else(|cause| {
            self.assets.fail(format!("{cause:#}; export it again"));
            T::default()
        })
    }

    fn field(&self, layer: &str, path: &sdf::Path, name: &str) -> Option<Value> {
        convert(self.raw_field(layer, path, name)?)
    }

    fn raw_field(&self, layer: &str, path: &sdf::Path, name: &str) -> Option<sdf::Value> {
        let layer = self.inner.layer(layer)?;
        let value = self.or_fail(layer.data().try_field(path, name))?;
        Some(value.into_owned())
    }
}

/// The crate's errors lack the line, so a text layer is parsed again to find it.
fn report_unparsed(assets: &Assets, layer: &str, cause: &dyn Display) {
    let content = assets.read_layer(layer).unwrap_or_default();
    let text = str::from_utf8(&content.bytes).ok();
    let fault = text.filter(|it| it.starts_with('#')).and_then(|text| {
        let mut parser = usda::parser::Parser::new(text);
        let cause = parser.parse().err()?.root_cause().to_string();
        // The lexer's error is the unit type.
        let cause = if cause == "()" {
            "an unexpected character".to_owned()
        } else {
            cause
        };
        Some((Some(parser.last_error_highlight()?.line), cause))
    });
    let (line, cause) = fault.unwrap_or_else(|| (None, cause.to_string()));
    assets.fail_layer(layer, line, &cause);
}

#[derive(Clone)]
pub struct Prim<'a> {
    pub stage: &'a Stage,
    inner: usd::Prim,
}

impl<'a> Prim<'a> {
    pub fn path(&self) -> &str {
        self.inner.path().as_str()
    }

    pub fn name(&self) -> &str {
        self.inner.path().name().unwrap_or_default()
    }

    /// Empty if it has none, or does not exist.
    pub fn type_name(&self) -> String {
        let name = self.stage.or_fail(self.inner.type_name());
        name.map(String::from).unwrap_or_default()
    }

    /// Whether it is a `def`, and neither a class nor an override of nothing.
    pub fn is_defined(&self) -> bool {
        self.stage.or_fail(self.inner.specifier()) == Some(sdf::Specifier::Def)
    }

    /// The active ones. Those of an instance are its prototype's, under the instance's path.
    pub fn children(&self) -> Vec<Self> {
        let stage = self.stage;
        let names = stage.or_fail(self.inner.child_names());
        // The crate never finds the root of a path that has a stray brace.
        if let Some(name) = names.iter().find(|it| it.contains(['{', '}', '/', '.'])) {
            (stage.assets).fail(format!(
                "{} is not a name for a prim; rename it",
                quote(name)
            ));
            return Vec::new();
        }
        let children = stage.or_fail(self.inner.children()).into_iter();
        let active = children.filter(|child| stage.or_fail(child.is_active()));
        active.map(|inner| Self { stage, inner }).collect()
    }

    /// For a native instance, a name that all instances with the same descendants share.
    pub fn prototype(&self) -> Option<String> {
        let is_instance = self.stage.or_fail(self.inner.is_instanceable());
        let prototype = is_instance.then(|| self.stage.or_fail(self.inner.prototype()))??;
        Some(prototype.to_string())
    }

    /// Everywhere that has an opinion about it, strongest first.
    pub fn sites(&self) -> Vec<Site> {
        let stack = self.stage.or_fail(self.inner.prim_stack()).into_iter();
        Vec::from_iter(stack.map(|(layer, path)| (layer, path.to_string())))
    }

    pub fn property_names(&self) -> Vec<String> {
        let names = self.stage.or_fail(self.inner.property_names());
        names.into_iter().map(String::from).collect()
    }

    /// An attribute or a relationship, which need not exist.
    pub fn property(&self, name: &str) -> Property<'a> {
        let (stage, inner) = (self.stage, self.inner.attribute(name));
        Property { stage, inner }
    }

    pub fn value(&self, name: &str) -> Option<Value> {
        self.property(name).value()
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.value(name)?.into_texts().pop()
    }

    pub fn texts(&self, name: &str) -> Vec<String> {
        self.value(name).map(Value::into_texts).unwrap_or_default()
    }

    /// A finite scalar.
    pub fn number(&self, name: &str) -> Option<f64> {
        let number = self.value(name)?.into_doubles().pop();
        number.filter(|it| it.is_finite())
    }

    pub fn ints(&self, name: &str) -> Vec<i32> {
        self.value(name).map(Value::into_ints).unwrap_or_default()
    }

    /// The strongest opinion for a key of its metadata.
    pub fn metadata(&self, key: &str) -> Option<Value> {
        let mut stack = self.stage.or_fail(self.inner.prim_stack()).into_iter();
        stack.find_map(|(layer, path)| self.stage.field(&layer, &path, key))
    }

    pub fn has_api_schema(&self, name: &str) -> bool {
        self.stage.or_fail(self.inner.has_api_schema(name))
    }

    /// Warns of the value clips and referenced prims that are missing, as the crate does not.
    pub fn report_missing_targets(&self, sites: &[Site]) {
        let (stage, mut has_references) = (self.stage, false);
        for (layer, path) in sites {
            let field = |name| stage.raw_field(layer, &sdf::Path::from(path.as_str()), name);
            has_references |= field("references").is_some();
            let clips = field("clips");
            // The numbers that stand for deferred samples cannot be blended across two layers.
            stage.assets.deferred.borrow_mut().is_off |= clips.as_ref().is_some_and(blends_clips);
            for name in clips.map(clip_layers).unwrap_or_default() {
                if !stage
                    .assets
                    .has_layer(&stage.assets.identify(&name, Some(layer)))
                {
                    stage.assets.warn_unresolved(&name, layer);
                }
            }
        }
        let graph = has_references.then(|| self.inner.prim_index().graph());
        let Some(graph) = stage.or_fail(graph.transpose()) else {
            return;
        };
        for node in graph
            .all_nodes()
            .filter(|it| is_broken_reference(&graph, it))
        {
            let (path, target) = (self.path(), node.path());
            let cause = format!("the layer that it names has no prim {target}");
            (stage.report()).warn(format!("a reference of {path} is left out: {cause}"));
        }
    }

    /// Each variant that it offers, after the name of its set.
    pub fn variants(&self) -> Vec<(String, String)> {
        let mut variants = Vec::new();
        for (layer, path) in self.stage.or_fail(self.inner.prim_stack()) {
            let names = |path: &sdf::Path, field| {
                let names = self.stage.field(&layer, path, field);
                names.map(Value::into_texts).unwrap_or_default()
            };
            for set in names(&path, "variantSetChildren") {
                let offered = names(&path.append_variant_selection(&set, ""), "variantChildren");
                variants.extend(offered.into_iter().map(|name| (set.clone(), name)));
            }
        }
        variants
    }

    pub fn selected_variant(&self, set: &str) -> Option<String> {
        let all = self.inner.variant_sets().get_all_variant_selections();
        let mut all = self.stage.or_fail(all).into_iter();
        Some(all.find(|(name, _)| name == set)?.1)
    }

    /// Writes the selection, in memory, at the prim's strongest site. A session layer would not
    /// reach inside an instance.
    pub fn select_variant(&self, set: &str, variant: &str) {
        const FIELD: &str = "variantSelection";
        let stack = self.stage.or_fail(self.inner.prim_stack());
        let Some((layer, path)) = stack.first() else {
            return;
        };
        let mut selections = match self.stage.raw_field(layer, path, FIELD) {
            Some(sdf::Value::VariantSelectionMap(selections)) => selections,
            _ => Default::default(),
        };
        selections.insert(set.to_owned(), variant.to_owned());
        let selections = sdf::Value::VariantSelectionMap(selections);
        let edited = self.stage.inner.batch_edit(&[layer], |edits| {
            edits[0].data_mut().set_field(path, FIELD, selections);
            Ok(())
        });
        self.stage.or_fail(edited);
    }
}

/// The layers that a `clips` dictionary lists. Those of a template may have gaps, and are not included.
fn clip_layers(value: sdf::Value) -> Vec<String> {
    match value {
        sdf::Value::Dictionary(entries) => entries.into_values().flat_map(clip_layers).collect(),
        sdf::Value::AssetPathVec(paths) => {
            let paths = paths.into_iter().map(sdf::Value::AssetPath);
            paths.flat_map(clip_layers).collect()
        }
        path @ sdf::Value::AssetPath(_) => {
            let names = convert(path).into_iter().flat_map(Value::into_texts);
            names.filter(|it| !it.is_empty()).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether a `clips` dictionary has a clip's missing values interpolated from its neighbours.
fn blends_clips(value: &sdf::Value) -> bool {
    let sdf::Value::Dictionary(entries) = value else {
        return false;
    };
    entries.get("interpolateMissingClipValues") == Some(&sdf::Value::Bool(true))
        || entries.values().any(blends_clips)
}

/// An ancestor's reference need not bring anything for this prim, so it does not count.
fn is_broken_reference(graph: &pcp::PrimIndex, node: &pcp::Node) -> bool {
    fn is_empty(graph: &pcp::PrimIndex, node: &pcp::Node) -> bool {
        let mut children = node.children().iter();
        !node.has_specs() && children.all(|&it| is_empty(graph, graph.node(it)))
    }
    let depth = node
        .parent()
        .map(|it| graph.node(it).path().prim_element_count());
    node.arc() == pcp::ArcType::Reference
        && depth == Some(node.namespace_depth().into())
        && is_empty(graph, node)
}

#[derive(Clone)]
pub struct Property<'a> {
    stage: &'a Stage,
    inner: usd::Attribute,
}

impl<'a> Property<'a> {
    pub fn name(&self) -> &str {
        self.inner.path().split_property().map_or("", |it| it.1)
    }

    pub fn prim(&self) -> Prim<'a> {
        let (stage, inner) = (self.stage, self.inner.prim());
        Prim { stage, inner }
    }

    /// At the start of the stage.
    pub fn value(&self) -> Option<Value> {
        self.at(self.stage.start)
    }

    pub fn at(&self, time_code: f64) -> Option<Value> {
        let value = self.inner.get_at(usd::TimeCode::new(time_code));
        self.decode(self.sample(self.stage.or_fail(value)?)?)
    }

    fn sample(&self, value: sdf::Value) -> Option<Sample> {
        let is_array = || {
            self.metadata("typeName")
                .is_some_and(|it| it.ends_with("[]"))
        };
        let deferred = || self.stage.assets.deferred.borrow();
        match value {
            sdf::Value::Double(number) if !deferred().is_empty() && is_array() => {
                deferred().get(number).map(Sample::Deferred)
            }
            value => convert(value).map(Sample::Decoded),
        }
    }

    fn decode(&self, sample: Sample) -> Option<Value> {
        Some(match sample {
            Sample::Decoded(value) => value,
            Sample::Deferred(it) => Value::Floats(3, cast_vec(self.stage.or_fail(it.read()))),
        })
    }

    /// The finite time codes of its samples, rising.
    pub fn times(&self) -> Vec<f64> {
        let mut times = self.stage.or_fail(self.inner.time_sample_times());
        times.retain(|time| time.is_finite());
        times.sort_by(f64::total_cmp);
        times
    }

    /// Its value at each of `time_codes`, with the samples decoded only once.
    pub fn samples(&self, time_codes: &[f64]) -> impl Iterator<Item = Option<Value>> {
        self.lazy_samples(time_codes).map(|it| self.decode(it?))
    }

    /// The same, but those that are still in their file stay there.
    pub fn lazy_samples(&self, time_codes: &[f64]) -> impl Iterator<Item = Option<Sample>> {
        let query = self.inner.query();
        let at =
            move |&time| self.sample(self.stage.or_fail(query.get_at(usd::TimeCode::new(time)))?);
        time_codes.iter().map(at)
    }

    /// `None` if any of its [`Self::samples`] is blocked.
    pub fn sampled(&self, time_codes: &[f64]) -> Option<Vec<Value>> {
        self.samples(time_codes).collect()
    }

    /// Whether any two of its samples differ.
    pub fn changes(&self) -> bool {
        let times = self.times();
        let mut samples = self.lazy_samples(&times);
        let first = samples.next();
        first.is_some_and(|first| samples.any(|it| it != first))
    }

    /// Whether any layer gives it this field.
    pub fn has_field(&self, name: &str) -> bool {
        let mut stack = self.stage.or_fail(self.inner.property_stack()).into_iter();
        stack.any(|(layer, path)| {
            let layer = self.stage.inner.layer(&layer);
            layer.is_some_and(|it| it.data().has_field(&path, name))
        })
    }

    pub fn metadata(&self, key: &str) -> Option<String> {
        let value = self.stage.or_fail(self.inner.get_metadata(key));
        convert(value?)?.into_texts().pop()
    }

    /// Finite numeric metadata.
    pub fn number(&self, key: &str) -> Option<f64> {
        let value = self.stage.or_fail(self.inner.get_metadata(key));
        let number = convert(value?)?.into_doubles().pop();
        number.filter(|it| it.is_finite())
    }

    /// The attribute that it is connected to.
    pub fn source(&self) -> Option<Self> {
        let sources = self.stage.or_fail(self.inner.connections());
        let inner = self.stage.inner.attribute(sources.into_iter().next()?);
        Some(Self { inner, ..*self })
    }

    /// The paths that a relationship names.
    pub fn targets(&self) -> Vec<String> {
        let relationship = self.stage.inner.relationship(self.inner.path().clone());
        let targets = self.stage.or_fail(relationship.targets());
        targets.iter().map(sdf::Path::to_string).collect()
    }

    /// The image that an asset path names. One that is missing gives a warning.
    pub fn image(&self) -> Option<TextureSource> {
        let name = self
            .value()?
            .into_texts()
            .pop()
            .filter(|it| !it.is_empty())?;
        let stack = self.stage.or_fail(self.inner.property_stack());
        let (layer, _) = stack.iter().find(|(layer, path)| {
            let has = |field| self.stage.raw_field(layer, path, field).is_some();
            has("default") || has("timeSamples")
        })?;
        self.stage.assets.image(&name, layer)
    }
}

/// `None` for a blocked value, and for types that no schema here uses.
#[rustfmt::skip]
fn convert(value: sdf::Value) -> Option<Value> {
    use sdf::Value as V;
    fn floats<T: Pod>(all: Vec<T>) -> Value {
        Value::Floats(size_of::<T>() / size_of::<f32>(), cast_vec(all))
    }
    fn doubles<T: Pod>(all: Vec<T>) -> Value {
        Value::Doubles(size_of::<T>() / size_of::<f64>(), cast_vec(all))
    }
    fn halves<T: Pod>(all: Vec<T>) -> Value {
        let widened = cast_slice::<T, f16>(&all).iter().map(|half| half.to_f32());
        Value::Floats(size_of::<T>() / size_of::<f16>(), widened.collect())
    }
    macro_rules! tuples {
        ($($make:ident: $($one:ident $many:ident),+;)+) => {
            match value {
                $($(V::$one(one) => $make(vec![one]), V::$many(many) => $make(many),)+)+
                V::Bool(flag) => Value::Ints(vec![flag.into()]),
                V::Int(int) => Value::Ints(vec![int]),
                V::IntVec(ints) => Value::Ints(ints),
                V::UintVec(ints) => Value::Ints(cast_vec(ints)),
                V::Int64(int) => doubles(vec![int as f64]),
                V::Int64Vec(ints) => doubles(Vec::from_iter(ints.iter().map(|&it| it as f64))),
                V::Int64ListOp(list) => return convert(V::Int64Vec(list.flatten())),
                V::String(text) => Value::Texts(vec![text]),
                V::StringVec(texts) => Value::Texts(texts),
                V::Token(token) => Value::Texts(vec![token.into()]),
                V::TokenVec(tokens) => Value::Texts(tokens.into_iter().map(String::from).collect()),
                V::AssetPath(path) => Value::Texts(vec![path.evaluated_path().unwrap_or(path.as_str()).into()]),
                _ => return None,
            }
        };
    }
    Some(tuples! {
        halves: Half HalfVec, Vec2h Vec2hVec, Vec3h Vec3hVec, Vec4h Vec4hVec, Quath QuathVec;
        floats: Float FloatVec, Vec2f Vec2fVec, Vec3f Vec3fVec, Vec4f Vec4fVec, Quatf QuatfVec;
        doubles: Double DoubleVec, Vec2d Vec2dVec, Vec3d Vec3dVec, Vec4d Vec4dVec, Quatd QuatdVec, Matrix4d Matrix4dVec;
    })
}
