#ifndef COMMON_GLSL
#define COMMON_GLSL

const float PI = 3.14159265;
// The largest value that the half-float targets hold with room to blend.
const float BRIGHTEST = 60000.0;

float saturate(float x) {
    return clamp(x, 0.0, 1.0);
}

float square(float x) {
    return x * x;
}

float maxComponent(vec3 v) {
    return max(v.x, max(v.y, v.z));
}

// Gives zero for zero, where normalize() gives NaN.
vec3 safeNormalize(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-36));
}

// The thresholds of a 4x4 Bayer matrix.
float dither(uvec2 texel) {
    uvec2 digits = uvec2(texel.x ^ texel.y, texel.y) & 3u;
    uint rank = (digits.x & 1u) << 3 | (digits.y & 1u) << 2 | (digits.x & 2u) | digits.y >> 1;
    return (rank + 0.5) / 16.0;
}

// Green at 0, through yellow, to red at 1.
vec3 trafficLight(float badness) {
    return vec3(clamp(2.0 * vec2(badness, 1.0 - badness), 0.0, 1.0), 0.0);
}

vec3 linearToSrgb(vec3 c) {
    return mix(12.92 * c, 1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, greaterThan(c, vec3(0.0031308)));
}

vec3 srgbToLinear(vec3 c) {
    return mix(c / 12.92, pow((c + 0.055) / 1.055, vec3(2.4)), greaterThan(c, vec3(0.04045)));
}

#endif
