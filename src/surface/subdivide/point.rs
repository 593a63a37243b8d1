//! What subdivision blends: positions, or the stencils that give positions in any pose.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

use glam::{DVec3, Vec4};

pub trait Point:
    Clone
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + Sum
{
    /// What a patch tree keeps of a position or a normal. The default is zero.
    type Stored: Clone + Default + Send;

    fn stored(self) -> Self::Stored;

    /// The direction of the sum of the pairs' cross products, unless it is known to have none.
    fn normal(pairs: impl Iterator<Item = [Self; 2]>) -> Option<Self::Stored>;

    fn lerp(self, other: Self, t: f64) -> Self {
        self * (1.0 - t) + other * t
    }

    fn midpoint(self, other: Self) -> Self {
        (self + other) * 0.5
    }
}

impl Point for DVec3 {
    type Stored = Vec4;

    fn stored(self) -> Vec4 {
        self.as_vec3().extend(0.0)
    }

    fn normal(pairs: impl Iterator<Item = [Self; 2]>) -> Option<Vec4> {
        let sum: Self = pairs.map(|[a, b]| a.cross(b)).sum();
        sum.try_normalize().map(Self::stored)
    }
}

/// A weighted sum of a cage's vertices, in their order.
#[derive(Clone, Debug, Default)]
pub struct Stencil(Vec<(u32, f64)>);

/// A [`Stencil`] as shaders read it.
pub type Weights = Box<[(u32, f32)]>;

/// How one point of a patch tree follows from a cage's vertices.
#[derive(Clone, Debug, Default)]
pub enum PointStencil {
    #[default]
    Zero,
    Position(Weights),
    /// The direction of the sum of the pairs' cross products.
    Normal(Box<[[Weights; 2]]>),
}

impl Stencil {
    pub fn of_vertex(vertex: usize) -> Self {
        Self(vec![(vertex as u32, 1.0)])
    }

    /// Adds up the terms of each vertex.
    fn merged(mut terms: Vec<(u32, f64)>) -> Self {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        Self(terms)
    }

    /// Leaves out what `f32` could not add to a weight of 1.
    fn weights(self) -> Weights {
        let terms = self.0.into_iter().filter(|term| term.1.abs() > 1e-9);
        terms
            .map(|(vertex, weight)| (vertex, weight as f32))
            .collect()
    }
}

impl Point for Stencil {
    type Stored = PointStencil;

    fn stored(self) -> PointStencil {
        PointStencil::Position(self.weights())
    }

    fn normal(pairs: impl Iterator<Item = [Self; 2]>) -> Option<PointStencil> {
        let pairs = Vec::from_iter(pairs);
        // Deep in a tree the vectors are short, and their products would underflow.
        let terms = pairs.as_flattened().iter().flat_map(|it| &it.0);
        let largest = terms.fold(f64::MIN_POSITIVE, |most, term| most.max(term.1.abs()));
        let scaled = |pair: [Self; 2]| pair.map(|it| (it / largest).weights());
        Some(PointStencil::Normal(
            pairs.into_iter().map(scaled).collect(),
        ))
    }
}

impl Add for Stencil {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        Self::merged(self.0)
    }
}

impl Sub for Stencil {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(other.mul(-1.0))
    }
}

impl Mul<f64> for Stencil {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.0.iter_mut().for_each(|term| term.1 *= factor);
        self
    }
}

impl Div<f64> for Stencil {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        self.mul(divisor.recip())
    }
}

impl Sum for Stencil {
    fn sum<I: Iterator<Item = Self>>(stencils: I) -> Self {
        Self::merged(stencils.flat_map(|it| it.0).collect())
    }
}
