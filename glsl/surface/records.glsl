// Descriptor set 2 for a model drawn as patches. src/surface/records.rs says what each field is.

#extension GL_EXT_control_flow_attributes : require

const uint SEAMS_OWNERSHIP = 0u;
const uint SEAMS_AVERAGE = 1u;
const uint SEAMS_NONE = 2u;

layout(constant_id = 40) const uint SEAMS = SEAMS_OWNERSHIP;
// The faces are drawn as they are, and may be a mix of quads and triangles.
layout(constant_id = 41) const bool FLAT_FACES = false;
// The patches being drawn are triangles, not quads. ROAM's leaves are triangles either way.
layout(constant_id = 42) const bool TRIANGLES = false;
layout(constant_id = 43) const bool ADAPTIVE = true;
layout(constant_id = 44) const bool SMOOTH_UVS = false;
// These two hold if they do for any material of the model, because a patch's edges may belong to
// another material.
layout(constant_id = 45) const bool MODEL_DISPLACED = false;
layout(constant_id = 46) const bool VECTOR_DISPLACEMENT = false;
// The material being drawn is displaced.
layout(constant_id = 48) const bool MATERIAL_DISPLACED = false;
layout(constant_id = 49) const bool FRUSTUM_CULLING = true;
layout(constant_id = 50) const bool GLOBE = false;
// Capture each vertex's domain coordinates instead of its texture coordinates.
layout(constant_id = 51) const bool CAPTURE_DOMAIN = false;

const uint LINK_REVERSED = 1u;
const uint LINK_HARD = 2u;
const uint LINK_SEAM = 4u;
const uint LINK_OPEN = 8u;
const uint LINK_COLLAPSED = 16u;

bool hasFlag(uint bits, uint flag) { return (bits & flag) != 0u; }
uint linkedEdge(uint link) { return link >> 5; }

struct Patch {
    uvec4 sides;
    uvec4 corners;
    uint root;
    uint uvRoot;
    uint material;
    uint firstCorner;
};

struct EdgeDetail {
    vec4 bounds;
    float logErrors[7];
    float uvLength;
};

struct Edge {
    uint owner;
    uint partner;
};

struct Corner {
    uint owner;
    uint edge;
};

struct CornerPoint {
    vec4 position;
    vec4 direction;
};

struct CornerAttributes {
    uvec2 color; // four half floats
    vec2 secondUv;
};

const uint SPACE_NONE = 0u;
const uint SPACE_TANGENT = 1u; // a height is a tangent-space vector along y
const uint SPACE_OBJECT = 2u;
const uint SPACE_WORLD = 3u;

// One material's displacement.
struct DisplacementMap {
    mat3x4 toOffset;    // the rows of an affine map, so that vec4(sample, 1) goes on its left
    mat2x4 uvTransform; // likewise, for vec4(uv, 1, 0)
    float base;
    uint space;
    uint textureId;
    float maxOffset;
};

// Topology and maps, which all poses of a model share.
layout(set = 2, binding = 0, std430) readonly buffer Patches { Patch patches[]; };
layout(set = 2, binding = 1, std430) readonly buffer Edges { Edge edges[]; };
layout(set = 2, binding = 2, std430) readonly buffer Corners { Corner corners[]; };
layout(set = 2, binding = 3, std430) readonly buffer Cells { uvec4 cells[]; };
// For each patch corner: 0 its own, 1 its leaving side's, 2 its arriving side's, 3 the corner's.
layout(set = 2, binding = 4, std430) readonly buffer Texcoords { vec2 texcoords[][4]; };
layout(set = 2, binding = 5, std430) readonly buffer Contributors { uint contributors[]; };
layout(set = 2, binding = 6, std430) readonly buffer Attributes { CornerAttributes attributes[]; };
layout(set = 2, binding = 7, std430) readonly buffer Displacements { DisplacementMap displacements[]; };

// Geometry, of which each pose has its own. Only the shaders of ../deform write it.
#ifndef GEOMETRY_ACCESS
#define GEOMETRY_ACCESS readonly
#endif
layout(set = 2, binding = 9, std430) GEOMETRY_ACCESS buffer Points { vec4 points[]; };
layout(set = 2, binding = 10, std430) GEOMETRY_ACCESS buffer PatchBounds { vec4 patchBounds[]; };
layout(set = 2, binding = 11, std430) GEOMETRY_ACCESS buffer EdgeDetails { EdgeDetail edgeDetails[]; };
layout(set = 2, binding = 12, std430) GEOMETRY_ACCESS buffer CornerPoints { CornerPoint cornerPoints[]; };
layout(set = 2, binding = 13, std430) GEOMETRY_ACCESS buffer Tangents { vec4 tangents[]; };
