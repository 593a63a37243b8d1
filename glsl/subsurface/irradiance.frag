#version 460
// The light that enters a surface, which blur.frag then spreads.
// variant masked: MASKED
// variant patches: PATCHES
// variant masked-patches: MASKED PATCHES

#define GATHERS_LIGHT
#include "shade.glsl"

#ifndef MASKED
layout(early_fragment_tests) in;
#endif

// What a white diffuse surface would reflect, and the distance along the line of sight.
layout(location = 0) out vec4 outLight;
// In pixels.
layout(location = 1) out vec4 outRadius;

void main() {
    vec4 color = baseColor();
    vec3 toEye = normalizeOrZero(views[0].eye - vPosition);
    litColor(color.rgb, normals(toEye), toEye);
#ifdef MASKED
    if (color.a < material.alphaCutoff) {
        discard;
    }
#endif
    float distance = dot(vPosition, lineOfSight());
    outLight = vec4(min(enteringLight, 1e30), distance);
    outRadius = vec4(min(subsurfaceRadius() / pixelWidthAt(distance), MAX_SUBSURFACE_PIXELS), 0.0);
}
