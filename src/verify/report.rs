//! What the asset check found, as text and as JSON. Positions are in each model's own space.

use std::fmt::{self, Display, Formatter};

use glam::{DVec3, Vec2, Vec3};
use serde::Serialize;

use crate::conventions::{Convention, Conventions};
use crate::mesh::printable_point;
use crate::surface::Seam;

const POSITIONS_KEPT: usize = 100;
const POSITIONS_PRINTED: usize = 3;
const SEAMS_PRINTED: usize = 10;

/// What `selvage verify` finds. It displays as that command prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VerifyReport {
    /// There are no cracks.
    pub closed: bool,
    /// Open edges that the cages do not have.
    pub cracks: usize,
    /// The largest disagreement along any seam, in model units.
    pub worst_seam: f32,
    /// One for each mesh.
    pub models: Vec<ModelReport>,
    /// What the maps' samples say of how they should be read.
    conventions: Vec<Convention>,
}

/// What was found in one mesh. Positions are in its own space.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ModelReport {
    /// The mesh's name.
    pub name: String,
    /// Over all its instances, as are the cracks.
    pub triangles: usize,
    /// Open edges that the cage does not have.
    pub cracks: Findings,
    /// The cage's own open edges.
    pub boundary_edges: Findings,
    /// Edges where the cage is not one consistently wound sheet.
    pub non_manifold_edges: Findings,
    /// Vertices where sheets touch.
    pub non_manifold_vertices: Findings,
    /// Faces that maps cannot reach.
    pub faces_without_uvs: Findings,
    /// Displaced seams, worst first.
    pub seams: Vec<Seam>,
}

/// How many there are of something, and where the first are.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// All of them.
    pub count: usize,
    /// At most 100.
    #[serde(skip)]
    pub positions: Vec<[f32; 3]>,
    /// The same with the digits that survey coordinates need, for reports.
    #[serde(rename = "positions")]
    precise_positions: Vec<DVec3>,
}

impl FromIterator<Vec3> for Findings {
    fn from_iter<I: IntoIterator<Item = Vec3>>(positions: I) -> Self {
        Self::new(DVec3::ZERO, positions)
    }
}

impl Findings {
    pub(super) fn new(origin: DVec3, offsets: impl IntoIterator<Item = Vec3>) -> Self {
        let mut rest = offsets.into_iter();
        let kept = rest.by_ref().take(POSITIONS_KEPT);
        let kept = Vec::from_iter(kept.map(|offset| printable_point(origin, offset)));
        Self {
            count: kept.len() + rest.count(),
            positions: kept.iter().map(|it| it.as_vec3().into()).collect(),
            precise_positions: kept,
        }
    }
}

impl VerifyReport {
    pub(super) fn new(models: Vec<ModelReport>, conventions: Vec<Convention>) -> Self {
        let cracks = models.iter().map(|model| model.cracks.count).sum();
        let worst_seams = models.iter().filter_map(|model| model.seams.first());
        let worst_seam = worst_seams.map(|seam| seam.worst).fold(0.0, f32::max);
        Self {
            closed: cracks == 0,
            cracks,
            worst_seam,
            models,
            conventions,
        }
    }
}

impl Display for VerifyReport {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.models
            .iter()
            .try_for_each(|model| writeln!(out, "{model}"))?;
        if !self.conventions.is_empty() {
            writeln!(out, "{}", Conventions(&self.conventions))?;
        }
        match self.cracks {
            0 => write!(out, "The surface is closed."),
            cracks => write!(out, "The surface is cracked along {cracks} edges."),
        }
    }
}

impl Display for ModelReport {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{}", self.name)?;
        let rows: [(&str, &dyn Display); 7] = [
            ("triangles", &self.triangles),
            ("cracks", &self.cracks),
            ("boundary edges", &self.boundary_edges),
            ("non-manifold edges", &self.non_manifold_edges),
            ("non-manifold vertices", &self.non_manifold_vertices),
            ("faces without UVs", &self.faces_without_uvs),
            ("displaced seams", &self.seams.len()),
        ];
        rows.iter()
            .try_for_each(|(label, value)| writeln!(out, "  {label:<23}{value}"))?;
        for seam in self.seams.iter().take(SEAMS_PRINTED) {
            let Seam { worst, mean, .. } = seam;
            let (position, [here, there]) = (seam.precise_position, seam.uvs.map(Vec2::from));
            writeln!(
                out,
                "    {worst:.3e} apart (mean {mean:.3e}) at {position:.4}, UV {here:.4} and {there:.4}"
            )?;
        }
        if let more @ 1.. = self.seams.len().saturating_sub(SEAMS_PRINTED) {
            writeln!(out, "    and {more} more, which --json lists")?;
        }
        Ok(())
    }
}

impl Display for Findings {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}", self.count)?;
        for (index, position) in self
            .precise_positions
            .iter()
            .take(POSITIONS_PRINTED)
            .enumerate()
        {
            let separator = if index == 0 { ", at" } else { "," };
            write!(out, "{separator} {position:.4}")?;
        }
        if self.count > POSITIONS_PRINTED {
            write!(out, ", …")?;
        }
        Ok(())
    }
}
