#version 460
// Two triangles for each edge of a cage. Vulkan promises no lines wider than a pixel.

#include "cage.glsl"

// In each end's w, how far under the surface the edge may lie and still be seen.
layout(set = 0, binding = 0) readonly buffer Edges { vec4 ends[]; };

layout(location = 0) noperspective out float vAcross;
layout(location = 1) out float vSlack;

// Which end each vertex is at, and on which side of the edge.
const vec2 CORNERS[6] = {{0, -1}, {1, -1}, {1, 1}, {0, -1}, {1, 1}, {0, 1}};

// Moves `end` along the edge until it is on the camera's side of the near plane, where z = w.
vec4 clipped(vec4 end, vec4 other) {
    float inside = end.w - end.z, otherInside = other.w - other.z;
    return inside < 0.0 && otherInside > 0.0 ? mix(end, other, inside / (inside - otherInside)) : end;
}

void main() {
    int first = 2 * (gl_VertexIndex / 6);
    vec2 corner = CORNERS[gl_VertexIndex % 6];
    vec4 start = cage.modelToClip * vec4(ends[first].xyz, 1.0);
    vec4 end = cage.modelToClip * vec4(ends[first + 1].xyz, 1.0);
    vec4 from = clipped(start, end), to = clipped(end, start);

    vec2 along = (to.xy / to.w - from.xy / from.w) * cage.size;
    vec2 across = vec2(-along.y, along.x) / max(length(along), 1e-12);
    vAcross = corner.y * (cage.halfWidth + 0.5);
    vSlack = ends[first].w * cage.modelScale;
    gl_Position = corner.x == 0.0 ? from : to;
    gl_Position.xy += 2.0 * across * vAcross / cage.size * gl_Position.w;
}
