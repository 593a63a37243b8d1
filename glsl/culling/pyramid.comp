#version 460
// Makes one level of the depth pyramid. Z is reversed, so the farthest depth is the least.
// variant msaa: MSAA

#define PYRAMID_ACCESS
#include "pyramid.glsl"
#include "samples.glsl"

const uint PYRAMID_GROUP_SIDE = 8u;
layout(local_size_x = PYRAMID_GROUP_SIDE, local_size_y = PYRAMID_GROUP_SIDE) in;

layout(set = 0, binding = 1) uniform Target depthTarget;

layout(push_constant) uniform PyramidLevel {
    uvec2 size;
    uint level;
};

float farthestInTile(uvec2 tile) {
    const uint SIDE = 1u << TILE_SHIFT;
    float depth = 1.0;
    // Nothing is farther than the sky, so the first sample of sky ends the search.
    for (uint index = 0u; index < SIDE * SIDE && depth > 0.0; index++) {
        ivec2 pixel = ivec2(min(tile * SIDE + uvec2(index % SIDE, index / SIDE), size - 1u));
        for (int each = 0; each < SAMPLES; each++) {
            depth = min(depth, texelFetch(depthTarget, pixel, each).x);
        }
    }
    return depth;
}

float farthestInChildren(uvec2 cell) {
    uvec2 count = cellsIn(size, level - 1u);
    uint start = levelStart(size, level - 1u);
    float depth = 1.0;
    for (uint index = 0u; index < 4u; index++) {
        uvec2 child = min(2u * cell + uvec2(index & 1u, index >> 1), count - 1u);
        depth = min(depth, farthest[start + child.y * count.x + child.x]);
    }
    return depth;
}

void main() {
    uvec2 cell = gl_GlobalInvocationID.xy, count = cellsIn(size, level);
    if (all(lessThan(cell, count))) {
        farthest[levelStart(size, level) + cell.y * count.x + cell.x] = level == 0u ? farthestInTile(cell) : farthestInChildren(cell);
    }
}
