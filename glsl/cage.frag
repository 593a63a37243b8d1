#version 460
// A cage weaves in and out of its surface. Its edges are faint just under that, and gone further in.
// variant msaa: MSAA

#include "cage.glsl"
#include "samples.glsl"

layout(set = 1, binding = 0) uniform Target depthTarget;

layout(location = 0) noperspective in float vAcross;
layout(location = 1) in float vSlack;

layout(location = 0) out vec4 outColor;

const vec3 CAGE_COLOR = vec3(0.1, 0.9, 1.0);

float distanceAt(float depth) {
    vec4 terms = cage.depthToDistance;
    return (terms.x * depth + terms.y) / max(terms.z * depth + terms.w, 1e-20);
}

void main() {
    float surface = distanceAt(texelFetch(depthTarget, ivec2(gl_FragCoord.xy), 0).x);
    float under = (distanceAt(gl_FragCoord.z) - surface) / max(vSlack, 1e-20);
    float strength = mix(1.0, 0.55, smoothstep(0.02, 0.1, under)) * (1.0 - smoothstep(0.8, 1.0, under));
    float coverage = clamp(cage.halfWidth + 0.5 - abs(vAcross), 0.0, 1.0);
    outColor = vec4(CAGE_COLOR, 1.0) * strength * coverage;
}
