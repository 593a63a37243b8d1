#version 460
// Shades a surface into the colour target.
// variant masked: MASKED
// variant patches: PATCHES
// variant masked-patches: MASKED PATCHES

#include "shade.glsl"

#ifndef MASKED
// Texture feedback is a side effect, which would otherwise make hidden pixels run too.
layout(early_fragment_tests) in;
#endif

// Premultiplied. Alpha up to 1 is coverage; what lies above 1 is the share to spare the tone map.
layout(location = 0) out vec4 outColor;

void main() {
    vec4 color = shade();
#ifdef MASKED
    if (color.a < material.alphaCutoff) {
        discard;
    }
#endif
    float opaque = SHADING == SHADING_LIT ? 1.0 : 2.0;
    outColor = BLENDED ? vec4(color.rgb * color.a, color.a) : vec4(color.rgb, opaque);
}
