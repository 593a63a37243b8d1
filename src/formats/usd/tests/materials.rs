//! UsdPreviewSurface and MaterialX.

use glam::{Vec2, Vec3, Vec4};

use super::{MAP, QUADS, read_beside, scene};
use crate::pages::{ColorSpace, TextureSource};
use crate::scene::{AlphaMode, DisplacementSpace, Lobes, MapSlot, Wrap};

/// A mesh with two UV sets, whose material has a `surface` of this `id`, and other `nodes`.
fn bound(id: &str, surface: &str, nodes: &str) -> String {
    format!(
        r#"def Mesh "A" {{ {QUADS}
            float2[] primvars:st = [(1, 1)]
            float2[] primvars:other = [(2, 2)]
            rel material:binding = </M>
        }}
        def Material "M" {{
            token outputs:surface.connect = </M/S.outputs:surface>
            def Shader "S" {{ uniform token info:id = "{id}"; {surface}
            }}
            {nodes}
        }}"#
    )
}

fn node(name: &str, id: &str, inputs: &str) -> String {
    format!("def Shader \"{name}\" {{ uniform token info:id = \"{id}\"\n{inputs}\n}}\n")
}

fn texture(name: &str, inputs: &str) -> String {
    node(
        name,
        "UsdUVTexture",
        &format!("asset inputs:file = @map.png@\n{inputs}"),
    )
}

#[test]
fn a_texture_keeps_its_channel_scale_bias_wrap_transform_and_colour_space() {
    let nodes = [
        texture(
            "T",
            r#"float4 inputs:scale = (1, 1, -0.5, 1); float4 inputs:bias = (0, 0, 0.75, 0)
            token inputs:wrapS = "mirror"; token inputs:sourceColorSpace = "sRGB"
            float2 inputs:st.connect = </M/X.outputs:result>"#,
        ),
        node(
            "X",
            "UsdTransform2d",
            "float inputs:rotation = 90; float2 inputs:scale = (2, 3); float2 inputs:translation = (10, 20)",
        ),
    ];
    let surface = "float inputs:roughness.connect = </M/T.outputs:b>";
    let material = &scene(&bound("UsdPreviewSurface", surface, &nodes.concat())).materials[0];
    let map = material.map(MapSlot::Roughness).unwrap();
    let value = |uv| material.roughness * map.value(Vec4::ONE, uv)[map.channel as usize];
    assert_eq!(
        [value(Vec2::new(5.0, 0.5)), value(Vec2::new(0.5, 5.0))],
        [0.25, 0.75]
    );
    assert_eq!((map.channel, map.wrap[0]), (2, Wrap::Mirror));
    assert_eq!(map.color_space, Some(ColorSpace::Srgb));
    let moved = map.transform.transform_point2(Vec2::ONE);
    assert!(moved.abs_diff_eq(Vec2::new(7.0, 22.0), 1e-5), "{moved}");
}

#[test]
fn displacement_takes_the_first_uv_set_whatever_it_is_called() {
    let nodes = [
        texture("C", ""),
        texture(
            "H",
            "float4 inputs:scale = (4, 4, 4, 4); float4 inputs:bias = (-1, -1, -1, -1)
            float2 inputs:st.connect = </M/R.outputs:result>",
        ),
        node(
            "R",
            "UsdPrimvarReader_float2",
            "string inputs:varname.connect = </M.inputs:set>",
        ),
        "string inputs:set = \"other\"".to_owned(),
    ];
    let surface = "color3f inputs:diffuseColor.connect = </M/C.outputs:rgb>
        float inputs:displacement.connect = </M/H.outputs:g>";
    let scene = scene(&bound("UsdPreviewSurface", surface, &nodes.concat()));
    let (cage, material) = (&scene.models[0].cage, &scene.materials[0]);
    assert_eq!((cage.uvs[0].x, cage.second_uvs[0].x), (2.0, 1.0));
    assert_eq!(material.map(MapSlot::Color).unwrap().uv_set, 1);
    let heights = material.displacement.as_ref().unwrap();
    assert_eq!(
        (heights.scale, heights.mid, heights.map.channel),
        (Some(4.0), Some(0.25), 1)
    );
}

#[test]
fn a_constant_displaces_and_alpha_counts_once() {
    let surface = "color3f inputs:diffuseColor.connect = </M/T.outputs:rgb>
        float inputs:opacity.connect = </M/T.outputs:a>
        float inputs:opacityThreshold = 0.3; float inputs:displacement = 0.5";
    let material = &scene(&bound("UsdPreviewSurface", surface, &texture("T", ""))).materials[0];
    assert_eq!(material.alpha_mode, AlphaMode::Mask { cutoff: 0.3 });
    let alpha = |slot| {
        material
            .map(slot)
            .unwrap()
            .value(Vec4::splat(0.5), Vec2::ZERO)
            .w
    };
    assert_eq!(alpha(MapSlot::Color) * alpha(MapSlot::Opacity), 0.5);
    let heights = material.displacement.as_ref().unwrap();
    let TextureSource::Generated { pixels, .. } = &heights.map.source else {
        panic!("{heights:?}");
    };
    assert_eq!(
        (pixels.samples.value(0), heights.scale, heights.mid),
        (0.5, Some(1.0), Some(0.0))
    );
}

#[test]
fn a_materialx_document_gives_its_materials_and_names_what_they_lose() {
    let body = r#"def "Looks" (references = @looks.mtlx@</MaterialX/Materials>) {
            over "Lamp" { float inputs:specular_roughness = 0.125; }
        }
        def Plane "A" { rel material:binding = </Looks/Rock>; }
        def Plane "B" { rel material:binding = </Looks/Lamp>; }"#;
    let document = include_bytes!("../../../../tests/usd/looks.mtlx");
    let (scene, warnings) = read_beside(body, &[("looks.mtlx", document), MAP]).unwrap();
    let lost = "left out: `ND_noise2d_float` nodes";
    assert_eq!(warnings, [lost]);
    let [rock, lamp] = &scene.materials[..] else {
        panic!("{:?}", scene.materials);
    };
    let map = |slot| rock.map(slot).unwrap();
    assert_eq!(rock.base_color, Vec4::new(0.5, 0.5, 0.5, 1.0));
    assert_eq!(map(MapSlot::Color).color_space, Some(ColorSpace::Acescg));
    assert_eq!(
        map(MapSlot::Color).transform.transform_point2(Vec2::ONE),
        Vec2::new(2.0, 3.0)
    );
    let roughness = map(MapSlot::Roughness);
    assert_eq!((roughness.channel, roughness.color_space), (1, None));
    assert_eq!(roughness.wrap, [Wrap::Mirror, Wrap::Repeat]);
    assert!(!map(MapSlot::Normal).is_adjusted());
    let heights = rock.displacement.as_ref().unwrap();
    assert_eq!((heights.scale, heights.mid), (Some(1.0), Some(0.25)));
    assert_eq!((lamp.metallic, lamp.roughness), (1.0, 0.125));
    assert_eq!(lamp.emission, Vec3::new(4.0, 2.0, 0.0));
    assert_eq!((rock.lobes.clearcoat, lamp.lobes.clearcoat), (1.0, 1.0));
}

#[test]
fn inline_materialx_gives_glass_and_vector_displacement() {
    let nodes = [
        node("I", "ND_image_vector3", "asset inputs:file = @map.png@"),
        node(
            "D",
            "ND_displacement_vector3",
            "vector3f inputs:displacement.connect = </M/I.outputs:out>",
        ),
        "token outputs:mtlx:displacement.connect = </M/D.outputs:out>".to_owned(),
    ];
    let body = bound(
        "ND_standard_surface_surfaceshader",
        "float inputs:transmission = 1",
        &nodes.concat(),
    );
    let material = &scene(&body).materials[0];
    assert!(material.glass && material.base_color.w < 0.2);
    let vectors = material.displacement.as_ref().unwrap();
    assert_eq!(
        (vectors.space, vectors.axes.0[2]),
        (DisplacementSpace::Tangent, Vec3::Y)
    );
}

#[test]
fn vector_displacement_has_a_scale_for_each_axis_and_one_mid_level() {
    let read = |bias: &str, scale: &str| {
        let step = |name, id, from: &str, value: &str| {
            let first = format!("float3 inputs:in1.connect = </M/{from}.outputs:out>");
            node(name, id, &format!("{first}; float3 inputs:in2 = {value}"))
        };
        let input = "vector3f inputs:displacement.connect = </M/X.outputs:out>";
        let nodes = [
            node("I", "ND_image_vector3", "asset inputs:file = @map.png@"),
            step("B", "ND_subtract_vector3", "I", bias),
            step("X", "ND_multiply_vector3", "B", scale),
            node("D", "ND_displacement_vector3", input),
            "token outputs:mtlx:displacement.connect = </M/D.outputs:out>".to_owned(),
        ];
        let body = bound("ND_standard_surface_surfaceshader", "", &nodes.concat());
        let (scene, warnings) = read_beside(&body, &[super::MAP]).unwrap();
        let it = scene.materials[0].displacement.as_ref().unwrap();
        let white = it.axes.matrix(it.space) * Vec3::splat(1.0 - it.mid.unwrap());
        ((white * it.scale.unwrap()).to_array(), warnings.len())
    };
    assert_eq!(read("(0.5, 0.5, 0.5)", "(2, 8, 4)"), ([1.0, 2.0, 4.0], 0));
    assert_eq!(read("(0.5, 0.5, 0.5)", "(0, 0, 4)"), ([0.0, 2.0, 0.0], 0));
    assert_eq!(read("(0.5, 0, 0.5)", "(1, 1, 1)").1, 1);
}

#[test]
fn a_network_that_feeds_itself_ends() {
    let twice = "float inputs:in1.connect = </M/N.outputs:out>; float inputs:in2.connect = </M/N.outputs:out>";
    let surface = "float inputs:metallic.connect = </M/N.outputs:out>";
    let body = bound(
        "UsdPreviewSurface",
        surface,
        &node("N", "ND_add_float", twice),
    );
    let (_, warnings) = read_beside(&body, &[]).unwrap();
    assert_eq!(warnings, ["left out: shader networks with cycles"]);
}

#[test]
fn a_preview_surface_has_a_clear_coat_and_an_ior_or_a_reflectance() {
    let lobes = |inputs| scene(&bound("UsdPreviewSurface", inputs, "")).materials[0].lobes;
    let expected = Lobes {
        ior: 2.0,
        clearcoat: 0.5,
        clearcoat_roughness: 0.01,
        clearcoat_bumpy: true,
        ..Lobes::default()
    };
    assert_eq!(
        lobes("float inputs:clearcoat = 0.5; float inputs:ior = 2"),
        expected
    );
    assert_eq!(
        lobes("color3f inputs:specularColor = (1, 0, 0)"),
        Lobes::default()
    );
    let gold =
        lobes("int inputs:useSpecularWorkflow = 1; color3f inputs:specularColor = (1, 0.5, 0)");
    assert!((gold.specular_color * gold.reflectance()).abs_diff_eq(Vec3::new(1.0, 0.5, 0.0), 1e-6));
}

#[test]
fn materialx_surfaces_have_every_lobe_and_a_radius_in_the_stages_units() {
    let standard = "float inputs:specular = 0.5; float inputs:specular_IOR = 1.25
        float inputs:coat = 1; float inputs:coat_roughness = 0.25
        float inputs:sheen = 0.5; color3f inputs:sheen_color = (1, 0, 0); float inputs:sheen_roughness = 0.5
        float inputs:subsurface = 0.75; color3f inputs:subsurface_color = (0, 1, 0)
        color3f inputs:subsurface_radius = (1, 0.5, 0.25); float inputs:subsurface_scale = 2";
    let open = "float inputs:specular_weight = 0.5; float inputs:specular_ior = 1.25
        float inputs:coat_weight = 1; float inputs:coat_roughness = 0.25
        float inputs:fuzz_weight = 0.5; color3f inputs:fuzz_color = (1, 0, 0)
        float inputs:subsurface_weight = 0.75; color3f inputs:subsurface_color = (0, 1, 0)
        float inputs:subsurface_radius = 2";
    let expected = Lobes {
        ior: 1.25,
        specular: 0.5,
        clearcoat: 1.0,
        clearcoat_roughness: 0.25,
        sheen_color: Vec3::X / 2.0,
        subsurface: 0.75,
        subsurface_color: Some(Vec3::Y),
        subsurface_radius: Some(Vec3::new(0.5, 0.25, 0.125)),
        ..Lobes::default()
    };
    let scaled = r#"float3 xformOp:scale = (4, 4, 4)
        uniform token[] xformOpOrder = ["xformOp:scale"]
        rel material"#;
    for (id, inputs) in [
        ("ND_standard_surface_surfaceshader", standard),
        ("ND_open_pbr_surface_surfaceshader", open),
    ] {
        let body = bound(id, inputs, "").replace("rel material", scaled);
        assert_eq!(scene(&body).materials[0].lobes, expected, "{id}");
        assert_eq!(
            scene(&bound(id, "", "")).materials[0].lobes,
            Lobes::default()
        );
    }
}
