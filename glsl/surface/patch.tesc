#version 460
// Culls a patch, and chooses the tessellation levels and mip levels of its sides and corners.
// One invocation serves each corner and the side that leaves it.

#include "placement.glsl"
#include "records.glsl"

layout(vertices = 4) out;

layout(location = 0) in uint inPatchIndex[];

// The distance between vertices in the displacement map: along the side, and at the corner.
layout(location = 0) out vec2 spacings[];
layout(location = 1) out float sideLevels[];
layout(location = 2) patch out uint patchIndex;

// The highest level of fractional odd spacing that every device has.
const float HIGHEST_LEVEL = 63.0;
// Levels move in steps too small to see, so that no segment is too short for a float to tell its
// ends apart.
const float LEVEL_STEP = 1.0 / 32.0;

bool isVisible(vec4 bounds) {
    mat4 rows = transpose(worldToClip());
    vec4 centre = vec4(toWorld(bounds.xyz), 1.0);
    float radius = bounds.w * worldStretch() + worldReach();
    bool visible = true;
    [[unroll]] for (uint side = 0u; side < 4u; side++) {
        vec4 plane = rows[3] + (side % 2u == 0u ? rows[side / 2u] : -rows[side / 2u]);
        visible = visible && dot(plane, centre) >= -radius * length(plane.xyz);
    }
    return visible;
}

// Depends on nothing but the edge, so all its patches get the same bits. It goes by distance
// rather than depth, so that turning the camera changes nothing.
float levelOf(Edge edge) {
    if (!ADAPTIVE) {
        return tessellationSetting();
    }
    precise vec3 toEdge = toWorld(edge.bounds.xyz) - views[draw.view].eye;
    precise float range = sqrt(toEdge.x * toEdge.x + toEdge.y * toEdge.y + toEdge.z * toEdge.z) / worldStretch();
    precise float allowed = (range - edge.bounds.w) * tessellationSetting() / views[draw.view].pixelsPerRadian;
    precise float logAllowed = log2(max(allowed, 1e-37));
    // Errors fall from each octave of segments to the next; find where they pass the allowed one.
    precise float octaves = 0.0;
    [[unroll]] for (uint octave = 0u; octave < 6u; octave++) {
        precise float gain = edge.logErrors[octave] - edge.logErrors[octave + 1u];
        octaves += clamp((edge.logErrors[octave] - logAllowed) / gain, 0.0, 1.0);
    }
    precise float level = round(exp2(octaves) / LEVEL_STEP) * LEVEL_STEP;
    return clamp(level, 1.0, HIGHEST_LEVEL);
}

void main() {
    uint index = inPatchIndex[0];
    uint link = patches[index].sides[gl_InvocationID];
    Edge edge = edges[linkedEdge(link)];
    float level = hasFlag(link, LINK_COLLAPSED) ? 1.0 : levelOf(edge);
    sideLevels[gl_InvocationID] = level;
    if (MODEL_DISPLACED) {
        Edge atCorner = edges[corners[patches[index].corners[gl_InvocationID]].edge];
        precise vec2 spacing = vec2(edge.uvLength / level, atCorner.uvLength / levelOf(atCorner));
        spacings[gl_InvocationID] = spacing;
    }

    barrier();
    if (gl_InvocationID != 0) {
        return;
    }
    patchIndex = index;
    vec4 sides = vec4(sideLevels[0], sideLevels[1], sideLevels[2], sideLevels[3]);
    vec2 inner = max(sides.xy, sides.zw);
    if (TRIANGLES) {
        inner = vec2(max(inner.x, inner.y));
    }
    if (ADAPTIVE && max(inner.x, inner.y) > 1.0) {
        inner = max(inner, 1.0 + LEVEL_STEP);
    }
    // Vulkan numbers the sides from the last one. A triangle's fourth repeats its third.
    vec4 outer = !CULL || isVisible(patches[index].bounds) ? sides.wxyz : vec4(0.0);
    gl_TessLevelOuter = float[](outer.x, outer.y, outer.z, outer.w);
    gl_TessLevelInner = float[](inner.x, inner.y);
}
