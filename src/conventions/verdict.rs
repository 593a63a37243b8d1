//! What one check makes of a map.

/// A setting's likeliest value.
#[derive(Clone, Debug)]
pub struct Verdict<T> {
    pub value: T,
    /// Otherwise the value is only assumed.
    pub confident: bool,
    /// A clause that can follow "since".
    pub evidence: String,
}

impl<T> Verdict<T> {
    pub fn shown(value: T, evidence: impl Into<String>) -> Self {
        Self {
            value,
            confident: true,
            evidence: evidence.into(),
        }
    }

    pub fn assumed(value: T, evidence: impl Into<String>) -> Self {
        Self {
            confident: false,
            ..Self::shown(value, evidence)
        }
    }

    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Verdict<U> {
        Verdict {
            value: convert(self.value),
            confident: self.confident,
            evidence: self.evidence,
        }
    }
}

/// To three significant digits.
pub fn rounded(number: f32) -> f32 {
    format!("{number:.2e}").parse().unwrap_or(number)
}
