#version 460
// From samples to pixels. Each sample gets its transparent layers, its backdrop and the tone map
// before the samples are averaged, so that an edge stays smooth however bright one side of it is.
// variant msaa: MSAA
// variant linear: LINEAR_OUTPUT
// variant msaa-linear: MSAA LINEAR_OUTPUT

#include "samples.glsl"

const uint BACKDROP_SKY = 0;
const uint BACKDROP_FLAT = 1;
const uint BACKDROP_NONE = 2;

layout(constant_id = 71) const uint BACKDROP = BACKDROP_SKY;
layout(constant_id = 73) const bool ABUFFER = false;
// Off for a target that encodes by itself.
layout(constant_id = 74) const bool ENCODE_SRGB = true;
const uint ALL_SAMPLES = (1u << SAMPLES) - 1u;

#define ABUFFER_SET 2
#define ABUFFER_ACCESS readonly
#define ENV_SET 3
#include "abuffer/composite.glsl"
#include "common.glsl"
#include "environment/env_map.glsl"
#include "frame.glsl"
#include "tone_map.glsl"

layout(set = 1, binding = 0) uniform Target colorTarget;
layout(set = 1, binding = 1) uniform Target depthTarget;

// sRGB, with straight alpha.
layout(location = 0) out vec4 outDisplay;
#ifdef LINEAR_OUTPUT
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

// The tone-mapped colour of a layer: premultiplied, and not yet encoded as sRGB.
vec3 toDisplay(Layer layer) {
    float coverage = max(layer.coverage, 1e-6);
    vec3 color = layer.color / coverage;
    if (TONE_MAP != TONE_MAP_NONE) {
        color = mix(toneMap(color), color, saturate(layer.unlit / coverage));
    }
    return clamp(color, 0.0, 1.0) * layer.coverage;
}

vec3 skyAt(vec2 pixel) {
    vec3 ray = frame.pixelToRay * vec3(pixel, 1.0);
    float inverseLength = inversesqrt(dot(ray, ray));
    vec3 light = backdrop(ray * inverseLength, length(frame.pixelToRay[0]) * inverseLength);
    return min(light * frame.exposure, MAX_RADIANCE);
}

Layer targetLayer(ivec2 pixel, int index) {
    vec4 stored = texelFetch(colorTarget, pixel, index);
    // Bounced light can multiply a bright sample past the range of half floats.
    return Layer(min(stored.rgb, MAX_RADIANCE), min(stored.a, 1.0), max(stored.a - 1.0, 0.0));
}

// Sums over the pixel's samples.
struct Pixel {
    vec4 linear;
    vec3 display;
    // How much of the backdrop shows.
    float uncovered;
};

void addSample(inout Pixel sum, Layer layer, Layer sky) {
    sum.uncovered += (1.0 - layer.coverage) / SAMPLES;
    if (BACKDROP == BACKDROP_SKY) {
        layer = over(layer, sky);
    }
    sum.linear += vec4(layer.color, layer.coverage) / SAMPLES;
    sum.display += toDisplay(layer) / SAMPLES;
}

Pixel resolve(ivec2 pixel, Layer sky) {
    Pixel sum = Pixel(vec4(0.0), vec3(0.0), 0.0);
    Layer layers = EMPTY_LAYER;
    int index = 0;
    if (ABUFFER) {
        uint head = imageLoad(heads, pixel).x;
        float nearestOpaque = 0.0;
        for (int each = 0; each < SAMPLES; each++) {
            nearestOpaque = max(nearestOpaque, texelFetch(depthTarget, pixel, each).x);
        }
        for (bool isUniform = head == END_OF_LIST; !isUniform && index < SAMPLES; index++) {
            Sample at = Sample(1u << index, SAMPLE_OFFSETS[SAMPLES - 1 + index] / 16.0, 0.0);
            at.opaqueDepth = texelFetch(depthTarget, pixel, index).x;
            layers = composite(head, at, nearestOpaque, isUniform);
            addSample(sum, over(layers, targetLayer(pixel, index)), sky);
        }
    }
    // The remaining samples all have the same layers.
    for (int rest = 0; rest < SAMPLES; rest++) {
        if (rest >= index) {
            addSample(sum, over(layers, targetLayer(pixel, rest)), sky);
        }
    }
    return sum;
}

void main() {
    Pixel sum = resolve(ivec2(gl_FragCoord.xy), Layer(skyAt(gl_FragCoord.xy), 1.0, 0.0));
    if (BACKDROP == BACKDROP_FLAT) {
        sum.display += frame.background * sum.uncovered;
        sum.linear = vec4(sum.linear.rgb + frame.background * sum.uncovered, 1.0);
    }

    vec3 encoded = linearToSrgb(sum.display / max(sum.linear.a, 1e-6));
    if (BACKDROP == BACKDROP_SKY) {
        // The sky's slow gradients would band at 8 bits.
        encoded += sum.uncovered * (dither(uvec2(gl_FragCoord.xy)) - 0.5) / 255.0;
    }
    outDisplay = vec4(ENCODE_SRGB ? encoded : srgbToLinear(encoded), sum.linear.a);
#ifdef LINEAR_OUTPUT
    outLinear = sum.linear;
#endif
}
