//! An attribute's value, whichever of USD's hundred types it has.

use glam::{DAffine3, DMat4, DVec4, Vec4};

use super::usdc::DeferredPoints;

/// A single value is an array of one. Tuples are flattened, and come with their width.
/// A quaternion has its real part first, and a matrix is in glam's order.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Ints(Vec<i32>),
    Floats(usize, Vec<f32>),
    Doubles(usize, Vec<f64>),
    /// Strings, tokens and asset paths.
    Texts(Vec<String>),
}

/// An attribute's value at one time.
#[derive(PartialEq)]
pub enum Sample {
    Decoded(Value),
    Deferred(DeferredPoints),
}

impl Value {
    /// How many numbers make one element.
    pub fn width(&self) -> usize {
        match self {
            Self::Floats(width, _) | Self::Doubles(width, _) => *width,
            Self::Ints(_) | Self::Texts(_) => 1,
        }
    }

    pub fn into_ints(self) -> Vec<i32> {
        match self {
            Self::Ints(ints) => ints,
            other => Vec::from_iter(other.into_doubles().into_iter().map(|it| it as i32)),
        }
    }

    pub fn into_floats(self) -> Vec<f32> {
        match self {
            Self::Floats(_, floats) => floats,
            other => Vec::from_iter(other.into_doubles().into_iter().map(|it| it as f32)),
        }
    }

    pub fn into_doubles(self) -> Vec<f64> {
        match self {
            Self::Ints(ints) => ints.into_iter().map(f64::from).collect(),
            Self::Floats(_, floats) => floats.into_iter().map(f64::from).collect(),
            Self::Doubles(_, doubles) => doubles,
            Self::Texts(_) => Vec::new(),
        }
    }

    pub fn into_texts(self) -> Vec<String> {
        match self {
            Self::Texts(texts) => texts,
            _ => Vec::new(),
        }
    }

    /// Each element as by [`widen`].
    pub fn into_vectors(self) -> Vec<DVec4> {
        let width = self.width();
        self.into_doubles().chunks_exact(width).map(widen).collect()
    }

    pub fn into_matrices(self) -> Vec<DAffine3> {
        let matrix = |numbers: &[f64]| DAffine3::from_mat4(DMat4::from_cols_slice(numbers));
        self.into_doubles().chunks_exact(16).map(matrix).collect()
    }

    /// The first element, if it is finite.
    pub fn into_vector(self) -> Option<Vec4> {
        let first = self.into_vectors().first()?.as_vec4();
        first.is_finite().then_some(first)
    }
}

/// A scalar fills all four components. A short tuple gets a z of 0 and a w of 1.
pub fn widen<T: Copy + Into<f64>>(tuple: &[T]) -> DVec4 {
    if let [scalar] = *tuple {
        return DVec4::splat(scalar.into());
    }
    let mut vector = [0.0, 0.0, 0.0, 1.0];
    for (component, &given) in vector.iter_mut().zip(tuple) {
        *component = given.into();
    }
    vector.into()
}
