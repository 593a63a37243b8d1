// Occlusion as a surface's shader meets it. Include the environment first.

#include "inputs.glsl"
#include "sky_shadows.glsl"

// Unless a lit surface fills it in, nothing is dimmed.
OcclusionInputs occlusionInputs = OcclusionInputs(vec3(0.0), 0.0, vec3(0.0, 0.0, 1.0), vec3(0.0));

// The ambient light that a surface sends to the eye.
struct Ambient {
    vec3 matte;
    // What comes from round the mirror direction.
    vec3 glossy;
};

// The first light that this surface takes. A material's own map has its own sun, or none.
uint firstLight() {
    return env.isSunless != 0u ? 0u : frame.sunCount;
}

// A probe's reflections show the occluders themselves, and so are not to be dimmed.
SkyVisibility ambientVisibility(vec3 position, vec3 lift, vec3 normal, vec3 toEye, vec3 albedo) {
    vec3 reflected = reflect(-toEye, normal);
    SkyVisibility visibility = skyVisibility(position, lift, normal, reflected, albedo, ambientDiffuse(normal));
    return SkyVisibility(visibility.diffuse, env.isProbe != 0u ? vec3(1.0) : visibility.glossy);
}

// `total` is all the light that the surface sends to the eye.
void describeForOcclusion(Ambient ambient, vec3 total, vec3 normal, vec3 albedo) {
    vec3 glossy = env.isProbe != 0u ? vec3(0.0) : ambient.glossy, dimmed = ambient.matte + glossy;
    float glossyShare = dot(glossy, vec3(1.0)) / max(dot(dimmed, vec3(1.0)), 1e-20);
    occlusionInputs = OcclusionInputs(dimmed / max(total, 1e-20), glossyShare, normal, albedo);
}
