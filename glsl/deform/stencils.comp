#version 460
// Makes one point of a patch tree from the posed cage.
// Row: slot, then one stencil for a position, or pairs whose cross products sum to a normal.
// A stencil is a count of (slot, weight).

#include "rows.glsl"

vec3 applyStencil() {
    vec3 sum = vec3(0.0);
    for (uint terms = readUint(); terms > 0u; terms--) {
        vec3 point = readPoint();
        sum += point * readFloat();
    }
    return sum;
}

void main() {
    if (!beginRow()) {
        return;
    }
    uint slot = readUint();
    vec3 value = applyStencil();
    if (rowHasMore()) {
        vec3 normal = cross(value, applyStencil());
        while (rowHasMore()) {
            value = applyStencil();
            normal += cross(value, applyStencil());
        }
        value = normalizeOrZero(normal);
    }
    points[slot] = vec4(value, 0.0);
}
