// Small helpers that any stage may use.

// `precise` keeps shared vertices equal, and a fragment shader places none. On Metal each such
// operation would be a call to an unoptimised function.
#ifdef GL_FRAGMENT_SHADER
#define precise
#endif

const float PI = 3.14159265;
// The largest value that the half-float targets hold with room to blend.
const float MAX_RADIANCE = 60000.0;

float saturate(float x) {
    return clamp(x, 0.0, 1.0);
}

float square(float x) {
    return x * x;
}

float maxComponent(vec3 v) {
    return max(v.x, max(v.y, v.z));
}

// Dot and cross products are spelled out, because `precise` does not apply inside built-in functions.
float preciseDot(vec3 a, vec3 b) {
    precise float sum = a.x * b.x + a.y * b.y + a.z * b.z;
    return sum;
}

vec3 preciseCross(vec3 a, vec3 b) {
    precise vec3 product = a.yzx * b.zxy - a.zxy * b.yzx;
    return product;
}

// Gives zero for zero, where normalize() gives NaN. A degenerate face has no normal.
vec3 normalizeOrZero(vec3 vector) {
    float lengthSquared = preciseDot(vector, vector);
    precise vec3 unit = vector * (lengthSquared > 1e-36 ? inversesqrt(lengthSquared) : 0.0);
    return unit;
}

// The thresholds of a 4x4 Bayer matrix.
float dither(uvec2 texel) {
    uvec2 digits = uvec2(texel.x ^ texel.y, texel.y) & 3u;
    uint rank = (digits.x & 1u) << 3 | (digits.y & 1u) << 2 | (digits.x & 2u) | digits.y >> 1;
    return (rank + 0.5) / 16.0;
}

// Green at 0, through yellow, to red at 1.
vec3 greenToRed(float t) {
    return vec3(clamp(2.0 * vec2(t, 1.0 - t), 0.0, 1.0), 0.0);
}

vec3 linearToSrgb(vec3 c) {
    return mix(12.92 * c, 1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, greaterThan(c, vec3(0.0031308)));
}

vec3 srgbToLinear(vec3 c) {
    return mix(c / 12.92, pow((c + 0.055) / 1.055, vec3(2.4)), greaterThan(c, vec3(0.04045)));
}
