#version 460
// Culls a patch, and chooses the tessellation levels and mip levels of its sides and corners.
// One invocation serves each corner and the side that leaves it.

layout(vertices = 4) out;

#include "levels.glsl"

layout(location = 0) in uint inPatchIndex[];

// The distance between vertices in the displacement map: along the side, and at the corner.
layout(location = 0) out vec2 spacings[];
layout(location = 1) out float sideLevels[];
layout(location = 2) patch out uint hardwarePatch;

void main() {
    uint index = inPatchIndex[0];
    EdgeDetail edge = edgeDetails[linkedEdge(patches[index].sides[gl_InvocationID])];
    float level = edgeLevel(edge);
    sideLevels[gl_InvocationID] = level;
    if (MODEL_DISPLACED) {
        EdgeDetail atCorner = edgeDetails[corners[patches[index].corners[gl_InvocationID]].edge];
        precise vec2 spacing = vec2(edge.uvLength / level, atCorner.uvLength / edgeLevel(atCorner));
        spacings[gl_InvocationID] = spacing;
    }

    barrier();
    if (gl_InvocationID == 0) {
        hardwarePatch = index;
        vec4 sides = vec4(sideLevels[0], sideLevels[1], sideLevels[2], sideLevels[3]);
        vec2 inner = max(sides.xy, sides.zw);
        setLevels(sides, TRIANGLES ? max(inner, inner.yx) : inner, isVisible(patchBounds[index], draw.maxOffset));
    }
}
