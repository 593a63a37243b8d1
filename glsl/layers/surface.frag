#version 460
// A surface's albedo and normal, for the layers of an EXR.
// variant masked: MASKED
// variant patches: PATCHES
// variant masked-patches: MASKED PATCHES

#include "shade.glsl"

#ifndef MASKED
layout(early_fragment_tests) in;
#endif

layout(location = 0) out vec4 outAlbedo;
layout(location = 1) out vec4 outNormal;

void main() {
    vec4 color = baseColor();
    Normals normals = normals(normalizeOrZero(views[0].eye - vPosition));
    Surface surface = readSurface(color.rgb, normals);
#ifdef MASKED
    // A layer holds one surface, so a blended one is either there or not.
    if (color.a < (BLENDED ? 0.5 : material.alphaCutoff)) {
        discard;
    }
#endif
    if (hasLobe(LOBE_SUBSURFACE)) {
        color.rgb = mix(surface.base.diffuseColor + surface.subsurface, color.rgb, surface.base.metallic);
    }
    outAlbedo = vec4(clamp(color.rgb, 0.0, MAX_RADIANCE), 1.0);
    outNormal = vec4(normals.shading, 1.0);
}
