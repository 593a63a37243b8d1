#version 460
// Cuts holes in a shadow caster: its mask, or a dither as dense as it is opaque.
// variant patches: PATCHES

#include "material.glsl"

void main() {
    if (baseColor().a < (BLENDED ? dither(uvec2(gl_FragCoord.xy)) : material.alphaCutoff)) {
        discard;
    }
}
