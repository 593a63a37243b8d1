#version 460
// From the samples of an EXR's layers to their pixels.
// variant msaa: MSAA

#include "samples.glsl"
#include "view_distance.glsl"

layout(set = 1, binding = 0) uniform Target albedoTarget;
layout(set = 1, binding = 1) uniform Target normalTarget;
layout(set = 1, binding = 2) uniform Target depthTarget;

layout(location = 0) out vec4 outAlbedo;
layout(location = 1) out vec4 outNormalAndDepth;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 albedo = vec4(0.0);
    vec3 normal = vec3(0.0);
    // The mean of two surfaces' depths would be that of neither.
    float nearest = 0.0;
    for (int index = 0; index < SAMPLES; index++) {
        albedo += texelFetch(albedoTarget, pixel, index) / SAMPLES;
        normal += texelFetch(normalTarget, pixel, index).xyz / SAMPLES;
        nearest = max(nearest, texelFetch(depthTarget, pixel, index).x);
    }
    outAlbedo = albedo;
    outNormalAndDepth = vec4(normal, nearest > 0.0 ? distanceOfDepth(nearest) : uintBitsToFloat(0x7f800000u));
}
