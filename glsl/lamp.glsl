// Directional, point and spot lights, as KHR_lights_punctual defines them.

#include "common.glsl"
#include "frame.glsl"

// The light that arrives at `position` from one lamp, and the direction towards the lamp.
vec3 lightAt(vec3 position, Light light, out vec3 toLight) {
    vec3 offset = light.position.xyz - position * light.position.w;
    float distanceSquared = max(dot(offset, offset), 1e-20);
    toLight = offset * inversesqrt(distanceSquared);
    float window = saturate(1.0 - square(distanceSquared * square(light.inverseRange)));
    window *= square(saturate(dot(light.cone, vec4(toLight, 1.0))));
    return light.intensity * (window / distanceSquared);
}
