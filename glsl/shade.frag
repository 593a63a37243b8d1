#version 460
// Shades a surface into the colour target.
// variant masked: MASKED
// variant patches: PATCHES
// variant masked-patches: MASKED PATCHES
// variant occluded: OCCLUDED
// variant occluded-masked: OCCLUDED MASKED
// variant occluded-patches: OCCLUDED PATCHES
// variant occluded-masked-patches: OCCLUDED MASKED PATCHES

#include "shade.glsl"

#ifndef MASKED
// Texture feedback is a side effect, which would otherwise make hidden pixels run too.
layout(early_fragment_tests) in;
#endif

// Premultiplied. Alpha up to 1 is coverage; what lies above 1 is the share to spare the tone map.
layout(location = 0) out vec4 outColor;
#ifdef OCCLUDED
layout(location = 1) out vec4 outShares;
layout(location = 2) out vec4 outSurface;
#endif

// The device may run whole quads of helper invocations.
layout(constant_id = 14) const bool IDLE_QUADS = false;

// Whether any pixel of the quad is covered. The answer is the same in all four, so derivatives
// still work behind a branch on it.
bool isQuadCovered() {
    float covered = float(!gl_HelperInvocation);
    covered = min(covered + abs(dFdxFine(covered)), 1.0);
    return covered + abs(dFdyFine(covered)) > 0.0;
}

void main() {
    vec4 color = vec4(0.0);
    if (!IDLE_QUADS || isQuadCovered()) {
        color = shade();
    }
#ifdef MASKED
    if (color.a < material.alphaCutoff) {
        discard;
    }
#endif
    float opaque = SHADING == SHADING_LIT ? 1.0 : 2.0;
    outColor = BLENDED ? vec4(color.rgb * color.a, color.a) : vec4(color.rgb, opaque);
#ifdef OCCLUDED
    outShares = packShares(occlusionInputs);
    outSurface = packSurface(occlusionInputs);
#endif
}
