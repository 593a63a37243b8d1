// From scene light to display light. Both are linear, with the primaries of sRGB.

#include "common.glsl"

const uint TONE_MAP_NEUTRAL = 0;
const uint TONE_MAP_AGX = 1;
const uint TONE_MAP_ACES = 2;
const uint TONE_MAP_NONE = 3;

layout(constant_id = 72) const uint TONE_MAP = TONE_MAP_NEUTRAL;

// Khronos PBR Neutral: base colours come through unchanged under even white light.
vec3 pbrNeutral(vec3 color) {
    const float F90 = 0.04, KNEE = 0.8 - F90, DESATURATION = 0.15;
    float darkest = min(color.r, min(color.g, color.b));
    color -= darkest < 2.0 * F90 ? darkest - square(darkest) / (4.0 * F90) : F90;
    float peak = max(maxComponent(color), KNEE);
    float newPeak = 1.0 - square(1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    float kept = 1.0 / (DESATURATION * (peak - newPeak) + 1.0);
    return mix(vec3(newPeak), color * (newPeak / peak), kept);
}

// Half of AgX's sigmoid: it leaves 0 with a slope of 2, and reaches 0.5 at `end`.
vec3 agxArm(vec3 x, float end, float power) {
    const float SLOPE = 2.0;
    float bend = pow(0.5, -power) - pow(SLOPE * end, -power);
    vec3 line = max(SLOPE * x, 1e-6);
    return line * pow(1.0 + bend * pow(line, vec3(power)), vec3(-1.0 / power));
}

// Sobotka's AgX. Its curve works on primaries that are moved towards white, so that a bright
// colour pales and keeps its hue.
vec3 agx(vec3 color) {
    const mat3 INSET = mat3(
        0.8424791, 0.0423282, 0.0423757,
        0.0784336, 0.8784686, 0.0784336,
        0.0792237, 0.0791661, 0.8791430);
    const float STOPS_BELOW_GREY = 10.0, STOPS_ABOVE_GREY = 6.5, TOE = 3.0, SHOULDER = 3.25;
    vec3 stops = log2(max(INSET * color, 1e-10) / 0.18);
    stops = clamp(stops, -STOPS_BELOW_GREY, STOPS_ABOVE_GREY);
    const float UNIT = 1.0 / (STOPS_BELOW_GREY + STOPS_ABOVE_GREY);
    vec3 encoded = 0.5 + agxArm(stops * UNIT, STOPS_ABOVE_GREY * UNIT, SHOULDER)
        - agxArm(-stops * UNIT, STOPS_BELOW_GREY * UNIT, TOE);
    return srgbToLinear(max(inverse(INSET) * encoded, 0.0));
}

// The rendering and sRGB output transforms of ACES 1, as Stephen Hill fitted them.
vec3 aces(vec3 color) {
    const mat3 TO_RENDERING = mat3(
        0.59719, 0.07600, 0.02840,
        0.35458, 0.90834, 0.13383,
        0.04823, 0.01566, 0.83777);
    const mat3 TO_DISPLAY = mat3(
        1.60475, -0.10208, -0.00327,
        -0.53108, 1.10813, -0.07276,
        -0.07367, -0.00605, 1.07602);
    vec3 x = TO_RENDERING * color;
    return TO_DISPLAY * ((x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.432951) + 0.238081));
}

vec3 toneMap(vec3 color) {
    return TONE_MAP == TONE_MAP_AGX ? agx(color) : TONE_MAP == TONE_MAP_ACES ? aces(color) : pbrNeutral(color);
}
