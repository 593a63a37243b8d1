// Descriptor set 2's last binding: one instance's ROAM leaves.

#include "records.glsl"

struct Leaf {
    EdgeDetail sides[3];
    vec4 bounds;
    vec2 corners[3];
    uint patchIndex;
};

// The point of a globe that lies under the camera. The world's origin for the draw is there.
struct Nadir {
    vec3 onCube;
    float radius;
    // Its texture coordinates: a point of globe.glsl's lattice, and the rest.
    vec2 uvLattice;
    vec2 uvRest;
};

layout(set = 2, binding = 14, std430) readonly buffer Leaves {
    Nadir nadir;
    Leaf leaves[];
};
