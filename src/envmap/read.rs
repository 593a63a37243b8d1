//! Maps from files.

use std::fs;
use std::path::{Path, PathBuf};

use exr::meta::MetaData;
use exr::meta::attribute::EnvironmentMap;
use glam::UVec2;

use super::{Arrangement, EnvMap, Layout, MapFile, Raster, cube, guess};
use crate::pages::{DecodeOptions, Role, TextureSource};
use crate::{Error, Result, files};

/// Stands for each face's name in the name of six files.
pub const FACE_TOKEN: &str = "<FACE>";

/// The faces' names, in Vulkan's order.
pub(super) const AXIS_NAMES: [&str; 6] = ["px", "nx", "py", "ny", "pz", "nz"];

/// Sets of face names, each with whether its faces are seen from inside rather than Vulkan's.
const NAME_SETS: [([&str; 6], bool); 4] = [
    (AXIS_NAMES, false),
    (["posx", "negx", "posy", "negy", "posz", "negz"], false),
    (["right", "left", "top", "bottom", "front", "back"], true),
    (["right", "left", "up", "down", "front", "back"], true),
];

impl EnvMap {
    /// Errors ask for the layout by the name `option`.
    pub fn read(file: &MapFile, option: &str) -> Result<Self> {
        let (path, layout, options) = (file.path.as_path(), file.layout, file.decode_options());
        let means_six_files = path.is_dir() || path.to_string_lossy().contains(FACE_TOKEN);
        let may_be_cube = layout.is_none_or(|layout| layout == Layout::Cube);
        match SixFiles::find(path).filter(|_| may_be_cube) {
            Some(six) => return six.read(&options),
            None if means_six_files && may_be_cube => {
                let sets = NAME_SETS.map(|(names, _)| names.join(" ")).join("; or ");
                let cause = format!("cannot find all six faces; name their files with {sets}");
                return Err(Error::file(path, cause));
            }
            None if means_six_files => {
                let cause = format!("only a cube comes as six files; give {option} cube");
                return Err(Error::file(path, cause));
            }
            None => {}
        }

        let image = Raster::read(path, &options)?;
        let UVec2 { x, y } = image.size;
        let refuse = |cause: &str| Error::file(path, format_args!("it is {x}x{y}, and {cause}"));
        let tagged = open_exr_layout(path);
        let layout = match layout.or(tagged) {
            Some(layout) => layout,
            None => {
                let layout = guess::layout(&image).map_err(|why| {
                    let choices = "equirect, cube, sphere or paraboloid";
                    refuse(&format!("{why}; give {option} {choices}"))
                })?;
                let name = path.display();
                log::info!("{name}: layout {layout}, chosen from the image; {option} sets it");
                layout
            }
        };
        let raster = match (layout, Arrangement::of(image.size)) {
            (Layout::Cube, Some(arrangement)) => arrangement.unpack(&image),
            (Layout::Cube, None) => {
                return Err(refuse(&format!(
                    "a cube is a 4:3 or 3:4 cross, a 6:1 or 1:6 strip, or six files; check {option}"
                )));
            }
            (Layout::Paraboloid, _) if x != 2 * y => {
                let cause = format!("two paraboloids side by side are 2:1; check {option}");
                return Err(refuse(&cause));
            }
            _ => image,
        };
        Ok(Self {
            open_exr: tagged == Some(layout),
            ..Self::new(layout, raster)
        })
    }

    /// An equirect map from an image that need not be a file.
    pub fn of_panorama(image: &TextureSource) -> Result<Self> {
        let raster = Raster::decode(image, &Role::Color.into())?;
        Ok(Self::new(Layout::Equirect, raster))
    }
}

/// What the `envmap` attribute says, if this is an EXR file that has one.
pub fn open_exr_layout(path: &Path) -> Option<Layout> {
    let meta = MetaData::read_from_unbuffered(files::open(path).ok()?, false).ok()?;
    match meta.headers.first()?.own_attributes.environment_map? {
        EnvironmentMap::LatitudeLongitude => Some(Layout::Equirect),
        EnvironmentMap::Cube => Some(Layout::Cube),
    }
}

struct SixFiles {
    paths: [PathBuf; 6],
    is_seen_from_inside: bool,
}

impl SixFiles {
    /// Finds the files from a pattern, from any one of the six, or from their folder.
    fn find(path: &Path) -> Option<Self> {
        let Ok(entries) = fs::read_dir(path) else {
            return Self::beside(path);
        };
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths.iter().find_map(|path| Self::beside(path))
    }

    fn beside(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        NAME_SETS.iter().find_map(|&(names, is_seen_from_inside)| {
            let words = [FACE_TOKEN].into_iter().chain(names);
            let mut splits = words.filter_map(|word| name.rsplit_once(word));
            splits.find_map(|(start, end)| {
                let paths = names.map(|face| path.with_file_name([start, face, end].concat()));
                paths.iter().all(|path| path.is_file()).then_some(Self {
                    paths,
                    is_seen_from_inside,
                })
            })
        })
    }

    fn read(&self, options: &DecodeOptions) -> Result<EnvMap> {
        let (mut texels, mut side) = (Vec::new(), None);
        for path in &self.paths {
            let face = Raster::read(path, options)?;
            let (UVec2 { x, y }, side) = (face.size, *side.get_or_insert(face.size.x));
            if [x, y] != [side; 2] {
                let cause = format!("it is {x}x{y}; make all six faces {side}x{side}");
                return Err(Error::file(path, cause));
            }
            texels.extend(face.texels);
        }
        let size = Layout::Cube.size(side.unwrap_or_default());
        let mut column = Raster { size, texels };
        if self.is_seen_from_inside {
            column = cube::flipped(&column);
        }
        Ok(EnvMap::new(Layout::Cube, column))
    }
}
