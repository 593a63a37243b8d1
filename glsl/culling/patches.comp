#version 460
// Lists the patches that a view needs, and writes the draws of that list.
// A workgroup makes one draw, and keeps its patches in order, so that a picture is repeatable.

#define PYRAMID_ACCESS readonly
#include "pyramid.glsl"
#include "surface/records.glsl"

layout(local_size_x_id = 0) in;

// VkDrawIndexedIndirectCommand.
struct DrawCommand {
    uint indexCount;
    uint instanceCount;
    uint firstIndex;
    int vertexOffset;
    uint firstInstance;
};

layout(set = 1, binding = 0, std430) writeonly buffer Listed { uint listed[]; };
layout(set = 1, binding = 1, std430) writeonly buffer DrawCommands { DrawCommand commands[]; };

// Mirrors src/render/culling/mod.rs.
const uint SIEVE_IN_VIEW = 0u;
const uint SIEVE_FACING = 1u;
const uint SIEVE_UNHIDDEN_REST = 2u;

// In the space of the patches' records.
layout(push_constant) uniform Sweep {
    // The rows of the matrix to clip space.
    mat4 rows;
    vec3 eye;
    // The farthest that displacement moves a point.
    float reach;
    uvec2 size;
    uint sieve;
    uint firstPatch;
    uint endPatch;
    uint firstCommand;
} sweep;

shared bool wanted[gl_WorkGroupSize.x];

bool isInView(vec4 centre, float radius) {
    bool inView = true;
    [[unroll]] for (uint side = 0u; side < 4u; side++) {
        vec4 plane = sweep.rows[3] + (side % 2u == 0u ? sweep.rows[side / 2u] : -sweep.rows[side / 2u]);
        inView = inView && dot(plane, centre) >= -radius * length(plane.xyz);
    }
    return inView;
}

// Whether something nearer has been drawn at every sample that a sphere could cover.
bool isHidden(vec4 centre, float radius) {
    vec4 clip = centre * sweep.rows;
    vec4 extent = radius * vec4(length(sweep.rows[0].xyz), length(sweep.rows[1].xyz), length(sweep.rows[2].xyz), length(sweep.rows[3].xyz));
    vec4 low = clip - extent, high = clip + extent;
    if (!(low.w > 0.0)) {
        return false;
    }
    vec4 box = vec4(min(low.xy / low.w, low.xy / high.w), max(high.xy / low.w, high.xy / high.w));
    uvec4 tiles = uvec4(clamp((0.5 * box + 0.5) * sweep.size.xyxy, vec4(0.0), sweep.size.xyxy - 1u)) >> TILE_SHIFT;

    // In this level the box touches at most five cells each way.
    uint level = uint(max(findMSB(max(tiles.z - tiles.x, tiles.w - tiles.y)) - 1, 0));
    uvec4 cells = tiles >> level;
    uint start = levelStart(sweep.size, level), columns = cellsIn(sweep.size, level).x;
    float depth = 1.0;
    for (uint y = cells.y; y <= cells.w; y++) {
        for (uint x = cells.x; x <= cells.z; x++) {
            depth = min(depth, farthest[start + y * columns + x]);
        }
    }
    return high.z / low.w < depth;
}

bool isWanted(uint index) {
    vec4 centre = vec4(patches[index].bounds.xyz, 1.0);
    float radius = patches[index].bounds.w + sweep.reach;
    if (!isInView(centre, radius)) {
        return false;
    }
    if (sweep.sieve == SIEVE_IN_VIEW) {
        return true;
    }
    // Only a guess at what hides most: whichever way it falls, one of the two sieves has the patch.
    vec3 normal = corners[patches[index].corners.x].direction + corners[patches[index].corners.z].direction;
    bool faces = dot(normal, sweep.eye - centre.xyz) > 0.0;
    return sweep.sieve == SIEVE_FACING ? faces : !faces && !isHidden(centre, radius);
}

void main() {
    uint index = sweep.firstPatch + gl_GlobalInvocationID.x, lane = gl_LocalInvocationID.x;
    wanted[lane] = index < sweep.endPatch && isWanted(index);
    barrier();

    uint command = sweep.firstCommand + gl_WorkGroupID.x, first = command * gl_WorkGroupSize.x;
    uint count = 0u;
    for (uint other = 0u; other <= lane; other++) {
        count += uint(wanted[other]);
    }
    if (wanted[lane]) {
        listed[first + count - 1u] = index;
    }
    if (lane == gl_WorkGroupSize.x - 1u) {
        commands[command] = DrawCommand(count, 1u, first, 0, 0u);
    }
}
