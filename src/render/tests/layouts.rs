//! What Rust and GLSL each spell out is checked against the other.

use strum::VariantArray;

use crate::gpu::layout::assert_layout;
use crate::gpu::{Shader, shader};
use crate::mesh::DomainVertex;
use crate::render::draw::context::DrawConstants;
use crate::render::draw::frame_data::{GpuFrame, GpuInstance, GpuLight, GpuSkySample, GpuView};
use crate::render::glsl;
use crate::render::passes::abuffer::Node;
use crate::render::passes::accumulate::FrameCounts;
use crate::render::passes::atmosphere::Globe;
use crate::render::passes::culling::CullConstants;
use crate::render::passes::depth_pyramid::PyramidLevel;
use crate::render::passes::occlusion::OcclusionConstants;
use crate::render::passes::probes::SkyFace;
use crate::render::plan::ground::GpuGround;
use crate::render::resources::environment::cubes::Lobe;
use crate::render::resources::environment::env_map::EnvUniforms;
use crate::render::resources::lobes::GpuLobes;
use crate::render::resources::materials::{GpuMap, GpuMaterial};
use crate::render::resources::textures::records::{MaterialTextures, TextureRecord, TileRecord};
use crate::scene::{Filter, Shading, ToneMap, Wrap};
use crate::surface::Seams;

const SHADER: Shader = shader!("abuffer/collect.frag");

#[test]
#[rustfmt::skip]
fn rust_and_glsl_agree_on_every_shared_struct() {
    assert_layout!(SHADER, "DrawConstants", DrawConstants {
        view, instance, material, band, world_origin, max_scale, max_offset, max_level,
        error_pixels, displacement, leaf_bounds_valid, first_primitive,
    });
    assert_layout!(SHADER, "Frame", GpuFrame {
        pixel_to_ray, background, exposure, light_count, sun_count, sky_sample_count,
        first_sky_view, sky_center, sky_radius, sky_jitter, sun_radius, sky_samples,
    });
    assert_layout!(SHADER, "SkySample", GpuSkySample { direction, solid_angle, radiance });
    assert_layout!(SHADER, "View", GpuView {
        world_to_clip, eye, pixels_per_radian, size, pixel_size, tolerance_pixels, tile,
    });
    assert_layout!(SHADER, "Instance", GpuInstance { model_to_world, normal_to_world, handedness });
    assert_layout!(SHADER, "Light", GpuLight {
        position, intensity, inverse_range, cone, shadow_views, probe_shadow_views,
    });
    assert_layout!(SHADER, "Map", GpuMap { transform, uv_set, black_border, channel, scale, bias });
    assert_layout!(SHADER, "Material", GpuMaterial {
        base_color, emission, alpha_cutoff, metallic, roughness, normal_scale, occlusion_strength,
        lobes, maps, polycube_size, polycube_start, polycube_tiles, uses_vertex_colors,
    });
    assert_layout!(SHADER, "Lobes", GpuLobes {
        clearcoat, specular_f0, specular, subsurface_radius, clearcoat_roughness, sheen_color,
        sheen_roughness, subsurface_color, subsurface,
    });
    assert_layout!(SHADER, "EnvUniforms", EnvUniforms {
        world_to_map, center, gain, box_min, has_box, box_max, sky_alpha, rim_color, finest_alpha,
        cube_texel, disc_texel, is_sunless, is_probe,
    });
    let horizons = shader!("occlusion/horizons.frag");
    assert_layout!(horizons, "OcclusionConstants", OcclusionConstants { pixel_to_world, scene_size });
    assert_layout!(shader!("accumulate.frag"), "FrameCounts", FrameCounts { summed, added });
    assert_layout!(shader!("environment/sky.frag"), "SkyFace", SkyFace { first, side, exposure });
    assert_layout!(shader!("atmosphere/atmosphere.frag"), "Globe", Globe {
        pixel_to_point, eye, radius, to_sun, pixel_angle, sunlight, shows_space,
    });
    assert_layout!(shader!("ground.frag"), "GroundDisc", GpuGround { center, radius, up });
    let convolve = shader!("environment/convolve.comp");
    assert_layout!(convolve, "Lobe", Lobe { alpha, sample_count, summed_side });
    assert_layout!(shader!("culling/pyramid.comp"), "PyramidLevel", PyramidLevel { size, level });
    assert_layout!(shader!("culling/patches.comp"), "CullConstants", CullConstants {
        rows, eye, max_offset, size, mode, first_patch, end_patch, first_command,
    });
    assert_layout!(SHADER, "Node", Node { color, depth, slope, flags, primitive, next });
    assert_layout!(SHADER, "TileRecord", TileRecord { size, first_page, subresource });
    assert_layout!(SHADER, "TextureRecord", TextureRecord {
        tile, missing, tile_count, wrap, page_shift, first_tile, pool, atlas_texel, image, grey,
    });
    assert_layout!(SHADER, "MaterialTextures", MaterialTextures { slots, displacements });
    let store = shader!("surface/patch.tese", "quads-store");
    assert_layout!(store, "DomainVertex", DomainVertex { vertex, patch_index, coordinate });
}

/// These enums belong to folders that know nothing of shaders, and reach them by `as u32`.
#[test]
fn rust_and_glsl_number_the_scenes_enums_alike() {
    fn check<T: VariantArray + Copy + Into<&'static str>>(prefix: &str, number: fn(T) -> u32) {
        let constants = include_str!(concat!(env!("OUT_DIR"), "/glsl.rs"));
        for &variant in T::VARIANTS {
            let name = variant.into().to_uppercase().replace('-', "_");
            let line = format!("const {prefix}_{name}: u32 = {};", number(variant));
            assert!(constants.contains(&line), "no {line}");
        }
    }
    check("SHADING", |it: Shading| it as u32);
    check("FILTER", |it: Filter| it as u32);
    check("TONE_MAP", |it: ToneMap| it as u32);
    check("SEAMS", |it: Seams| it as u32);
    assert_eq!(
        [Wrap::Repeat, Wrap::Clamp, Wrap::Mirror].map(|it| it as u32),
        [glsl::WRAP_REPEAT, glsl::WRAP_CLAMP, glsl::WRAP_MIRROR]
    );
}

#[test]
#[should_panic(expected = "Light: GLSL (left), Rust (right)")]
fn a_member_out_of_place_is_caught() {
    #[repr(C)]
    struct Swapped {
        position: [f32; 4],
        inverse_range: f32,
        intensity: [f32; 3],
    }
    assert_layout!(
        SHADER,
        "Light",
        Swapped {
            position,
            intensity,
            inverse_range
        }
    );
}
