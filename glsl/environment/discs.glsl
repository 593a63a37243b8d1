// Sphere maps and dual paraboloids, as src/envmap/discs.rs describes them.
// `texel` is the width of a texel of level 0 in radii, and `angle` that of the filter in radians.

#include "common.glsl"

// The mip level for a filter of this `width` in radii, up to half a radius.
float discLevel(float texel, float width) {
    return log2(max(min(width, 0.5) / texel, 1.0));
}

// The radius that lies half a texel inside the rim.
float safeRadius(float texel, float level) {
    return max(1.0 - 0.5 * texel * exp2(level), 0.25);
}

vec2 clampToDisc(float radius, vec2 point) {
    return point * (radius / max(length(point), radius));
}

vec3 sampleSphere(texture2D map, sampler trilinear, float texel, vec3 rimColor, vec3 direction, float angle) {
    vec3 normal = normalizeOrZero(direction + vec3(0.0, 0.0, 1.0));
    // The whole rim is one direction, so near it a small angle sweeps far round the disc.
    float level = discLevel(texel, 0.5 * angle / sqrt(max(normal.z, 0.25)));
    float safe = safeRadius(texel, level);
    vec3 seen = textureLod(sampler2D(map, trilinear), 0.5 + vec2(0.5, -0.5) * clampToDisc(safe, normal.xy), level).rgb;
    return mix(rimColor, seen, saturate(normal.z * inversesqrt(1.0 - square(safe))));
}

vec3 sampleParaboloid(texture2D map, sampler trilinear, float texel, vec3 direction, float angle) {
    float stretch = 1.0 / (1.0 + abs(direction.z));
    float level = discLevel(texel, angle * stretch);
    float safe = safeRadius(texel, level);
    vec2 point = clampToDisc(safe, direction.xy * stretch);
    vec3 front = textureLod(sampler2D(map, trilinear), vec2(0.25, 0.5) + vec2(0.25, -0.5) * point, level).rgb;
    vec3 back = textureLod(sampler2D(map, trilinear), vec2(0.75, 0.5) - vec2(0.25, 0.5) * point, level).rgb;
    float band = (1.0 - square(safe)) / (1.0 + square(safe));
    return mix(front, back, saturate(0.5 + 0.5 * direction.z / band));
}
