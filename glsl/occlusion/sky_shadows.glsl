// How much of the sky a point sees, from the shadow maps of a set of directions.
//
// The directions estimate only the ratio of shadowed to unshadowed light, which then scales the
// prefiltered environment (Heitz, Hill and McGuire, "Combining Analytic Direct Illumination and
// Stochastic Shadows", 2018). So a point that nothing shadows has no error at all.

#include "common.glsl"
#include "shadow.glsl"

layout(constant_id = 94) const bool SKY_SHADOWS = false;

layout(set = 0, binding = 8) uniform texture2D skyShadowMap;

const uint SKY_MAP_COLUMNS = 8u;

// How far a sample's direction is hidden from `position`. Only casters within the maps' sphere, or
// between it and the sky, are known.
float hiddenInSkyMap(uint index, vec3 position) {
    uint view = frame.firstSkyView + index;
    vec3 clip = (views[view].worldToClip * vec4(position, 1.0)).xyz;
    vec2 at = (0.5 * clip.xy + 0.5 + views[view].tile) * views[view].size / textureSize(skyShadowMap, 0);
    float lit = textureLod(sampler2DShadow(skyShadowMap, shadowSampler), vec3(at, max(clip.z, 0.0)), 0.0);
    return max(abs(clip.x), abs(clip.y)) < 0.99 ? 1.0 - lit : 0.0;
}

// Over the frames, moving about on the surface by a few texels smooths the maps' texels away.
vec3 jitterOnSurface(vec3 normal, float texels) {
    vec3 across = normalize(cross(normal, abs(normal.y) < 0.7 ? vec3(0, 1, 0) : vec3(1, 0, 0)));
    return mat2x3(across, cross(normal, across)) * frame.skyJitter * (texels * views[frame.firstSkyView].pixelSize);
}

// The share of the sky's light that is hidden from a floor, which itself casts no shadow.
vec3 skyShadowOnFloor(vec3 position, vec3 up) {
    // Casters are far from a floor, so it takes more blur to join the directions' shadows up.
    vec3 start = position + jitterOnSurface(up, 12.0), total = vec3(1e-20), hidden = vec3(0.0);
    for (uint index = 0u; index < frame.skySampleCount; index++) {
        SkySample sky = frame.skySamples[index];
        vec3 light = sky.radiance * (sky.solidAngle * saturate(dot(up, sky.direction)));
        total += light;
        hidden += light * hiddenInSkyMap(index, start);
    }
    return hidden / total;
}

// The shares of the ambient light that arrive, bounced light included.
struct SkyVisibility {
    vec3 diffuse;
    vec3 glossy;
};

// `lift` is the direction in which the point is moved clear of its own surface, and `ambient` is
// the diffuse light of the open sky.
SkyVisibility skyVisibility(vec3 position, vec3 lift, vec3 normal, vec3 reflected, vec3 albedo, vec3 ambient) {
    float texel = views[frame.firstSkyView].pixelSize;
    vec3 start = position + texel * lift + jitterOnSurface(lift, 2.0);

    // The light from each direction and its solid angle, as each lobe weighs them.
    vec4 diffuse = vec4(1e-20), diffuseHidden = vec4(0.0), glossy = vec4(1e-20), glossyHidden = vec4(0.0);
    vec3 towardsHidden = vec3(0.0);
    for (uint index = 0u; index < frame.skySampleCount; index++) {
        SkySample sky = frame.skySamples[index];
        float cosine = dot(normal, sky.direction);
        if (cosine > 0.0) {
            float hidden = hiddenInSkyMap(index, start + texel * sky.direction);
            vec4 light = vec4(sky.radiance, 1.0) * (sky.solidAngle * cosine);
            // A narrower lobe would fall between the directions.
            float lobe = pow(max(0.5 + 0.5 * dot(reflected, sky.direction), 1e-3), 16.0);
            diffuse += light;
            diffuseHidden += light * hidden;
            towardsHidden += sky.direction * (light.a * hidden);
            glossy += light * lobe;
            glossyHidden += light * (lobe * hidden);
        }
    }
    float coverage = skyMapCoverage(position);
    diffuseHidden *= coverage / diffuse;
    glossyHidden *= coverage / glossy;
    vec3 sunlight = bouncedSunlight(vec4(towardsHidden * (coverage / diffuse.a), diffuseHidden.a), albedo, ambient);
    return SkyVisibility(
        1.0 - diffuseHidden.rgb + bouncedLight(diffuseHidden.a, albedo) + sunlight,
        1.0 - glossyHidden.rgb + bouncedLight(glossyHidden.a, albedo));
}
