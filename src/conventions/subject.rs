//! A map that is examined, and every check that applies to it.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::coarse_map::CoarseMap;
use super::offsets::Offsets;
use super::orientation::{Invariant, is_upside_down};
use super::setting::Setting;
use super::survey::Survey;
use super::verdict::Verdict;
use super::{channels, green};
use crate::Result;
use crate::pages::{Role, Texture, TextureSource};
use crate::scene::{AxisOrder, Displacement, DisplacementSpace, Map, MapSlot, Material, Scene};

/// The maps that have conventions, or enough detail to tell their way up by.
pub const EXAMINED: [MapSlot; 3] = [MapSlot::Displacement, MapSlot::Color, MapSlot::Normal];

/// One map, with all the materials that read it alike.
pub struct Subject {
    pub slot: MapSlot,
    pub materials: Vec<usize>,
    /// Of a displacement map: whether its file holds vectors.
    pub holds_vectors: Option<Verdict<bool>>,
}

/// What the samples say of a setting.
pub struct Finding {
    pub verdict: Verdict<Setting>,
    /// The scene reads the map so already.
    pub agrees: bool,
}

impl Subject {
    /// The scene's maps that `is_wanted` picks, other than those that code has made.
    pub fn all(scene: &Scene, is_wanted: impl Fn(MapSlot, &Map) -> bool) -> Result<Vec<Self>> {
        let mut subjects: Vec<Self> = Vec::new();
        for slot in EXAMINED {
            for (index, material) in scene.materials.iter().enumerate() {
                let is_file = |it: &&Map| {
                    !it.source.is_made_by_code()
                        && !matches!(it.source, TextureSource::FixedUp { .. })
                };
                let Some(map) = material.map(slot).filter(is_file) else {
                    continue;
                };
                if map.uv_set != 0 || !is_wanted(slot, map) {
                    continue;
                }
                let displacement = material.displacement.as_ref();
                let displacement = displacement.filter(|_| slot == MapSlot::Displacement);
                let is_alike = |it: &&mut Self| {
                    (it.slot, it.map(scene), it.displacement(scene)) == (slot, map, displacement)
                };
                match subjects.iter_mut().find(is_alike) {
                    Some(subject) => subject.materials.push(index),
                    None => subjects.push(Self {
                        slot,
                        materials: vec![index],
                        holds_vectors: displacement.map(channels::holds_vectors).transpose()?,
                    }),
                }
            }
        }
        Ok(subjects)
    }

    pub fn material<'a>(&self, scene: &'a Scene) -> &'a Material {
        &scene.materials[self.materials[0]]
    }

    pub fn map<'a>(&self, scene: &'a Scene) -> &'a Map {
        let map = self.material(scene).map(self.slot);
        map.expect("a subject is made from a map")
    }

    fn displacement<'a>(&self, scene: &'a Scene) -> Option<&'a Displacement> {
        let displacement = self.material(scene).displacement.as_ref();
        displacement.filter(|_| self.slot == MapSlot::Displacement)
    }

    pub fn shares_a_material_with(&self, other: &Self) -> bool {
        self.materials.iter().any(|it| other.materials.contains(it))
    }

    /// Whether the map should be turned over from how the scene reads it.
    pub fn orientation(
        &self,
        scene: &Scene,
        texture: &Arc<Texture>,
        survey: &Survey,
    ) -> Result<Verdict<bool>> {
        let invariant = match (self.slot, texture.role()) {
            (MapSlot::Normal, _) => Invariant::Lean,
            (_, Role::Vector) => {
                let is_signed = texture.range().0.min_element() < 0.0;
                Invariant::Distance(Vec3::splat(if is_signed { 0.0 } else { 0.5 }))
            }
            _ => Invariant::Value,
        };
        is_upside_down(
            &mut CoarseMap::new(texture, self.map(scene)),
            survey,
            invariant,
        )
    }

    /// Each check builds on those before it, starting from the map's `orientation`.
    pub fn examine(
        &self,
        scene: &Scene,
        texture: &Arc<Texture>,
        survey: &Survey,
        orientation: Verdict<bool>,
    ) -> Result<Vec<Finding>> {
        let map = self.map(scene);
        let mut coarse = CoarseMap::new(texture, map);
        coarse.turned_over = orientation.value;
        let is_flipped = map.transform.matrix2.determinant() < 0.0;
        let orientation = orientation.map(|turns| is_flipped != turns);
        let mut findings = vec![Finding::new(orientation, is_flipped, Setting::FlipV)];

        if self.slot == MapSlot::Normal {
            let is_down = map.scale.y < 0.0;
            let verdict = green::points_down(&mut coarse, survey, is_down)?;
            findings.push(Finding::new(verdict, is_down, Setting::GreenDown));
        }
        if let (Some(displacement), Some(holds_vectors)) =
            (self.displacement(scene), &self.holds_vectors)
        {
            let samples = coarse.read(survey.points.iter().map(|it| (it.uv, Vec2::ZERO)))?;
            let offsets = Offsets::new(samples, texture.role() == Role::Vector);
            findings.extend(of_displacement(
                displacement,
                texture,
                holds_vectors,
                &offsets,
                survey,
            ));
        }
        Ok(findings)
    }
}

fn of_displacement(
    displacement: &Displacement,
    texture: &Texture,
    holds_vectors: &Verdict<bool>,
    offsets: &Offsets,
    survey: &Survey,
) -> Vec<Finding> {
    use DisplacementSpace::{Scalar, Tangent};
    let mid_now = displacement.mid_for(texture);
    // A base moves the level at which the map is at rest.
    let mid = (displacement.base == 0.0).then(|| offsets.mid(texture.is_unsigned()));
    let likely_mid = mid.as_ref().map_or(mid_now, |it| it.value);

    let space_now = match displacement.space {
        Scalar => (Scalar, AxisOrder::default()),
        space => (space, displacement.axes),
    };
    let space = match (holds_vectors.value, displacement.space) {
        (true, Scalar) => {
            Verdict::assumed((Tangent, AxisOrder::default()), &holds_vectors.evidence)
        }
        (true, _) => offsets.space(&survey.points, likely_mid, space_now),
        (false, _) => holds_vectors
            .clone()
            .map(|_| (Scalar, AxisOrder::default())),
    };
    let mut findings = vec![Finding::new(space, space_now, |it| {
        Setting::Space(it.0, it.1)
    })];
    findings.extend(mid.map(|verdict| {
        // A stated level, such as one that `fit` found, is more exact than the samples' word.
        let is_near = displacement.mid.is_some() && offsets.are_near([verdict.value, mid_now]);
        let mut finding = Finding::new(verdict, mid_now, Setting::Mid);
        finding.agrees |= is_near;
        finding
    }));

    // Integers hold no units, and their default scale is reported where it is chosen.
    if let Some(now) = displacement
        .scale
        .or((!texture.is_unsigned()).then_some(1.0))
    {
        let scale = offsets.scale(likely_mid, survey.diagonal, now, texture.is_unsigned());
        findings.push(Finding::new(scale, now, Setting::Scale));
    }
    findings
}

impl Finding {
    fn new<T: PartialEq>(verdict: Verdict<T>, now: T, setting: impl FnOnce(T) -> Setting) -> Self {
        Self {
            agrees: verdict.value == now,
            verdict: verdict.map(setting),
        }
    }
}
