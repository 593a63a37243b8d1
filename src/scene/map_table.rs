// The maps that a material can have. Scene keys, flags, `info`, `remap`, the viewer and the
// shaders' `MAP_` constants all follow from this table. A row's place is its texture slot.
map_table! {
    /// The base colour, with alpha.
    Color {
        role: Role::Color,
        flag_help: Some("The base colour: an image, a .svt, or a UDIM pattern such as 'skin.<UDIM>.png'"),
        name_hints: &["color", "colour", "albedo", "diff"],
    }
    /// Multiplies alpha.
    Opacity { takes_number: true }
    /// Multiplies the roughness.
    Roughness {
        takes_number: true,
        flag_help: Some("A number from 0 (polished) to 1 (matt), or a map of them"),
        name_hints: &["rough"],
    }
    /// Multiplies the metalness.
    Metallic { takes_number: true }
    /// Ambient occlusion.
    Occlusion {}
    /// Tangent-space normals, whose green points along increasing V.
    Normal {
        flag_help: Some("A tangent-space normal map whose green points along increasing V"),
        name_hints: &["normal", "nrm", "_nor_"],
    }
    /// Multiplies the emitted light.
    Emission { role: Role::Color, key: Some("emission-map") }
    /// Moves the surface.
    Displacement {
        role: Role::Height,
        flag_help: Some("Moves the surface by (sample - mid) x scale, in model units"),
        name_hints: &["disp", "height", "bump"],
    }
}
