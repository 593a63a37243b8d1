#version 460
// The position and direction that all patches at one vertex share, as in src/surface/ownership.rs.
// Row: vertex, the owner's slot, the control vertex's slot, then for each patch there its corner's
// slot and those of the next and the previous control vertex.

#include "rows.glsl"

void main() {
    if (!beginRow()) {
        return;
    }
    uint vertex = readUint(), owner = readUint();
    vec3 control = readPoint(), sum = vec3(0.0);
    while (rowHasMore()) {
        vec3 normal = points[readUint() + 1u].xyz;
        vec3 ahead = readPoint() - control;
        sum += normal * angleBetween(ahead, readPoint() - control);
    }
    cornerPoints[vertex].position.xyz = points[owner].xyz;
    cornerPoints[vertex].direction.xyz = dot(sum, sum) < 1e-6 ? points[owner + 1u].xyz : normalize(sum);
}
