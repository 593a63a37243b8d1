//! Ordinary situations that viewers get wrong, one file a subject.

mod far_origin;
mod maps;
mod model_colors;
mod mtl;
mod packed_gltf;
mod udim;
mod up_axis;
mod winding;

const QUAD: &str = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\n";
