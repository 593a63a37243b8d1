//! The air round a globe.

/// Air and clouds like the Earth's, lit by the main light, round the first instance of a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Atmosphere {
    pub model: usize,
    /// Of sea level, in the model's units, which are metres.
    pub radius: f64,
}
