// The light that arrives from each direction: the studio, an environment map or a probe.
// Define ENV_SET first.

#include "common.glsl"
#include "discs.glsl"
#include "studio.glsl"

const uint ENV_STUDIO = 0;
const uint ENV_CUBE = 1;
const uint ENV_SPHERE = 2;
const uint ENV_PARABOLOID = 3;
// The kinds from here on give a surface its colour with no lights.
const uint ENV_LOOKUP = 4;
const uint ENV_MATCAP = 5;
const uint ENV_CLAY = 6;

layout(constant_id = 10) const uint ENV_KIND = ENV_STUDIO;

layout(set = ENV_SET, binding = 0) uniform EnvUniforms {
    mat3 worldToMap;
    // Where a probe stands, and the box that what it saw is taken to lie on.
    vec3 center;
    float gain;
    vec3 boxMin;
    uint hasBox;
    vec3 boxMax;
    float skyAlpha;
    // What a sphere map shows all round its rim.
    vec3 rimColor;
    // The GGX alpha of prefilteredCube's first level.
    float finestAlpha;
    // The width of a texel of radianceCube, in radians, and of discMap, in radii.
    float cubeTexel;
    float discTexel;
    // The sky's sun has been left out, and is to be added as a light.
    uint isSunless;
    uint isProbe;
} env;

// Mip levels that are box-filtered.
layout(set = ENV_SET, binding = 1) uniform textureCube radianceCube;
// Mip levels whose GGX lobes each have ALPHA_STEP times the alpha of the one before.
layout(set = ENV_SET, binding = 2) uniform textureCube prefilteredCube;
layout(set = ENV_SET, binding = 3) uniform textureCube irradianceCube;
layout(set = ENV_SET, binding = 4) uniform texture2D discMap;
// One sampler serves all four images, because a stage may have as few as 16.
layout(set = ENV_SET, binding = 5) uniform sampler mapSampler;

// The ratio of one prefiltered level's alpha to the next finer one's. A little over 2, it keeps
// every lobe a few texels wide.
const float ALPHA_STEP = 2.5;

// Radiance, averaged over `angle` radians. Levels come from angles and never from the derivatives of map
// coordinates, which leap at a disc's rim.
vec3 sampleRadiance(vec3 direction, float angle) {
    if (ENV_KIND == ENV_SPHERE) {
        return sampleSphere(discMap, mapSampler, env.discTexel, env.rimColor, direction, angle);
    }
    if (ENV_KIND == ENV_PARABOLOID) {
        return sampleParaboloid(discMap, mapSampler, env.discTexel, direction, angle);
    }
    return textureLod(samplerCube(radianceCube, mapSampler), direction, log2(angle / env.cubeTexel)).rgb;
}

// What a white diffuse surface reflects.
vec3 ambientDiffuse(vec3 normal) {
    vec3 direction = env.worldToMap * normal;
    vec3 light = ENV_KIND == ENV_STUDIO
        ? studioDiffuse(direction)
        : textureLod(samplerCube(irradianceCube, mapSampler), direction, 0.0).rgb;
    return env.gain * light;
}

// What a perfect reflector of GGX roughness `alpha` sees around the unit direction `reflected`,
// which changes by `footprint` radians from one pixel to the next.
vec3 ambientSpecular(vec3 reflected, float alpha, float footprint) {
    vec3 direction = env.worldToMap * reflected;
    // A lobe's width at half its height is about 2.5 alpha.
    float widened = max(alpha, 0.4 * footprint);
    if (ENV_KIND == ENV_STUDIO) {
        return env.gain * studioSpecular(direction, widened);
    }
    float glossy = saturate(alpha / env.finestAlpha);
    vec3 light = vec3(0.0);
    if (glossy < 1.0) {
        light += (1.0 - glossy) * sampleRadiance(direction, max(footprint, alpha));
    }
    if (glossy > 0.0) {
        float level = log2(widened / env.finestAlpha) / log2(ALPHA_STEP);
        light += glossy * textureLod(samplerCube(prefilteredCube, mapSampler), direction, level).rgb;
    }
    return env.gain * light;
}

// The direction from a probe's centre to where a ray from `position` meets its box.
vec3 correctParallax(vec3 position, vec3 ray) {
    if (ENV_KIND != ENV_CUBE || env.hasBox == 0) {
        return ray;
    }
    vec3 walls = mix(position - env.boxMin, env.boxMax - position, greaterThan(ray, vec3(0.0)));
    vec3 distances = walls / max(abs(ray), 1e-12);
    float hitDistance = min(distances.x, min(distances.y, distances.z));
    return hitDistance > 0.0 ? normalizeOrZero(position + hitDistance * ray - env.center) : ray;
}

// What the camera sees behind the scene.
vec3 backdrop(vec3 ray, float footprint) {
    if (ENV_KIND == ENV_STUDIO) {
        return env.gain * studioBackdrop(ray);
    }
    return ambientSpecular(ray, env.skyAlpha, footprint);
}

// The colour for a normal, in the kinds that need no lights. `up` is the camera's.
vec3 colorByDirection(vec3 normal, vec3 toEye, vec3 up, float footprint) {
    if (ENV_KIND == ENV_LOOKUP) {
        return env.gain * textureLod(samplerCube(radianceCube, mapSampler), normal, 0.0).rgb;
    }
    // Axes that face the eye at every pixel, so that a silhouette always lands on the ball's rim.
    vec3 right = normalizeOrZero(cross(up, toEye));
    vec3 seen = normal * mat3(right, cross(toEye, right), toEye);
    if (ENV_KIND == ENV_CLAY) {
        return clayMatcap(seen);
    }
    float level = discLevel(env.discTexel, footprint);
    return env.gain * textureLod(sampler2D(discMap, mapSampler), 0.5 + vec2(0.5, -0.5) * seen.xy, level).rgb;
}
