//! An FBX file, parsed under a cap on memory.

use std::path::Path;

use ufbx::{AllocatorOpts, ErrorType, WarningType};

use crate::formats::common::omissions::Omissions;
use crate::limits;

pub struct Document<'a> {
    /// Right-handed with Y up, in the file's own units.
    pub scene: ufbx::SceneRoot,
    pub path: &'a Path,
    pub omissions: Omissions,
    /// The most bytes that `ufbx` may hold for one job.
    memory_limit: usize,
}

impl<'a> Document<'a> {
    pub fn parse(bytes: &[u8], path: &'a Path) -> Result<Self, String> {
        let memory_limit = limits::fbx_memory(bytes.len());
        let options = ufbx::LoadOpts {
            temp_allocator: allocator(memory_limit),
            result_allocator: allocator(memory_limit),
            file_format: ufbx::FileFormat::Fbx,
            target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
            // With these, a node's transform is always its parent's times its own.
            inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
            node_depth_limit: limits::NODE_DEPTH.most as u32,
            generate_missing_normals: true,
            use_blender_pbr_material: true,
            skip_mesh_parts: true,
            ..Default::default()
        };
        let scene = ufbx::load_memory(bytes, options).map_err(|error| match error.type_ {
            ErrorType::Unknown | ErrorType::TruncatedFile if !looks_like_fbx(bytes) => {
                "not an FBX file; export it again".to_owned()
            }
            _ => explain(&error, memory_limit),
        })?;
        let omissions = Omissions::default();
        let warnings = scene.metadata.warnings.iter();
        for warning in warnings.filter_map(|it| explain_warning(it.type_)) {
            omissions.add(warning);
        }
        Ok(Self {
            scene,
            path,
            omissions,
            memory_limit,
        })
    }

    /// A take as straight runs between keys, at the file's own times. Asked to start them at 0,
    /// `ufbx` misplaces the children of joints whose scale is animated.
    pub fn bake(&self, take: &ufbx::AnimStack) -> Result<ufbx::BakedAnimRoot, String> {
        // Every whole frame gets a key, and so is exact.
        let frame_rate = self.frame_rate();
        let options = ufbx::BakeOpts {
            temp_allocator: allocator(self.memory_limit),
            result_allocator: allocator(self.memory_limit),
            resample_rate: frame_rate * (60.0 / frame_rate).ceil(),
            // The default of 32 shows as jolts between keys that are seconds apart.
            max_keyframe_segments: 512,
            key_reduction_enabled: true,
            ..Default::default()
        };
        ufbx::bake_anim(&self.scene, &take.anim, options)
            .map_err(|error| explain(&error, self.memory_limit))
    }

    /// Where each frame of a point cache lies in its files. No points are read.
    pub fn index_cache(&self, path: &str) -> Option<ufbx::GeometryCacheRoot> {
        let options = ufbx::GeometryCacheOpts {
            temp_allocator: allocator(self.memory_limit),
            result_allocator: allocator(self.memory_limit),
            frames_per_second: self.frame_rate(),
            ..Default::default()
        };
        ufbx::load_geometry_cache(path, options).ok()
    }

    fn frame_rate(&self) -> f64 {
        let stated = Some(self.scene.settings.frames_per_second);
        stated
            .filter(|it| (1.0..=1000.0).contains(it))
            .unwrap_or(30.0)
    }

    pub fn is_from_blender(&self) -> bool {
        use ufbx::Exporter::{BlenderAscii, BlenderBinary};
        matches!(self.scene.metadata.exporter, BlenderAscii | BlenderBinary)
    }

    /// ZBrush does not sign its files, but it gives their one take a name of its own.
    pub fn is_from_zbrush(&self) -> bool {
        let mut takes = self.scene.anim_stacks.iter();
        self.scene.metadata.original_application.name.is_empty()
            && takes.any(|take| take.element.name == "Default animation")
    }
}

fn allocator(memory_limit: usize) -> AllocatorOpts {
    AllocatorOpts {
        memory_limit,
        ..Default::default()
    }
}

fn looks_like_fbx(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(1024)];
    start.windows(3).any(|letters| letters == b"FBX")
}

fn explain(error: &ufbx::Error, memory_limit: usize) -> String {
    let cause = match error.type_ {
        ErrorType::EmptyFile => "it is empty".to_owned(),
        ErrorType::TruncatedFile => "it is cut short".to_owned(),
        ErrorType::UnrecognizedFileFormat => "not an FBX file".to_owned(),
        ErrorType::UnsupportedVersion => {
            return "its version of FBX is not supported; export it as FBX 2020 or older".into();
        }
        ErrorType::NodeDepthLimit => {
            let most = limits::NODE_DEPTH.most;
            return format!("its nodes nest more than {most} deep; flatten the hierarchy");
        }
        ErrorType::OutOfMemory => return "there is not enough memory for it; split it".into(),
        ErrorType::MemoryLimit => format!(
            "it asks for more than {} MiB of memory, which no sound file of its length does",
            memory_limit >> 20
        ),
        ErrorType::Unknown => "it is damaged or cut short".to_owned(),
        _ => format!("it is damaged ({})", error.description),
    };
    format!("{cause}; export it again")
}

/// `None` for a flaw that changes nothing in the picture.
fn explain_warning(warning: WarningType) -> Option<&'static str> {
    Some(match warning {
        WarningType::TruncatedArray | WarningType::MissingGeometryData => {
            "some of a mesh's data is missing; export it again if it looks wrong"
        }
        WarningType::IndexClamped => "an index is out of range; export it again if it looks wrong",
        WarningType::UnsupportedVersion => {
            "its version of FBX is not known; export it as FBX 2020 if it looks wrong"
        }
        WarningType::BadBase64Content => "an embedded image is damaged; export it again",
        _ => return None,
    })
}
