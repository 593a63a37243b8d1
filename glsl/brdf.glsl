// The metallic-roughness BRDF of the glTF 2.0 specification, appendix B, with KHR_materials_ior
// and KHR_materials_specular.

#include "common.glsl"

struct BrdfParams {
    vec3 diffuseColor;
    vec3 metalColor;
    float metallic;
    // Perceptual roughness, squared.
    float alpha;
    // What the non-metal reflects head on, and at a grazing angle.
    vec3 f0;
    float f90;
};

const float DIELECTRIC_F0 = 0.04;

// With an index of refraction of 1.5.
BrdfParams metallicRoughness(vec3 color, float metallic, float alpha) {
    return BrdfParams(color, color, metallic, alpha, vec3(DIELECTRIC_F0), 1.0);
}

vec3 specularF0(BrdfParams brdf) {
    return mix(brdf.f0, brdf.metalColor, brdf.metallic);
}

float specularF90(BrdfParams brdf) {
    return 1.0 - (1.0 - brdf.f90) * (1.0 - brdf.metallic);
}

// How far Schlick's Fresnel term has gone from F0 to F90.
float schlickWeight(float cosine) {
    float oneMinusCosine = 1.0 - saturate(cosine);
    return square(square(oneMinusCosine)) * oneMinusCosine;
}

// GGX, with 1 - cos^2 taken from a cross product, which keeps its precision in a highlight.
float ggxDistribution(float alpha, vec3 normal, vec3 halfway) {
    float a2 = square(alpha);
    vec3 sine = cross(normal, halfway);
    return a2 / (PI * square(dot(sine, sine) * (1.0 - a2) + a2));
}

// Height-correlated Smith.
float ggxVisibility(float alpha, float nv, float nl) {
    float a2 = square(alpha);
    return 0.5 / max(nl * sqrt(mix(nv * nv, 1.0, a2)) + nv * sqrt(mix(nl * nl, 1.0, a2)), 1e-6);
}

// The BRDF times the cosine of the light's angle. All three vectors point away from the surface.
vec3 evaluateBrdf(BrdfParams brdf, vec3 normal, vec3 toEye, vec3 toLight) {
    vec3 halfway = normalizeOrZero(toEye + toLight);
    float nl = saturate(dot(normal, toLight));
    float nv = abs(dot(normal, toEye));
    float schlick = schlickWeight(dot(toEye, halfway));

    vec3 specular = mix(specularF0(brdf), vec3(specularF90(brdf)), schlick)
        * ggxDistribution(brdf.alpha, normal, halfway) * ggxVisibility(brdf.alpha, nv, nl);
    float diffuseWeight = (1.0 - brdf.metallic) * (1.0 - mix(maxComponent(brdf.f0), brdf.f90, schlick));
    return (brdf.diffuseColor * (diffuseWeight / PI) + specular) * nl;
}

// The share of an even white surround that the specular lobe reflects. One bounce is Karis's fit,
// from "Physically Based Shading on Mobile" (2014). Further bounces among the microfacets follow
// Fdez-Aguera (2019), so that a white metal loses nothing however rough it is.
vec3 specularAlbedo(BrdfParams brdf, float nv) {
    vec4 r = sqrt(brdf.alpha) * vec4(-1.0, -0.0275, -0.572, 0.022) + vec4(1.0, 0.0425, 1.04, -0.04);
    float grazing = min(r.x * r.x, exp2(-9.28 * nv)) * r.x + r.y;
    vec2 scaleAndBias = vec2(-1.04, 1.04) * grazing + r.zw;
    float f90 = specularF90(brdf);
    vec3 singleScatter = clamp(specularF0(brdf) * scaleAndBias.x + f90 * scaleAndBias.y, 0.0, 1.0);
    vec3 meanFresnel = min(mix(specularF0(brdf), vec3(f90), 1.0 / 21.0), 1.0);
    return singleScatter / (1.0 - meanFresnel * (1.0 - scaleAndBias.x - scaleAndBias.y));
}
