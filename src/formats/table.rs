//! Which formats are read and written, by extension.

use std::io::{self, Write};
use std::path::Path;

use super::folder::Folder;
use super::qtile::TileSet;
use super::{fbx, gltf, obj, ply, qtile, scene_file, stl, usd};
use crate::mesh::TriangleMesh;
use crate::options::InputOptions;
use crate::scene::Scene;
use crate::{Error, Result, demos, files, misnamed};

struct Format {
    extensions: &'static [&'static str],
    read: fn(&Path, &InputOptions) -> Result<Scene>,
    write: Option<Writer>,
}

type WriteMeshes = fn(&mut dyn Write, &[(&str, TriangleMesh)]) -> io::Result<()>;

/// How a format takes the tessellated surface.
#[derive(Clone, Copy)]
pub enum Writer {
    /// A named mesh for each instance.
    Meshes(WriteMeshes),
    MeshesWithUvs(WriteMeshes),
    /// A square grid of points for each patch.
    Tiles(fn(&TileSet, &mut dyn Write) -> io::Result<()>),
}

#[rustfmt::skip]
const FORMATS: &[Format] = &[
    Format { extensions: &["obj"], read: |path, _| obj::load(path), write: Some(Writer::MeshesWithUvs(obj::write::triangles)) },
    Format { extensions: &["gltf", "glb"], read: gltf::load, write: None },
    Format { extensions: &["fbx"], read: fbx::load, write: None },
    Format { extensions: &["usd", "usda", "usdc", "usdz"], read: usd::load, write: None },
    Format { extensions: &["ply"], read: |path, _| ply::load(path), write: Some(Writer::Meshes(ply::write::triangles)) },
    Format { extensions: &["stl"], read: |path, _| stl::load(path), write: None },
    Format { extensions: &["qtile"], read: |path, _| qtile::load(path), write: Some(Writer::Tiles(TileSet::write)) },
    Format { extensions: &[scene_file::EXTENSION], read: |path, options| scene_file::load(path, options, read), write: None },
];

fn format_of(path: &Path) -> Option<&'static Format> {
    let extension = files::extension(path);
    let has_extension = |format: &&Format| format.extensions.contains(&extension.as_str());
    FORMATS.iter().find(has_extension)
}

pub fn is_model(path: &Path) -> bool {
    format_of(path).is_some() && files::extension(path) != scene_file::EXTENSION
}

/// Reads a file of any format or a folder, or builds `demo:NAME`.
pub fn read(input: &Path, options: &InputOptions) -> Result<Scene> {
    if input.is_dir() {
        return read_folder(input, options);
    }
    let mut scene = read_file(input, options)?;
    // A scene file has passed the options on to its models.
    if let Some(maps) = options
        .maps
        .as_ref()
        .filter(|_| files::extension(input) != scene_file::EXTENSION)
    {
        maps_folder(maps, options)?.add_maps(&mut scene, input, &options.named_maps)?;
    }
    Ok(scene)
}

fn read_folder(input: &Path, options: &InputOptions) -> Result<Scene> {
    let only = &options.only[..];
    let own = if options.maps.is_some() { &[] } else { only };
    let folder = Folder::list(input, own, options.lighting, is_model)?;
    let elsewhere = options.maps.as_ref().map(|it| maps_folder(it, options));
    let elsewhere = elsewhere.transpose()?;
    let maps = elsewhere.as_ref().unwrap_or(&folder);
    let Some((model, mut scene)) = folder.read_model(|path| read_file(path, options))? else {
        return maps.on_balls(&options.named_maps)?.ok_or_else(|| {
            let inputs = describe_inputs();
            Error::file(
                input,
                format_args!("this folder holds no model and no maps; give {inputs}"),
            )
        });
    };
    maps.add_maps(&mut scene, &model, &options.named_maps)?;
    Ok(scene)
}

fn maps_folder<'a>(path: &'a Path, options: &InputOptions) -> Result<Folder<'a>> {
    let folder = Folder::list(path, &options.only, options.lighting, is_model)?;
    let cause = "this folder holds no images; give --maps the one that the maps are in";
    (folder.has_images().then_some(folder)).ok_or_else(|| Error::file(path, cause))
}

fn read_file(input: &Path, options: &InputOptions) -> Result<Scene> {
    if let Some(name) = demos::name_in(input) {
        return demos::build(name);
    }
    let Some(format) = format_of(input) else {
        files::open(input)?;
        let inputs = describe_inputs();
        let cause = format!("not a kind of file that Selvage reads; give {inputs}");
        return Err(Error::file(input, cause));
    };
    (format.read)(input, options).map_err(|error| {
        misnamed::explain_file(input).map_or(error, |cause| Error::file(input, cause))
    })
}

pub fn writer(output: &Path) -> Result<Writer> {
    format_of(output).and_then(|it| it.write).ok_or_else(|| {
        let outputs = describe_outputs();
        let cause = format!("surfaces are not written in this format; use one of {outputs}");
        Error::file(output, cause)
    })
}

/// What [`read`] takes, for help and errors.
pub fn describe_inputs() -> String {
    let models = extensions(|it| it.extensions != [scene_file::EXTENSION]);
    format!("a model ({models}), a folder, a scene (.toml) or demo:NAME")
}

pub fn describe_outputs() -> String {
    extensions(|it| it.write.is_some())
}

fn extensions(is_wanted: fn(&&Format) -> bool) -> String {
    let wanted = FORMATS.iter().filter(is_wanted);
    let names = wanted.flat_map(|it| it.extensions);
    Vec::from_iter(names.map(|name| format!(".{name}"))).join(", ")
}
