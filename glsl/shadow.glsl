// Reading the main light's shadow map.
#ifndef SHADOW_GLSL
#define SHADOW_GLSL

#include "common.glsl"
#include "frame.glsl"

layout(set = 0, binding = 5) uniform sampler2DShadow shadowMap;

// How far the filter reaches from its centre, in texels.
const float SHADOW_REACH = 3.0;

// Three bilinear taps (position, weight) that make the kernel [1 2 2 2 1] / 8 along one axis.
// It weighs every phase of a period of 4 alike, so a dithered caster's shadow comes out smooth.
void shadowTaps(float coordinate, out vec3 positions, out vec3 weights) {
    float first = floor(coordinate - 0.5);
    float f = coordinate - 0.5 - first;
    weights = vec3(3.0 - 2.0 * f, 4.0, 1.0 + 2.0 * f);
    positions = first + vec3(-1.5, 0.5, 2.5) + vec3(2.0 - f, 2.0, f) / weights;
    weights /= 8.0;
}

float filterShadow(vec3 texelAndDepth, vec2 mapSize) {
    vec3 xs, ys, xWeights, yWeights;
    shadowTaps(texelAndDepth.x, xs, xWeights);
    shadowTaps(texelAndDepth.y, ys, yWeights);
    float lit = 0.0;
    for (int y = 0; y < 3; y++) {
        for (int x = 0; x < 3; x++) {
            vec3 tap = vec3(vec2(xs[x], ys[y]) / mapSize, texelAndDepth.z);
            lit += xWeights[x] * yWeights[y] * textureLod(shadowMap, tap, 0.0);
        }
    }
    return lit;
}

// The share of the main light that reaches `position`, on a triangle whose normal is `facet`.
float mainLightShare(vec3 position, vec3 facet, vec3 toLight) {
    // Lifting the point this many texels puts every tap in front of its own triangle's plane.
    float cosine = dot(facet, toLight);
    vec3 lift = facet * (0.5 + 1.2 * SHADOW_REACH * sqrt(saturate(1.0 - square(cosine)))) + toLight;

    // Views run from fine to coarse; the first that holds the whole filter wins.
    vec3 found = vec3(-1.0);
    for (uint index = 0; index < frame.shadowViewCount; index++) {
        View view = views[1 + index];
        float texelSize = view.pixelSize * (view.worldToClip * vec4(position, 1.0)).w;
        vec4 clip = view.worldToClip * vec4(position + lift * texelSize, 1.0);
        vec2 limit = clip.w * (1.0 - 2.0 * SHADOW_REACH / view.size);
        if (all(lessThan(abs(clip.xy), limit))) {
            vec2 texel = (0.5 * clip.xy / clip.w + vec2(0.5 + index, 0.5)) * view.size;
            found = vec3(texel, clip.z / clip.w);
            break;
        }
    }
    return found.x < 0.0 ? 1.0 : filterShadow(found, textureSize(shadowMap, 0));
}

#endif
