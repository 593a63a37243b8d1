// What a draw of patches keeps in `draw.geometry`. Mirrors src/render/patches/draw.rs.
#ifndef SURFACE_PLACEMENT_GLSL
#define SURFACE_PLACEMENT_GLSL

#include "domain.glsl"
#include "draw.glsl"
#ifdef LEAVES
#include "leaves.glsl"
#endif

float drawFloat(uint index) { return uintBitsToFloat(draw.geometry[index]); }

// Where the surface's own origin lies in the world; for a globe, its nadir.
vec3 worldOrigin() { return vec3(drawFloat(0), drawFloat(1), drawFloat(2)); }
// The most that the instance's transform stretches a length.
float worldStretch() { return drawFloat(3); }
// The farthest that displacement moves a point, in world units.
float worldReach() { return drawFloat(4); }
// The number of segments a side, or if tessellation adapts, the most.
float highestLevel() { return drawFloat(5); }
// The error that tessellation may have, in radians as seen from the eye.
float allowedAngle() {
    precise float angle = drawFloat(6) / views[draw.view].pixelsPerRadian;
    return angle;
}
// The material being drawn, as an index into `displacementMaps`.
uint drawnDisplacement() { return draw.geometry[7] >> 1; }
// Whether the surface is where the leaves' bounds say. It may be elsewhere while pages stream in.
bool boundsHold() { return hasFlag(draw.geometry[7], 1u); }

// Of a position that is measured from the draw's origin.
vec3 originToWorld(vec3 position) {
    mat4 axes = instances[draw.instance].modelToWorld;
    precise vec3 world = axes[0].xyz * position.x + axes[1].xyz * position.y + axes[2].xyz * position.z + worldOrigin();
    return world;
}

// Of a position in the surface's records.
vec3 toWorld(vec3 position) {
#ifdef LEAVES
    if (GLOBE) {
        precise vec3 fromNadir = position - normalizeOrZero(nadir.onCube) * nadir.radius;
        return originToWorld(fromNadir);
    }
#endif
    return originToWorld(position);
}

#endif
