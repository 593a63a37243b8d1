#version 460
// Culls a ROAM leaf, and chooses the tessellation levels of its sides.
#define LEAVES

layout(vertices = 1) out;

#include "levels.glsl"

layout(location = 0) in uint inLeafIndex[];
layout(location = 2) patch out uint drawnIndex;

void main() {
    uint index = inLeafIndex[0];
    drawnIndex = index;
    vec3 sides;
    [[unroll]] for (uint side = 0u; side < 3u; side++) {
        sides[side] = levelOf(leaves[index].sides[side]);
    }
    setLevels(sides.xyzz, true, isVisible(leaves[index].bounds));
}
