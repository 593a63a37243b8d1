#version 460
// Culls a ROAM leaf, and chooses the tessellation levels of its sides.
#define LEAVES

layout(vertices = 1) out;

#include "levels.glsl"

layout(location = 0) in uint inLeafIndex[];
layout(location = 2) patch out uint hardwarePatch;

void main() {
    uint index = inLeafIndex[0];
    hardwarePatch = index;
    vec3 sides;
    [[unroll]] for (uint side = 0u; side < 3u; side++) {
        sides[side] = edgeLevel(leaves[index].sides[side]);
    }
    // Inner rings are denser than the sides, which makes up for the longer base.
    float inner = max(max(sides.x, sides.z), 0.7 * sides.y);
    // The leaf's mip level blurs in heights from just outside it.
    vec4 bounds = leaves[index].bounds;
    float margin = draw.leafBoundsValid ? 0.25 * bounds.w * draw.maxScale : 2.0 * draw.maxOffset;
    setLevels(sides.xyzz, vec2(inner), isVisible(bounds, margin));
}
