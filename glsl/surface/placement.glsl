// What a draw of patches keeps in `draw.geometry`. Mirrors src/render/patches/mod.rs.
#ifndef SURFACE_PLACEMENT_GLSL
#define SURFACE_PLACEMENT_GLSL

#include "draw.glsl"

float drawFloat(uint index) { return uintBitsToFloat(draw.geometry[index]); }

// Where the surface's own origin lies in the world.
vec3 worldOrigin() { return vec3(drawFloat(0), drawFloat(1), drawFloat(2)); }
// The most that the instance's transform stretches a length.
float worldStretch() { return drawFloat(3); }
// The farthest that displacement moves a point, in world units.
float worldReach() { return drawFloat(4); }
// The number of segments a side, or if tessellation adapts, the error allowed in pixels.
float tessellationSetting() { return drawFloat(5); }
// The material being drawn, as an index into `reliefs`.
uint drawnRelief() { return draw.geometry[6]; }

vec3 toWorld(vec3 position) {
    mat4 axes = instances[draw.instance].modelToWorld;
    precise vec3 world = axes[0].xyz * position.x + axes[1].xyz * position.y + axes[2].xyz * position.z + worldOrigin();
    return world;
}

#endif
