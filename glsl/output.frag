#version 460
// From samples to pixels. Each sample gets its transparent layers, its backdrop and the tone map
// before the samples are averaged, so that an edge stays smooth however bright one side of it is.
// variant msaa: MSAA
// variant picture: PICTURE
// variant msaa-picture: MSAA PICTURE
#extension GL_EXT_samplerless_texture_functions : require

const uint BACKDROP_SKY = 0;
const uint BACKDROP_FLAT = 1;
const uint BACKDROP_NONE = 2;

layout(constant_id = 0) const int SAMPLES = 1;
layout(constant_id = 1) const uint BACKDROP = BACKDROP_SKY;
layout(constant_id = 2) const bool TONE_MAP = true;
layout(constant_id = 3) const bool ABUFFER = false;
// Off for a target that encodes by itself.
layout(constant_id = 4) const bool ENCODE_SRGB = true;
const uint ALL_SAMPLES = (1u << SAMPLES) - 1u;

#define ABUFFER_SET 2
#define ABUFFER_ACCESS readonly
#define SURROUNDINGS_SET 3
#include "abuffer/composite.glsl"
#include "common.glsl"
#include "environment/surroundings.glsl"
#include "frame.glsl"

#ifdef MSAA
#define Target texture2DMS
#else
#define Target texture2D
#endif
// With one sample, the sample index that these are fetched with serves as mip level 0.
layout(set = 1, binding = 0) uniform Target colorTarget;
layout(set = 1, binding = 1) uniform Target depthTarget;

// sRGB, with straight alpha.
layout(location = 0) out vec4 outDisplay;
#ifdef PICTURE
// Premultiplied, with no tone map.
layout(location = 1) out vec4 outLinear;
#endif

// Vulkan's standard sample locations for 1, 2, 4 and 8 samples, in 16ths from the pixel's centre.
const vec2 SAMPLE_OFFSETS[15] = {
    {0, 0},
    {4, 4}, {-4, -4},
    {-2, -6}, {6, -2}, {-6, 2}, {2, 6},
    {1, -3}, {-1, 3}, {5, 1}, {-3, -5}, {-5, 5}, {-7, -1}, {3, 7}, {7, -7},
};

// Khronos PBR Neutral: base colours come through unchanged under even white light.
vec3 toneMap(vec3 color) {
    const float F90 = 0.04, KNEE = 0.8 - F90, DESATURATION = 0.15;
    float darkest = min(color.r, min(color.g, color.b));
    color -= darkest < 2.0 * F90 ? darkest - square(darkest) / (4.0 * F90) : F90;
    float peak = max(maxComponent(color), KNEE);
    float newPeak = 1.0 - square(1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    float kept = 1.0 / (DESATURATION * (peak - newPeak) + 1.0);
    return mix(vec3(newPeak), color * (newPeak / peak), kept);
}

// Premultiplied, and still linear.
vec3 displayed(Paint paint) {
    float coverage = max(paint.coverage, 1e-6);
    vec3 color = paint.color / coverage;
    if (TONE_MAP) {
        color = mix(toneMap(color), color, saturate(paint.unlit / coverage));
    }
    return clamp(color, 0.0, 1.0) * paint.coverage;
}

vec3 skyAt(vec2 pixel) {
    vec3 ray = frame.pixelToRay * vec3(pixel, 1.0);
    float shortening = inversesqrt(dot(ray, ray));
    vec3 light = backdrop(ray * shortening, length(frame.pixelToRay[0]) * shortening);
    return min(light * frame.exposure, BRIGHTEST);
}

Paint targetPaint(ivec2 pixel, int index) {
    vec4 stored = texelFetch(colorTarget, pixel, index);
    return Paint(stored.rgb, min(stored.a, 1.0), max(stored.a - 1.0, 0.0));
}

// Sums over the pixel's samples.
struct Pixel {
    vec4 linear;
    vec3 display;
    // How much of the backdrop shows.
    float open;
};

void addSample(inout Pixel sum, Paint paint, Paint sky) {
    sum.open += (1.0 - paint.coverage) / SAMPLES;
    if (BACKDROP == BACKDROP_SKY) {
        paint = over(paint, sky);
    }
    sum.linear += vec4(paint.color, paint.coverage) / SAMPLES;
    sum.display += displayed(paint) / SAMPLES;
}

Pixel resolve(ivec2 pixel, Paint sky) {
    Pixel sum = Pixel(vec4(0.0), vec3(0.0), 0.0);
    Paint layers = NO_PAINT;
    int index = 0;
    if (ABUFFER) {
        uint head = imageLoad(heads, pixel).x;
        float nearestOpaque = 0.0;
        for (int each = 0; each < SAMPLES; each++) {
            nearestOpaque = max(nearestOpaque, texelFetch(depthTarget, pixel, each).x);
        }
        for (bool isShared = head == END_OF_LIST; !isShared && index < SAMPLES; index++) {
            Sample at = Sample(1u << index, SAMPLE_OFFSETS[SAMPLES - 1 + index] / 16.0, 0.0);
            at.opaqueDepth = texelFetch(depthTarget, pixel, index).x;
            layers = composite(head, at, nearestOpaque, isShared);
            addSample(sum, over(layers, targetPaint(pixel, index)), sky);
        }
    }
    // The remaining samples all have the same layers.
    for (int rest = 0; rest < SAMPLES; rest++) {
        if (rest >= index) {
            addSample(sum, over(layers, targetPaint(pixel, rest)), sky);
        }
    }
    return sum;
}

void main() {
    Pixel sum = resolve(ivec2(gl_FragCoord.xy), Paint(skyAt(gl_FragCoord.xy), 1.0, 0.0));
    if (BACKDROP == BACKDROP_FLAT) {
        sum.display += frame.background * sum.open;
        sum.linear = vec4(sum.linear.rgb + frame.background * sum.open, 1.0);
    }

    vec3 encoded = linearToSrgb(sum.display / max(sum.linear.a, 1e-6));
    if (BACKDROP == BACKDROP_SKY) {
        // So slow a gradient would show its 8-bit steps as bands.
        encoded += sum.open * (dither(uvec2(gl_FragCoord.xy)) - 0.5) / 255.0;
    }
    outDisplay = vec4(ENCODE_SRGB ? encoded : srgbToLinear(encoded), sum.linear.a);
#ifdef PICTURE
    outLinear = sum.linear;
#endif
}
