#version 460
// Lists the patches that a view needs, and writes the draws of that list.
// A workgroup makes one draw, and keeps its patches in order, so that a picture is repeatable.

#define PYRAMID_ACCESS readonly
#include "frustum.glsl"
#include "pyramid.glsl"
#include "surface/records.glsl"

// The specialization id of the number of patches in one draw.
const uint CULL_GROUP_SIZE_ID = 0u;
layout(local_size_x_id = CULL_GROUP_SIZE_ID) in;

// VkDrawIndexedIndirectCommand.
struct DrawCommand {
    uint indexCount;
    uint instanceCount;
    uint firstIndex;
    int vertexOffset;
    uint firstInstance;
};

layout(set = 1, binding = 0, std430) writeonly buffer VisiblePatches { uint visiblePatches[]; };
layout(set = 1, binding = 1, std430) writeonly buffer DrawCommands { DrawCommand commands[]; };

// Which of the patches in the frustum are kept: all, the front-facing ones, or the unoccluded rest.
const uint CULL_FRUSTUM = 0u;
const uint CULL_FRONT_FACING = 1u;
const uint CULL_OCCLUSION = 2u;

// In the space of the patches' records.
layout(push_constant) uniform CullConstants {
    // The rows of the matrix to clip space.
    mat4 rows;
    vec3 eye;
    // The farthest that displacement moves a point.
    float maxOffset;
    uvec2 size;
    uint mode;
    uint firstPatch;
    uint endPatch;
    uint firstCommand;
} cull;

shared bool survives[gl_WorkGroupSize.x];

// Whether something nearer has been drawn at every sample that a sphere could cover.
bool isOccluded(vec4 centre, float radius) {
    vec4 clip = centre * cull.rows;
    vec4 extent = radius * vec4(length(cull.rows[0].xyz), length(cull.rows[1].xyz), length(cull.rows[2].xyz), length(cull.rows[3].xyz));
    vec4 low = clip - extent, high = clip + extent;
    if (!(low.w > 0.0)) {
        return false;
    }
    vec4 box = vec4(min(low.xy / low.w, low.xy / high.w), max(high.xy / low.w, high.xy / high.w));
    uvec4 tiles = uvec4(clamp((0.5 * box + 0.5) * cull.size.xyxy, vec4(0.0), cull.size.xyxy - 1u)) >> TILE_SHIFT;

    // In this level the box touches at most five cells each way.
    uint level = uint(max(findMSB(max(tiles.z - tiles.x, tiles.w - tiles.y)) - 1, 0));
    uvec4 cells = tiles >> level;
    uint start = levelStart(cull.size, level), columns = cellsIn(cull.size, level).x;
    float depth = 1.0;
    for (uint y = cells.y; y <= cells.w; y++) {
        for (uint x = cells.x; x <= cells.z; x++) {
            depth = min(depth, farthest[start + y * columns + x]);
        }
    }
    return high.z / low.w < depth;
}

bool survivesCulling(uint index) {
    vec4 centre = vec4(patchBounds[index].xyz, 1.0);
    float radius = patchBounds[index].w + cull.maxOffset;
    if (!sphereInFrustum(cull.rows, centre, radius)) {
        return false;
    }
    if (cull.mode == CULL_FRUSTUM) {
        return true;
    }
    // Facing is only a guess at which patches are good occluders. A wrong guess loses nothing,
    // because each patch belongs to exactly one of the two phases.
    uvec4 vertices = patches[index].corners;
    vec3 normal = cornerPoints[vertices.x].direction.xyz + cornerPoints[vertices.z].direction.xyz;
    bool isFront = dot(normal, cull.eye - centre.xyz) > 0.0;
    return cull.mode == CULL_FRONT_FACING ? isFront : !isFront && !isOccluded(centre, radius);
}

void main() {
    uint index = cull.firstPatch + gl_GlobalInvocationID.x, lane = gl_LocalInvocationID.x;
    survives[lane] = index < cull.endPatch && survivesCulling(index);
    barrier();

    uint command = cull.firstCommand + gl_WorkGroupID.x, first = command * gl_WorkGroupSize.x;
    uint count = 0u;
    for (uint other = 0u; other <= lane; other++) {
        count += uint(survives[other]);
    }
    if (survives[lane]) {
        visiblePatches[first + count - 1u] = index;
    }
    if (lane == gl_WorkGroupSize.x - 1u) {
        commands[command] = DrawCommand(count, 1u, first, 0, 0u);
    }
}
