#version 460
// Moves the corners of flat faces that share a vertex and a normal.
// Row: the normal in the frame of its faces, a list of the corners' slots, then for each face a
// list of its vertices' slots that starts with the shared one.

#include "rows.glsl"

void main() {
    if (!beginRow()) {
        return;
    }
    vec3 inFrame = readVec3();
    uvec2 targets = skipList();
    vec3 position = points[words[cursor + 1u]].xyz;
    vec3 firstSide = points[words[cursor + 2u]].xyz - position;

    vec3 sum = vec3(0.0);
    while (rowHasMore()) {
        uvec2 face = skipList();
        vec3 ahead = points[words[face.x + 1u]].xyz - position;
        vec3 spoke = ahead, area = vec3(0.0);
        for (uint at = face.x + 2u; at < face.y; at++) {
            vec3 next = points[words[at]].xyz - position;
            area += cross(spoke, next);
            spoke = next;
        }
        sum += normalizeOrZero(area) * angleBetween(ahead, spoke);
    }
    vec3 up = normalizeOrZero(sum), along = normalizeOrZero(reject(firstSide, up));
    vec3 normal = normalizeOrZero(mat3(along, up, cross(up, along)) * inFrame);
    for (uint at = targets.x; at < targets.y; at++) {
        points[words[at]] = vec4(position, 0.0);
        points[words[at] + 1u] = vec4(normal, 0.0);
    }
}
