use crate::gpu::layout::assert_layout;
use crate::gpu::{Shader, shader};
use crate::render::culling::Sweep;
use crate::render::culling::pyramid::Level;
use crate::render::environment::cubes::Lobe;
use crate::render::environment::surroundings::GpuSurroundings;
use crate::render::frame_data::{GpuFrame, GpuInstance, GpuLight};
use crate::render::materials::{GpuMap, GpuMaterial};
use crate::render::painter::DrawConstants;
use crate::render::passes::abuffer::Node;
use crate::render::passes::probes::SkyFace;
use crate::render::view::GpuView;

const SHADER: Shader = shader!("abuffer/collect.frag");

#[test]
#[rustfmt::skip]
fn rust_and_glsl_agree_on_every_shared_struct() {
    assert_layout!(SHADER, "Draw", DrawConstants { view, instance, material, band, geometry });
    assert_layout!(SHADER, "Frame", GpuFrame {
        pixel_to_ray, background, exposure, light_count, shadow_view_count, probe_shadow_view_count,
    });
    assert_layout!(SHADER, "View", GpuView {
        world_to_clip, eye, pixels_per_radian, size, pixel_size, slack_pixels,
    });
    assert_layout!(SHADER, "Instance", GpuInstance { model_to_world, normal_to_world, handedness });
    assert_layout!(SHADER, "Light", GpuLight { place, intensity, inverse_range });
    assert_layout!(SHADER, "Map", GpuMap { transform, uv_set, channel });
    assert_layout!(SHADER, "Material", GpuMaterial {
        base_color, emission, alpha_cutoff, metallic, roughness, normal_scale, occlusion_strength,
        maps, polycube_size, polycube_start, polycube_tiles,
    });
    assert_layout!(SHADER, "Surroundings", GpuSurroundings {
        world_to_map, center, gain, box_min, has_box, box_max, sky_alpha, behind, finest_alpha,
        cube_texel, disc_texel,
    });
    assert_layout!(shader!("environment/sky.frag"), "SkyFace", SkyFace { first, side, exposure });
    let convolve = shader!("environment/convolve.comp");
    assert_layout!(convolve, "Lobe", Lobe { alpha, sample_count, summed_side });
    assert_layout!(shader!("culling/pyramid.comp"), "Level", Level { size, level });
    assert_layout!(shader!("culling/patches.comp"), "Sweep", Sweep {
        rows, eye, reach, size, sieve, first_patch, end_patch, first_command,
    });
    assert_layout!(SHADER, "Node", Node { color, depth, slope, flags, next });
}

#[test]
#[should_panic(expected = "Light: GLSL (left), Rust (right)")]
fn a_member_out_of_place_is_caught() {
    #[repr(C)]
    struct Swapped {
        place: [f32; 4],
        inverse_range: f32,
        intensity: [f32; 3],
    }
    assert_layout!(
        SHADER,
        "Light",
        Swapped {
            place,
            intensity,
            inverse_range
        }
    );
}
