// Reading the lights' shadow map.

#extension GL_EXT_samplerless_texture_functions : require

#include "common.glsl"
#include "draw.glsl"

layout(set = 0, binding = 5) uniform texture2D shadowMap;
layout(set = 0, binding = 9) uniform samplerShadow shadowSampler;

// How far the filter reaches from its centre, in texels.
const float SHADOW_FILTER_RADIUS = 3.0;

// Three bilinear taps (position, weight) that make the kernel [1 2 2 2 1] / 8 along one axis.
// It weighs every phase of a period of 4 alike, so a dithered caster's shadow comes out smooth.
void shadowTaps(float coordinate, out vec3 positions, out vec3 weights) {
    float first = floor(coordinate - 0.5);
    float f = coordinate - 0.5 - first;
    weights = vec3(3.0 - 2.0 * f, 4.0, 1.0 + 2.0 * f);
    positions = first + vec3(-1.5, 0.5, 2.5) + vec3(2.0 - f, 2.0, f) / weights;
    weights /= 8.0;
}

// `at` is in texels and depth. A tap follows the receiver's `slope` where that leads towards the
// light, so that a slanted surface does not shadow itself.
float filterShadow(vec3 at, vec2 slope) {
    vec2 mapSize = textureSize(shadowMap, 0);
    vec3 xs, ys, xWeights, yWeights;
    shadowTaps(at.x, xs, xWeights);
    shadowTaps(at.y, ys, yWeights);
    float lit = 0.0;
    for (int y = 0; y < 3; y++) {
        for (int x = 0; x < 3; x++) {
            vec2 tap = vec2(xs[x], ys[y]);
            float depth = at.z + max(dot(tap - at.xy, slope), 0.0);
            float tapLit = textureLod(sampler2DShadow(shadowMap, shadowSampler), vec3(tap / mapSize, depth), 0.0);
            lit += xWeights[x] * yWeights[y] * tapLit;
        }
    }
    return lit;
}

// How depth changes by texel on the plane through `clip` whose normal is `normal`.
vec2 receiverSlope(View view, vec4 clip, vec3 normal) {
    vec3 across = normalize(cross(normal, abs(normal.y) < 0.7 ? vec3(0, 1, 0) : vec3(1, 0, 0)));
    mat2x4 steps = mat3x4(view.worldToClip) * mat2x3(across, cross(normal, across));
    vec3 scale = vec3(0.5 * view.size, 1.0);
    vec3 plane = cross(
        scale * (steps[0].xyz - clip.xyz * (steps[0].w / clip.w)),
        scale * (steps[1].xyz - clip.xyz * (steps[1].w / clip.w)));
    return -plane.xy / plane.z;
}

// The fraction of a light that reaches `position`, on a triangle whose normal is `normal`.
float shadowVisibility(uint light, vec3 position, vec3 normal, vec3 toLight) {
    uvec2 range = draw.view == 0 ? lights[light].shadowViews : lights[light].probeShadowViews;
    if (range.x == range.y) {
        return 1.0;
    }
    // Lifting the point this many texels clears the four texels of a tap, and gentle hollows.
    float cosine = dot(normal, toLight);
    vec3 normalOffset = normal * (0.3 + 1.4 * sqrt(saturate(1.0 - square(cosine)))) + toLight;
    // A plane seen edge-on has no useful slope.
    vec3 plane = normalize(normal + toLight * max(0.15 - cosine, 0.0));

    // Views run from fine to coarse; the first that holds the whole filter wins.
    vec3 at = vec3(-1.0);
    vec2 slope;
    for (uint index = range.x; index < range.y; index++) {
        View view = views[index];
        float texelSize = view.pixelSize * (view.worldToClip * vec4(position, 1.0)).w;
        vec4 clip = view.worldToClip * vec4(position + normalOffset * texelSize, 1.0);
        if (all(lessThan(abs(clip.xy), clip.w * (1.0 - 2.0 * SHADOW_FILTER_RADIUS / view.size)))) {
            at = clip.xyz / clip.w;
            at.xy = (0.5 * at.xy + (0.5 + view.tile)) * view.size;
            slope = receiverSlope(view, clip, plane);
            break;
        }
    }
    return at.x < 0.0 ? 1.0 : filterShadow(at, slope);
}
