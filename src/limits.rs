//! How large an input may be. `docs/limits.md` states these for users.
//!
//! Each is far above what people bring, so passing one means a damaged file or a mistake. It is
//! checked before the memory or time that it guards is spent.

/// The most that there may be of something.
pub struct Limit {
    pub most: u64,
    things: &'static str,
    remedy: &'static str,
}

impl Limit {
    /// The error gives the cause and the remedy; the caller says where.
    pub fn check(&self, count: impl TryInto<u64>) -> Result<(), String> {
        let count = count.try_into().unwrap_or(u64::MAX);
        let Self {
            most,
            things,
            remedy,
        } = self;
        if count <= *most {
            return Ok(());
        }
        Err(format!(
            "{count} {things} are more than the limit of {most}; {remedy}"
        ))
    }
}

const SPLIT_THE_MODEL: &str = "split the model, or export it again if it is not that large";

/// A model file is read whole. An OBJ of [`FACES`] textured quads is about this long.
pub const FILE_BYTES: Limit = Limit {
    most: 16 << 30,
    things: "bytes in one file",
    remedy: SPLIT_THE_MODEL,
};

/// As many quads as make [`CORNERS`].
pub const FACES: Limit = Limit {
    most: CORNERS.most / 4,
    things: "faces in one mesh",
    remedy: SPLIT_THE_MODEL,
};

/// Each corner can become a patch, and a captured vertex has 28 bits for the number of its patch.
pub const CORNERS: Limit = Limit {
    most: 1 << 28,
    things: "face corners in one mesh",
    remedy: SPLIT_THE_MODEL,
};

/// One for each corner, as in an STL file.
pub const VERTICES: Limit = Limit {
    most: CORNERS.most,
    things: "vertices in one mesh",
    remedy: SPLIT_THE_MODEL,
};

/// Blend shapes and sets of joints can share their data in a file. Each offset takes 16 bytes.
pub const OFFSETS_AND_WEIGHTS: Limit = Limit {
    most: 1 << 27,
    things: "blend shape offsets and joint weights in one mesh",
    remedy: "export fewer shapes, or split the mesh",
};

/// Cutting a concave face into triangles takes up to the square of its sides.
pub const FACE_SIDES: Limit = Limit {
    most: 1 << 18,
    things: "sides on one face",
    remedy: "triangulate the face",
};

/// Each patch at a vertex is fitted to all the others there, so the work grows with the square.
/// Subdivision puts such a vertex in the middle of every face.
pub const VALENCE: Limit = Limit {
    most: 1 << 14,
    things: "edges at one vertex or round one face of a subdivided mesh",
    remedy: "remodel it there, or give --subdivision none",
};

/// Each control point near such a vertex has a weight for all its neighbours, so memory grows with
/// the square too.
pub const DEFORMING_VALENCE: Limit = Limit {
    most: 256,
    things: "edges at one vertex or round one face of a subdivided mesh that deforms",
    ..VALENCE
};

/// Nested glTF nodes and scene placements multiply, so a small file can ask for any number.
/// Lights count too. This many take 2 GB.
pub const INSTANCES: Limit = Limit {
    most: 1 << 24,
    things: "instances and lights",
    remedy: "place fewer, or merge them into larger meshes",
};

/// Matching names to materials grows with the square of this. More is a library or a home folder.
pub const FOLDER_ENTRIES: Limit = Limit {
    most: 1 << 14,
    things: "files and folders to search",
    remedy: "name the folder of one asset",
};

/// Each node keeps the animated transforms of all its ancestors.
pub const NODE_DEPTH: Limit = Limit {
    most: 1024,
    things: "levels of nested nodes",
    remedy: "flatten the hierarchy",
};

/// References multiply as instances do, and each prim is composed on its own.
pub const USD_PRIMS: Limit = Limit {
    most: 1 << 18,
    things: "prims",
    remedy: "mark repeated references as instanceable",
};

/// Composing a prim takes time for each pair of its ancestors.
pub const USD_DEPTH: Limit = Limit {
    most: 128,
    things: "levels of nested prims",
    remedy: "flatten the hierarchy",
};

/// Each takes 40 bytes.
pub const INSTANCE_KEYS: Limit = Limit {
    most: 1 << 25,
    things: "time samples of single instances",
    remedy: "export fewer frames",
};

/// A USD mesh can give one long list of influences for all its points. Each takes 8 bytes.
pub const REPEATED_INFLUENCES: Limit = Limit {
    most: 1 << 24,
    things: "joint influences repeated over one mesh",
    remedy: "bind it to fewer joints",
};

/// References can give a USD mesh one blend shape many times over. Each offset takes 16 bytes.
pub const SHAPE_OFFSETS: Limit = Limit {
    most: 1 << 26,
    things: "blend shape offsets in one mesh",
    remedy: "export fewer shapes",
};

/// A package is unpacked in memory. The standard forbids compression, so most do not grow at all.
pub const USDZ_GROWTH: Limit = Limit {
    most: 1 << 28,
    things: "bytes gained by unpacking",
    remedy: "unpack the package, or export it again if it is not that large",
};

/// Each saved view that is based on another takes stack.
pub const VIEW_DEPTH: Limit = Limit {
    most: 64,
    things: "views, each based on the next,",
    remedy: "base this one on the model or scene",
};

/// The bytes that parsing an FBX file of this length may take. Its arrays are compressed, so only
/// this bounds what a count in it asks for, and with that the time.
pub fn fbx_memory(file_bytes: usize) -> usize {
    file_bytes.saturating_mul(256).saturating_add(32 << 20)
}

/// The longest side of an image, in texels. A 32-bit texture coordinate then still has six bits
/// for the place within a texel.
pub const IMAGE_SIDE: u32 = 1 << 18;

/// The most bytes that a decoder may hold at once: a strip, a row of tiles or an image that cannot
/// stream.
pub const DECODED_BYTES: u64 = 2 << 30;

/// They take no room in an EXR, so nothing else bounds the time to fill them. A 16K tile that is
/// cropped to nothing has a quarter as many.
pub const EXR_PADDING: Limit = Limit {
    most: 1 << 30,
    things: "texels outside its data window",
    remedy: "crop its display window",
};

/// The longest side of a picture, in pixels. No device has larger images, and most have smaller.
pub const OUTPUT_SIDE: u32 = 1 << 15;

/// Segments along a side of a `.qtile` tile; one such tile is 335 MB.
pub const QTILE_SEGMENTS: u32 = 1 << 12;

/// Texels along a side of a `.qtile` tile's texture; one such texture is 1 GiB.
pub const QTILE_TEXTURE_SIDE: u32 = 1 << 14;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_admits_its_own_number() {
        assert_eq!(NODE_DEPTH.check(1024), Ok(()));
        let refusal = NODE_DEPTH.check(1025).unwrap_err();
        assert!(refusal.starts_with("1025 levels of nested nodes are more than the limit of 1024"));
    }

    #[test]
    fn the_manual_states_each_limit() {
        let manual = include_str!("../docs/limits.md").replace(',', "");
        let gibibytes = |bytes: u64| format!("{} GiB", bytes >> 30);
        for (row, value) in [
            ("A model or scene file", gibibytes(FILE_BYTES.most)),
            ("Faces", FACES.most.to_string()),
            ("Face corners", CORNERS.most.to_string()),
            ("Vertices", VERTICES.most.to_string()),
            (
                "Blend shape offsets and",
                OFFSETS_AND_WEIGHTS.most.to_string(),
            ),
            ("Sides", FACE_SIDES.most.to_string()),
            ("Valence", VALENCE.most.to_string()),
            (
                "The same if the mesh deforms",
                DEFORMING_VALENCE.most.to_string(),
            ),
            ("Instances", INSTANCES.most.to_string()),
            ("Nested nodes", NODE_DEPTH.most.to_string()),
            ("Nested prims", USD_DEPTH.most.to_string()),
            ("Prims", USD_PRIMS.most.to_string()),
            ("Time samples", INSTANCE_KEYS.most.to_string()),
            ("Influences", REPEATED_INFLUENCES.most.to_string()),
            ("Blend shape offsets in", SHAPE_OFFSETS.most.to_string()),
            ("What `.usdz`", format!("{} MiB", USDZ_GROWTH.most >> 20)),
            ("Saved views", VIEW_DEPTH.most.to_string()),
            ("A side of an image", IMAGE_SIDE.to_string()),
            ("What a decoder holds", gibibytes(DECODED_BYTES)),
            ("Texels of an EXR", EXR_PADDING.most.to_string()),
            ("A side of a picture", OUTPUT_SIDE.to_string()),
            ("Segments", QTILE_SEGMENTS.to_string()),
            ("Texels along", QTILE_TEXTURE_SIDE.to_string()),
        ] {
            let start = format!("| {row}");
            let line = manual.lines().find(|line| line.starts_with(&start));
            assert!(
                line.is_some_and(|line| line.contains(&format!("| {value} |"))),
                "{row}: {value}"
            );
        }
    }
}
