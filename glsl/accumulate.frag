#version 460
// Adds a frame to the sum of those before it, and writes their mean.
#extension GL_EXT_samplerless_texture_functions : require

#include "common.glsl"

// The frames and the mean have straight alpha, and the frames are in sRGB. Otherwise all are linear
// and premultiplied, as the sum always is.
layout(constant_id = 95) const bool AVERAGES_DISPLAY = true;
layout(constant_id = 96) const bool MEAN_IN_SRGB = true;

layout(set = 0, binding = 0) uniform texture2D newFrame;
layout(set = 0, binding = 1, rgba32f) uniform image2D sums;

layout(push_constant) uniform FrameCounts {
    uint summed;
    // 0 to show the mean again, or 1.
    uint added;
} counts;

layout(location = 0) out vec4 outMean;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 sum = counts.summed == 0u ? vec4(0.0) : imageLoad(sums, pixel);
    if (counts.added != 0u) {
        vec4 color = texelFetch(newFrame, pixel, 0);
        sum += AVERAGES_DISPLAY ? vec4(srgbToLinear(max(color.rgb, 0.0)) * color.a, color.a) : color;
        imageStore(sums, pixel, sum);
    }
    outMean = sum / float(counts.summed + counts.added);
    if (AVERAGES_DISPLAY) {
        outMean.rgb /= max(outMean.a, 1e-6);
    }
    if (MEAN_IN_SRGB) {
        outMean.rgb = linearToSrgb(outMean.rgb);
    }
}
