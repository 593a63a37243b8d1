//! Help with mistyped names.

/// Says that no `noun` is called `name`, and what was probably meant or else what there is.
pub fn unknown_name<'a>(
    noun: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let typed = name.to_lowercase().replace('_', "-");
    let likeness = |other: &str| strsim::jaro_winkler(&typed, &other.to_lowercase());
    let nearest = known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let remedy = match nearest {
        Some(nearest) if likeness(nearest) > 0.8 => format!("did you mean `{nearest}`?"),
        Some(_) => format!("use one of: {}", known.join(", ")),
        None => format!("no {noun} has a name here"),
    };
    format!("unknown {noun} `{name}`; {remedy}")
}
