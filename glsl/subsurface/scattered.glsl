// Reading the light that the subsurface pass has spread.

#include "common.glsl"
#include "material.glsl"
#include "view_distance.glsl"

// Its alpha is the distance along the line of sight, or 0 where nothing scatters.
layout(set = 0, binding = 7) uniform texture2D scatteredLight;

// A bound on the blur's work in a close-up.
const float MAX_SUBSURFACE_PIXELS = 1024.0;

// In world units.
vec3 subsurfaceRadius() {
    mat3 axes = mat3(instances[draw.instance].modelToWorld);
    return material.lobes.subsurfaceRadius * pow(abs(determinant(axes)), 1.0 / 3.0);
}

#ifdef GATHERS_LIGHT
// The subsurface pass lights a surface as any other does, and keeps this alone.
vec3 enteringLight;

vec3 subsurfaceLight(vec3 own) {
    return enteringLight = own;
}
#else
// `own` is the light that enters at this very point. It stands in wherever the pass did not see
// the surface: in a probe, and on a blended material.
vec3 subsurfaceLight(vec3 own) {
    if (BLENDED || draw.view != 0) {
        return own;
    }
    float distance = dot(vPosition, lineOfSight());
    float tolerance = maxComponent(subsurfaceRadius()) + 8.0 * pixelWidthAt(distance);
    // The pass has one sample a pixel, so at an outline only a neighbour may hold this surface.
    const ivec2 OFFSETS[5] = {{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    for (int index = 0; index < OFFSETS.length(); index++) {
        ivec2 pixel = clamp(ivec2(gl_FragCoord.xy) + OFFSETS[index], ivec2(0), ivec2(views[0].size) - 1);
        vec4 stored = texelFetch(scatteredLight, pixel, 0);
        if (stored.a > 0.0 && abs(stored.a - distance) < tolerance) {
            return stored.rgb;
        }
    }
    return own;
}
#endif
