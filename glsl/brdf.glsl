// The metallic-roughness BRDF of the glTF 2.0 specification, appendix B.

#include "common.glsl"

struct BrdfParams {
    vec3 color;
    float metallic;
    // Perceptual roughness, squared.
    float alpha;
};

const float DIELECTRIC_F0 = 0.04;

vec3 specularF0(BrdfParams brdf) {
    return mix(vec3(DIELECTRIC_F0), brdf.color, brdf.metallic);
}

// The BRDF times the cosine of the light's angle. All three vectors point away from the surface.
vec3 evaluateBrdf(BrdfParams brdf, vec3 normal, vec3 toEye, vec3 toLight) {
    vec3 halfway = normalizeOrZero(toEye + toLight);
    float nl = saturate(dot(normal, toLight));
    float nv = abs(dot(normal, toEye));
    float a2 = square(brdf.alpha);

    // GGX, with 1 - cos^2 taken from a cross product, which keeps its precision in a highlight.
    vec3 sine = cross(normal, halfway);
    float distribution = a2 / (PI * square(dot(sine, sine) * (1.0 - a2) + a2));
    // Height-correlated Smith.
    float visibility =
        0.5 / max(nl * sqrt(mix(nv * nv, 1.0, a2)) + nv * sqrt(mix(nl * nl, 1.0, a2)), 1e-6);
    float oneMinusCosine = 1.0 - saturate(dot(toEye, halfway));
    float schlick = square(square(oneMinusCosine)) * oneMinusCosine;

    vec3 specular = mix(specularF0(brdf), vec3(1.0), schlick) * distribution * visibility;
    float diffuseWeight = (1.0 - brdf.metallic) * (1.0 - mix(DIELECTRIC_F0, 1.0, schlick));
    return (brdf.color * (diffuseWeight / PI) + specular) * nl;
}

// The share of an even white surround that the specular lobe reflects. One bounce is Karis's fit,
// from "Physically Based Shading on Mobile" (2014). Further bounces among the microfacets follow
// Fdez-Aguera (2019), so that a white metal loses nothing however rough it is.
vec3 specularAlbedo(BrdfParams brdf, float nv) {
    vec4 r = sqrt(brdf.alpha) * vec4(-1.0, -0.0275, -0.572, 0.022) + vec4(1.0, 0.0425, 1.04, -0.04);
    float grazing = min(r.x * r.x, exp2(-9.28 * nv)) * r.x + r.y;
    vec2 scaleAndBias = vec2(-1.04, 1.04) * grazing + r.zw;
    vec3 singleScatter = clamp(specularF0(brdf) * scaleAndBias.x + scaleAndBias.y, 0.0, 1.0);
    vec3 meanFresnel = min(mix(specularF0(brdf), vec3(1.0), 1.0 / 21.0), 1.0);
    return singleScatter / (1.0 - meanFresnel * (1.0 - scaleAndBias.x - scaleAndBias.y));
}
