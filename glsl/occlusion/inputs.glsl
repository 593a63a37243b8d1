// What opaque surfaces tell the occlusion pass, in two 8-bit targets.

#include "common.glsl"

struct OcclusionInputs {
    // The share of the sample's light that is ambient.
    vec3 ambientShare;
    // The share of the ambient light that comes from round the mirror direction.
    float glossyShare;
    vec3 normal;
    vec3 albedo;
};

const vec3 ALBEDO_STEPS = vec3(31.0, 63.0, 31.0);

// Folds the lower half of an octahedron over the upper, or back.
vec2 foldOctahedron(vec2 point) {
    return (1.0 - abs(point.yx)) * mix(vec2(-1.0), vec2(1.0), greaterThanEqual(point, vec2(0.0)));
}

// What is not ambient is all that a deep cavity keeps, so small amounts of it get the finest steps.
vec4 packShares(OcclusionInputs inputs) {
    return vec4(sqrt(max(1.0 - inputs.ambientShare, 0.0)), inputs.glossyShare);
}

// An octahedral normal, and the albedo in 5, 6 and 5 bits.
vec4 packSurface(OcclusionInputs inputs) {
    vec3 point = inputs.normal / dot(abs(inputs.normal), vec3(1.0));
    uvec3 steps = uvec3(round(clamp(inputs.albedo, 0.0, 1.0) * ALBEDO_STEPS));
    vec2 bytes = unpackUnorm4x8(steps.r | steps.g << 5 | steps.b << 11).xy;
    return vec4(((point.z < 0.0 ? foldOctahedron(point.xy) : point.xy) + 1.0) * (127.0 / 255.0), bytes);
}

vec3 unpackNormal(vec4 surface) {
    vec2 point = surface.xy * (255.0 / 127.0) - 1.0;
    float z = 1.0 - abs(point.x) - abs(point.y);
    return normalize(vec3(z < 0.0 ? foldOctahedron(point) : point, z));
}

OcclusionInputs unpackInputs(vec4 shares, vec4 surface) {
    uvec3 steps = uvec3(packUnorm4x8(surface)) >> uvec3(16, 21, 27) & uvec3(ALBEDO_STEPS);
    return OcclusionInputs(1.0 - shares.rgb * shares.rgb, shares.a, unpackNormal(surface), vec3(steps) / ALBEDO_STEPS);
}
