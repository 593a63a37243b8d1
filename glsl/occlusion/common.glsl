// What occlusion in screen space and the sky's shadow maps have in common.

#include "../common.glsl"
#include "frame.glsl"

// The sky's shadow maps fade out from this share of their sphere's radius.
const float SKY_FADE_START = 0.9;

// How far the sky's shadow maps serve a point, from 0 to 1.
float skyMapCoverage(vec3 position) {
    if (frame.skySampleCount == 0u) {
        return 0.0;
    }
    return 1.0 - smoothstep(SKY_FADE_START, 0.98, length((position - frame.skyCenter) / frame.skyRadius));
}

// The light that comes from the occluders themselves, as a share of what an open sky would give.
// They are taken to be like the point that they hide the sky from, and the sum over all bounces is
// a geometric series. With an albedo of 1 it makes up for all that is hidden.
vec3 bouncedLight(float hidden, vec3 albedo) {
    float open = max(1.0 - hidden, 0.02);
    return hidden * albedo * open / (1.0 - min(albedo, 1.0) * (1.0 - open));
}

// The sunlight that the occluders send back, as a share of `ambient`, the open sky's light. They
// are taken to face the point, and to be in the sun as often as the point is under the sky.
// `hidden` is their share of the hemisphere in w, and that times their mean direction.
vec3 bouncedSunlight(vec4 hidden, vec3 albedo, vec3 ambient) {
    if (frame.sunCount == 0u) {
        return vec3(0.0);
    }
    float facing = max(0.25 * hidden.w - 0.75 * dot(hidden.xyz, lights[0].position.xyz), 0.0);
    vec3 light = lights[0].intensity * albedo * (facing * saturate(1.0 - hidden.w) / PI);
    // The share of ambient light is stored too coarsely to be multiplied by more.
    return min(light / (ambient + 1e-20), 2.0);
}
