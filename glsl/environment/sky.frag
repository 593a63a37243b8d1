#version 460
// The sky in a probe's faces, wherever no surface covers it.

#define ENV_SET 0
#include "multiview.glsl"
#include "faces.glsl"
#include "env_map.glsl"

layout(push_constant) uniform SkyFace {
    uint first;
    int side;
    float exposure;
} face;

layout(location = 0) out vec4 outColor;

void main() {
    vec3 stored = texelDirection(ivec3(gl_FragCoord.xy, face.first + viewInPass()), face.side);
    // A probe holds the world with Z flipped.
    vec3 light = ambientSpecular(normalize(stored * vec3(1.0, 1.0, -1.0)), 0.0, 2.0 / face.side);
    outColor = vec4(min(light * face.exposure, MAX_RADIANCE), 1.0);
}
