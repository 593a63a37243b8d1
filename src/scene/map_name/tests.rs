use super::*;

/// The maps as `slot` or `slot.channel`, with `~` before an inverted one, then `:` and the set.
fn read(file: &str) -> String {
    let name = MapName::of(file.as_ref());
    let map = |it: PackedMap| {
        let channel = ["", ".g", ".b", ".a"][it.channel as usize];
        let sign = if it.inverted { "~" } else { "" };
        format!("{sign}{}{channel}", it.slot.name())
    };
    let maps = name.content.map_or(vec!["?".to_owned()], |content| {
        content.maps().into_iter().map(map).collect()
    });
    format!("{}: {}", maps.join(" "), name.set.join(" "))
}

#[test]
fn the_names_that_programs_write_give_their_maps_and_their_set() {
    #[rustfmt::skip]
    let cases = [
        // Substance Painter
        ("robot_Body_BaseColor.png", "color: robot body"),
        ("DefaultMaterial_Base_Color.1002.png", "color: default material"),
        ("DefaultMaterial_Mixed_AO.png", "occlusion: default material"),
        ("Body_Normal_DirectX.png", "normal: body"),
        ("Body_Height_Utility - Raw.1001.exr", "displacement: body"),
        ("costume_EmissionColor_ACES - ACEScg.1001.exr", "emission: costume"),
        ("Body_OcclusionRoughnessMetallic.tga", "occlusion roughness.g metallic.b: body"),
        ("Body_MetallicSmoothness.png", "metallic ~roughness.a: body"),
        ("Body_MaskMap.png", "metallic occlusion.g ~roughness.a: body"),
        ("Body_World_Space_Normals.png", ": body"),
        // ZBrush
        ("skin0-DM1001.exr", "displacement: skin 0"),
        ("Body-TM_u0_v0.png", "color: body"),
        ("Body-NM.tif", "normal: body"),
        ("Body-VDM.1001.exr", "displacement: body"),
        // Mudbox and Mari
        ("Channel_Clay_Diffuse_Diffuse_u1_v1.tif", "color: channel clay"),
        ("Channel_Clay_Gloss_Gloss.tif", "~roughness: channel clay"),
        ("troll_specRoughness_v003.1011.tif", "roughness: troll"),
        // Blender
        ("Material.001 Base Color.png", "color: material 001"),
        // Poly Haven
        ("rough_plaster_nor_gl_4k.exr", "normal: rough plaster"),
        ("metal_plate_metal_1k.jpg", "metallic: metal plate"),
        ("metal_plate_arm_1k.jpg", "occlusion roughness.g metallic.b: metal plate"),
        ("asphalt_02_rough_ao_1k.jpg", ": asphalt 02"),
        // ambientCG
        ("Metal032_1K-JPG_AmbientOcclusion.jpg", "occlusion: metal 032"),
        ("Metal032_2K-PNG_NormalDX.png", "normal: metal 032"),
        ("Metal032.png", "?: metal 032"),
        // Megascans
        ("Aset_wood_log_M_phyr5_4K_Normal_LOD0.jpg", "normal: aset wood log m phyr 5"),
        ("slunl_4K_Cavity.jpg", ": slunl"),
        ("T_Rock_shopk_2K_D.png", "color: t rock shopk"),
        ("slunl_4K_ORDp.png", "occlusion roughness.g displacement.b: slunl"),
        // People
        ("robot_color_arm.png", "color: robot arm"),
        ("m_u1_v1.png", "?: m"),
        ("normalmap.png", "normal: "),
        ("Map-COL.jpg", "color: "),
        ("spot_texture.png", "color: spot"),
        ("Level_02_Tangent_SmoothUV.jpg", "normal: level 02 smooth uv"),
        ("colorado_north.png", "?: colorado north"),
        ("кожа_Roughness_2048x2048.png", "roughness: кожа"),
    ];
    for (file, expected) in cases {
        assert_eq!(read(file), expected, "{file}");
    }
}

#[test]
fn a_name_may_give_green_a_level_of_detail_and_a_version() {
    let name = |file: &str| MapName::of(file.as_ref());
    for (file, is_down) in [
        ("a_nor_dx_1k.png", Some(true)),
        ("a_Normal_DirectX.png", Some(true)),
        ("a_NormalGL.png", Some(false)),
        ("a_Normal_OpenGL.png", Some(false)),
        ("index_normal.png", None),
    ] {
        assert_eq!(name(file).green_is_down, is_down, "{file}");
    }
    let name = name("a_Normal_LOD2_v014_u1_v3.png");
    assert_eq!((name.lod, name.version), (Some(2), Some(14)));
}
