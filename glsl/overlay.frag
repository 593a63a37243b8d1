#version 460
// Colours are premultiplied sRGB, and are blended as that wherever the window's format allows.

#include "common.glsl"

// The target turns linear values into sRGB by itself.
layout(constant_id = 75) const bool TARGET_ENCODES = false;

layout(set = 0, binding = 0) uniform sampler2D atlas;

layout(location = 0) in vec2 vUv;
layout(location = 1) in vec4 vColor;

layout(location = 0) out vec4 outColor;

void main() {
    vec4 color = vColor * textureLod(atlas, vUv, 0.0);
    outColor = vec4(TARGET_ENCODES ? srgbToLinear(color.rgb) : color.rgb, color.a);
}
