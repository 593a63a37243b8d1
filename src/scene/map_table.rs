// The maps that a material can have. Scene keys, flags, `info`, `remap`, the viewer and the
// shaders' `MAP_` constants all follow from this table. A row's place is its texture slot.
map_table! {
    /// The base colour, with alpha.
    Color {
        role: Role::Color,
        is_scalar: false,
        missing: Vec3::splat(0.5),
        flag_help: "The base colour: an image, a .svt, or a UDIM pattern such as 'skin.<UDIM>.png'",
    }
    /// Multiplies alpha.
    Opacity {
        takes_number: true,
        flag_help: "A number from 0 (clear) to 1 (opaque), or a map of them",
    }
    /// Multiplies the roughness.
    Roughness {
        takes_number: true,
        missing: Vec3::splat(0.5),
        flag_help: "A number from 0 (polished) to 1 (matt), or a map of them",
    }
    /// Multiplies the metalness.
    Metallic {
        takes_number: true,
        missing: Vec3::ZERO,
        flag_help: "A number from 0 (not metal) to 1 (metal), or a map of them",
    }
    /// Ambient occlusion.
    Occlusion {
        flag_help: "How much ambient light reaches the surface",
    }
    /// Tangent-space normals, whose green points along increasing V.
    Normal {
        is_scalar: false,
        missing: Vec3::new(0.5, 0.5, 1.0),
        flag_help: "A tangent-space normal map",
    }
    /// Multiplies the emitted light.
    Emission {
        role: Role::Color,
        is_scalar: false,
        missing: Vec3::ZERO,
        key: Some("emission-map"),
        flag_help: "The light that the surface emits",
    }
    /// Moves the surface.
    Displacement {
        role: Role::Height,
        flag_help: "Moves the surface by (sample - mid) x scale, in model units",
    }
    /// Multiplies the strength of a non-metal's reflections.
    Specular {
        takes_number: true,
        flag_help: "The strength of a non-metal's reflections, from 0 to 1, or a map of it",
    }
    /// Multiplies the colour of a non-metal's reflections, seen head on.
    SpecularColor {
        role: Role::Color,
        is_scalar: false,
        key: Some("specular-color-map"),
        flag_help: "Tints a non-metal's reflections, seen head on",
    }
    /// Multiplies the strength of the clear coat.
    Clearcoat {
        takes_number: true,
        missing: Vec3::ZERO,
        flag_help: "A coat of varnish, from 0 (none) to 1, or a map of it",
    }
    /// Multiplies the roughness of the clear coat.
    ClearcoatRoughness {
        takes_number: true,
        missing: Vec3::splat(0.5),
        flag_help: "The roughness of the clear coat, from 0 to 1, or a map of it",
    }
    /// Multiplies the colour of the sheen.
    SheenColor {
        role: Role::Color,
        is_scalar: false,
        missing: Vec3::ZERO,
        key: Some("sheen-color-map"),
        flag_help: "The colour of a sheen, as of velvet or down",
    }
    /// Multiplies the roughness of the sheen.
    SheenRoughness {
        takes_number: true,
        missing: Vec3::splat(0.5),
        flag_help: "From 0 (a sheen at the outline alone) to 1 (all over), or a map of it",
    }
    /// Multiplies the share of diffuse light that scatters under the surface.
    Subsurface {
        takes_number: true,
        missing: Vec3::ZERO,
        flag_help: "The share of light that scatters under the surface, from 0 to 1, or a mask",
    }
    /// Multiplies the colour of the light that scatters under the surface.
    SubsurfaceColor {
        role: Role::Color,
        is_scalar: false,
        missing: Vec3::splat(0.5),
        key: Some("subsurface-color-map"),
        flag_help: "Replaces the base colour where light scatters under the surface",
    }
}
