#version 460
// MikkTSpace's tangent for the patch corners that share one.
// Row: one corner's slot, a list of the corners, then for each triangle there the slots of its
// other two corners, and the weights of the sides to them that point along u.

#include "rows.glsl"

void main() {
    if (!beginRow()) {
        return;
    }
    uint slot = readUint();
    uvec2 targets = skipList();
    vec3 position = points[slot].xyz, normal = points[slot + 1u].xyz, sum = vec3(0.0);
    while (rowHasMore()) {
        vec3 ahead = reject(readPoint() - position, normal);
        vec3 behind = reject(readPoint() - position, normal);
        vec2 weights = vec2(readFloat(), readFloat());
        sum += normalizeOrZero(mat2x3(ahead, behind) * weights) * angleBetween(ahead, behind);
    }
    for (uint at = targets.x; at < targets.y; at++) {
        tangents[words[at]].xyz = normalizeOrZero(sum);
    }
}
