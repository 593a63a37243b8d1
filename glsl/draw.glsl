// What every stage of a draw knows.
#ifndef DRAW_GLSL
#define DRAW_GLSL

#include "frame.glsl"
#include "multiview.glsl"

layout(push_constant) uniform Draw {
    uint view;
    uint instance;
    uint material;
    // Which band of the A-buffer is being filled.
    uint band;
    // Each kind of geometry gives these its own meaning.
    uint geometry[8];
} draw;

// The views of one pass differ in nothing else.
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
const uint SHADING_CHECKER = 9;
const uint SHADING_STRETCH = 10;
const uint SHADING_DENSITY = 11;
const uint SHADING_WIREFRAME = 12;
const uint SHADING_OWNERS = 13;
const uint SHADING_TESS_LEVEL = 14;

layout(constant_id = 0) const uint SHADING = SHADING_LIT;
// The geometry has tangents, colours and second texture coordinates. Without them, no time is
// spent on their varyings.
layout(constant_id = 47) const bool CORNER_ATTRIBUTES = true;
// Only the edges of triangles are being drawn.
layout(constant_id = 13) const bool WIRES = false;

#endif
