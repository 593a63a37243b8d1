//! The pictures in an EXR, and the choice of one. Parts and layers are treated alike.

use std::collections::BTreeMap;

use exr::meta::attribute::Text;
use exr::meta::header::Header;

use crate::pages::Role;
use crate::pages::decode::{DecodeError, DecodeResult};
use crate::suggest::unknown_name;

/// The channels that make one picture, from the most telling.
const CHANNEL_SETS: [&str; 6] = ["RGBA", "RGB", "XYZ", "YA", "Y", "R"];

/// What programs call a surface's colour or a finished picture, from the most telling.
const COLOR_NAMES: [&str; 11] = [
    "rgba",
    "rgb",
    "basecolor",
    "base_color",
    "albedo",
    "color",
    "colour",
    "combined",
    "beauty",
    "diffuse",
    "diffcol",
];

#[derive(Clone)]
pub struct Layer {
    /// Such as `ViewLayer.Combined`. One with no name goes by its channels, as `RGBA` or `Z`.
    pub name: String,
    pub part: usize,
    /// Indices into the part's channels.
    pub channels: Vec<usize>,
}

/// The layers of all flat parts, the likeliest for `role` first.
pub fn list(headers: &[Header], role: Role) -> Vec<Layer> {
    let mut layers = Vec::from_iter(flat_parts(headers).flat_map(of_part));
    let color_rank = |layer: &Layer| {
        let own = layer.name.rsplit('.').next().unwrap_or_default();
        let rank = COLOR_NAMES
            .iter()
            .position(|it| it.eq_ignore_ascii_case(own));
        rank.unwrap_or(COLOR_NAMES.len())
    };
    match role {
        Role::Color => layers.sort_by_key(|it| (it.channels.len() < 3, color_rank(it))),
        Role::Vector => layers.sort_by_key(|it| it.channels.len() < 3),
        Role::Data | Role::Height => {}
    }
    layers
}

/// The first of `layers`, or the layer or single channel that is `wanted`. Letter case does not
/// count, and a name may be cut at a dot: `combined` and `ViewLayer` find `ViewLayer.Combined`.
pub fn choose(headers: &[Header], layers: &[Layer], wanted: Option<&str>) -> DecodeResult<Layer> {
    let Some(wanted) = wanted else {
        let only_deep = || DecodeError("it holds only deep data; flatten it".to_owned());
        return layers.first().cloned().ok_or_else(only_deep);
    };
    let channels = flat_parts(headers).flat_map(|(part, header)| {
        let names = channel_names(header).enumerate();
        names.map(move |(index, name)| Layer::new(header, part, &name, vec![index]))
    });
    let dotted = |name: &str| format!(".{}.", name.to_lowercase());
    let candidates = layers.iter().cloned().chain(channels);
    let matches = candidates.filter(|it| dotted(&it.name).contains(&dotted(wanted)));
    let best = matches.min_by_key(|it| !it.name.eq_ignore_ascii_case(wanted));
    let names = layers.iter().map(|it| it.name.as_str());
    best.ok_or_else(|| DecodeError(unknown_name("layer", wanted, names)))
}

impl Layer {
    /// `own` is its name within the part, which some writers begin with the part's.
    fn new(header: &Header, part: usize, own: &str, channels: Vec<usize>) -> Self {
        let part_name = header.own_attributes.layer_name.as_ref();
        let name = match part_name.map(utf8) {
            Some(outer) if own.is_empty() => outer,
            Some(outer) if !own.starts_with(&outer) => format!("{outer}.{own}"),
            None if own.is_empty() => {
                let names = Vec::from_iter(channel_names(header));
                channels.iter().map(|&it| names[it].as_str()).collect()
            }
            _ => own.to_owned(),
        };
        Self {
            name,
            part,
            channels,
        }
    }
}

fn flat_parts(headers: &[Header]) -> impl Iterator<Item = (usize, &Header)> {
    headers.iter().enumerate().filter(|(_, it)| !it.deep)
}

fn channel_names(header: &Header) -> impl Iterator<Item = String> {
    header.channels.list.iter().map(|it| utf8(&it.name))
}

/// The crate would take each byte for a letter.
fn utf8(name: &Text) -> String {
    String::from_utf8_lossy(name.bytes()).into_owned()
}

/// Sets of channels, the unnamed one first; then each channel that is in no set, alpha last.
fn of_part((part, header): (usize, &Header)) -> Vec<Layer> {
    let names = Vec::from_iter(channel_names(header));
    let mut groups: BTreeMap<&str, Vec<(Option<char>, usize)>> = BTreeMap::new();
    for (index, name) in names.iter().enumerate() {
        let (group, own) = name.rsplit_once('.').unwrap_or(("", name));
        groups.entry(group).or_default().push((letter(own), index));
    }
    let (mut layers, mut others) = (Vec::new(), Vec::new());
    for (group, members) in groups {
        let find = |letter| Some(members.iter().find(|it| it.0 == Some(letter))?.1);
        let complete = |set: &&str| set.chars().map(find).collect::<Option<Vec<_>>>();
        let set = CHANNEL_SETS.iter().find_map(complete).unwrap_or_default();
        others.extend(members.iter().filter(|it| !set.contains(&it.1)).copied());
        if !set.is_empty() {
            layers.push(Layer::new(header, part, group, set));
        }
    }
    others.sort_by_key(|&(letter, index)| (letter == Some('A'), index));
    let alone = |(_, index): (_, usize)| Layer::new(header, part, &names[index], vec![index]);
    layers.extend(others.into_iter().map(alone));
    layers
}

/// A channel's letter, with `R` for Nuke's `red`.
fn letter(name: &str) -> Option<char> {
    let name = name.to_uppercase();
    let is_letter = name.len() == 1 || ["RED", "GREEN", "BLUE", "ALPHA"].contains(&name.as_str());
    name.chars().next().filter(|_| is_letter)
}
