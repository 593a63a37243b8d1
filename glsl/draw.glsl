// What every stage of a draw knows.

#include "frame.glsl"
#include "multiview.glsl"

layout(push_constant) uniform DrawConstants {
    uint view;
    uint instance;
    uint material;
    // Which band of the A-buffer is being filled.
    uint band;

    // The rest is for patches only.
    // Where the surface's own origin lies in the world; for a globe, its nadir.
    vec3 worldOrigin;
    // The most that the instance's transform scales a length.
    float maxScale;
    // The farthest that displacement moves a point, in world units.
    float maxOffset;
    // The number of segments a side, or if tessellation adapts, the most.
    float maxLevel;
    float errorPixels;
    // The material being drawn, as an index into `displacements`.
    uint displacement;
    // Whether the surface is inside its ROAM leaves' bounds. It may not be while pages stream in.
    bool leafBoundsValid;

    // For any geometry again: the triangles and patches of the pass's earlier draws.
    uint firstPrimitive;
} draw;

// The views of a multiview pass differ only in this matrix.
mat4 worldToClip() {
    return views[draw.view + viewInPass()].worldToClip;
}

const uint SHADING_LIT = 0;
const uint SHADING_UNLIT = 1;
const uint SHADING_NORMALS = 2;
const uint SHADING_PATCHES = 3;
const uint SHADING_SEAMS = 4;
const uint SHADING_PAGES = 5;
const uint SHADING_MIPS = 6;
const uint SHADING_RESIDENCY = 7;
const uint SHADING_MATCAP = 8;
const uint SHADING_CHECKER = 9;
const uint SHADING_STRETCH = 10;
const uint SHADING_DENSITY = 11;
const uint SHADING_WIREFRAME = 12;
const uint SHADING_OWNERS = 13;
const uint SHADING_TESS_LEVEL = 14;
const uint SHADING_DISTANCE = 15;

layout(constant_id = 0) const uint SHADING = SHADING_LIT;
// The geometry has tangents, colours and second texture coordinates. Without them, no time is
// spent on their varyings.
layout(constant_id = 47) const bool CORNER_ATTRIBUTES = true;
// Only the edges of triangles are being drawn.
layout(constant_id = 13) const bool WIREFRAME_LINES = false;
