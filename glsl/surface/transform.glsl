// From a patch model's space to the world.

#include "domain.glsl"
#include "draw.glsl"
#ifdef LEAVES
#include "leaves.glsl"
#endif

// The error that tessellation may have, in radians as seen from the eye.
float allowedAngle() {
    precise float angle = draw.errorPixels / views[draw.view].pixelsPerRadian;
    return angle;
}

// The world position of a point that is measured from the draw's origin.
vec3 originToWorld(vec3 position) {
    mat4 axes = instances[draw.instance].modelToWorld;
    precise vec3 world = axes[0].xyz * position.x + axes[1].xyz * position.y + axes[2].xyz * position.z + draw.worldOrigin;
    return world;
}

// The world position of a point in the surface's records.
vec3 toWorld(vec3 position) {
#ifdef LEAVES
    if (GLOBE) {
        precise vec3 fromNadir = position - normalizeOrZero(nadir.onCube) * nadir.radius;
        return originToWorld(fromNadir);
    }
#endif
    return originToWorld(position);
}
