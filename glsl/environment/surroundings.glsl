// The light that arrives from each direction: the studio, an environment map or a probe.
// Mirrors src/render/environment/surroundings.rs. Define SURROUNDINGS_SET first.
#ifndef ENVIRONMENT_SURROUNDINGS_GLSL
#define ENVIRONMENT_SURROUNDINGS_GLSL

#include "common.glsl"
#include "discs.glsl"
#include "studio.glsl"

const uint FORM_STUDIO = 0;
const uint FORM_CUBE = 1;
const uint FORM_SPHERE = 2;
const uint FORM_PARABOLOID = 3;
// The rest give a surface its colour outright.
const uint FORM_LOOKUP = 4;
const uint FORM_MATCAP = 5;
const uint FORM_CLAY = 6;

layout(constant_id = 10) const uint FORM = FORM_STUDIO;

layout(set = SURROUNDINGS_SET, binding = 0) uniform Surroundings {
    mat3 worldToMap;
    // Where a probe stands, and the box that what it saw is taken to lie on.
    vec3 center;
    float gain;
    vec3 boxMin;
    uint hasBox;
    vec3 boxMax;
    float skyAlpha;
    // What a sphere map shows all round its rim.
    vec3 behind;
    // The GGX alpha of glossyCube's first level.
    float finestAlpha;
    // The width of a texel of sharpCube, in radians, and of discMap, in radii.
    float cubeTexel;
    float discTexel;
} surroundings;

// Mip levels that are plain means.
layout(set = SURROUNDINGS_SET, binding = 1) uniform textureCube sharpCube;
// Mip levels whose GGX lobes each have ALPHA_STEP times the alpha of the one before.
layout(set = SURROUNDINGS_SET, binding = 2) uniform textureCube glossyCube;
layout(set = SURROUNDINGS_SET, binding = 3) uniform textureCube diffuseCube;
layout(set = SURROUNDINGS_SET, binding = 4) uniform texture2D discMap;
// One for all four, because a stage may have as few as 16.
layout(set = SURROUNDINGS_SET, binding = 5) uniform sampler mapSampler;

const float ALPHA_STEP = 2.5;

// Averaged over `angle` radians. Levels come from angles and never from the derivatives of map
// coordinates, which leap at a disc's rim.
vec3 sharpLight(vec3 direction, float angle) {
    if (FORM == FORM_SPHERE) {
        return sampleSphere(discMap, mapSampler, surroundings.discTexel, surroundings.behind, direction, angle);
    }
    if (FORM == FORM_PARABOLOID) {
        return sampleParaboloid(discMap, mapSampler, surroundings.discTexel, direction, angle);
    }
    return textureLod(samplerCube(sharpCube, mapSampler), direction, log2(angle / surroundings.cubeTexel)).rgb;
}

// What a white diffuse surface reflects.
vec3 ambientDiffuse(vec3 normal) {
    vec3 direction = surroundings.worldToMap * normal;
    vec3 light = FORM == FORM_STUDIO
        ? studioDiffuse(direction)
        : textureLod(samplerCube(diffuseCube, mapSampler), direction, 0.0).rgb;
    return surroundings.gain * light;
}

// What a perfect reflector of GGX roughness `alpha` sees around the unit direction `mirrored`,
// which changes by `footprint` radians from one pixel to the next.
vec3 ambientSpecular(vec3 mirrored, float alpha, float footprint) {
    vec3 direction = surroundings.worldToMap * mirrored;
    // A lobe's width at half its height is about 2.5 alpha.
    float widened = max(alpha, 0.4 * footprint);
    if (FORM == FORM_STUDIO) {
        return surroundings.gain * studioSpecular(direction, widened);
    }
    float glossy = saturate(alpha / surroundings.finestAlpha);
    vec3 light = vec3(0.0);
    if (glossy < 1.0) {
        light += (1.0 - glossy) * sharpLight(direction, max(footprint, alpha));
    }
    if (glossy > 0.0) {
        float level = log2(widened / surroundings.finestAlpha) / log2(ALPHA_STEP);
        light += glossy * textureLod(samplerCube(glossyCube, mapSampler), direction, level).rgb;
    }
    return surroundings.gain * light;
}

// The direction from a probe's centre to where a ray from `position` meets its box.
vec3 correctParallax(vec3 position, vec3 ray) {
    if (FORM != FORM_CUBE || surroundings.hasBox == 0) {
        return ray;
    }
    vec3 walls = mix(position - surroundings.boxMin, surroundings.boxMax - position, greaterThan(ray, vec3(0.0)));
    vec3 distances = walls / max(abs(ray), 1e-12);
    float reach = min(distances.x, min(distances.y, distances.z));
    return reach > 0.0 ? safeNormalize(position + reach * ray - surroundings.center) : ray;
}

// What the camera sees behind the scene.
vec3 backdrop(vec3 ray, float footprint) {
    if (FORM == FORM_STUDIO) {
        return surroundings.gain * studioBackdrop(ray);
    }
    return ambientSpecular(ray, surroundings.skyAlpha, footprint);
}

// The colour for a normal, in the forms that need no lights. `up` is the camera's.
vec3 colorByDirection(vec3 normal, vec3 toEye, vec3 up, float turn) {
    if (FORM == FORM_LOOKUP) {
        return surroundings.gain * textureLod(samplerCube(sharpCube, mapSampler), normal, 0.0).rgb;
    }
    // Axes that face the eye at every pixel, so that a silhouette always lands on the ball's rim.
    vec3 right = safeNormalize(cross(up, toEye));
    vec3 seen = normal * mat3(right, cross(toEye, right), toEye);
    if (FORM == FORM_CLAY) {
        return clayMatcap(seen);
    }
    float level = discLevel(surroundings.discTexel, turn);
    return surroundings.gain * textureLod(sampler2D(discMap, mapSampler), 0.5 + vec2(0.5, -0.5) * seen.xy, level).rgb;
}

#endif
