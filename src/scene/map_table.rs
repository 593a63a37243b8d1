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
}
