#version 460
// Cuts holes in a shadow caster: its mask, or a dither as dense as it is opaque.
// variant patches: PATCHES

#include "material.glsl"

// The thresholds of a 4x4 Bayer matrix.
float dither(uvec2 texel) {
    uvec2 digits = uvec2(texel.x ^ texel.y, texel.y) & 3u;
    uint rank = (digits.x & 1u) << 3 | (digits.y & 1u) << 2 | (digits.x & 2u) | digits.y >> 1;
    return (rank + 0.5) / 16.0;
}

void main() {
    if (baseColor().a < (BLENDED ? dither(uvec2(gl_FragCoord.xy)) : material.alphaCutoff)) {
        discard;
    }
}
