// A material's layers at one pixel: from the top, a clear coat, a sheen, and the base with its
// subsurface. Each dims those below by what it reflects. One that is not in LOBES is compiled out.

#include "brdf.glsl"
#include "material.glsl"
#include "sheen.glsl"

const uint LOBE_SPECULAR = 1u;
const uint LOBE_CLEARCOAT = 2u;
const uint LOBE_BUMPY_CLEARCOAT = 4u;
const uint LOBE_SHEEN = 8u;
const uint LOBE_SUBSURFACE = 16u;
const uint LOBE_SUBSURFACE_COLOR = 32u;

layout(constant_id = 113) const uint LOBES = 0u;
#define hasLobe(lobe) ((LOBES & (lobe)) != 0u)

struct Clearcoat {
    float weight;
    vec3 normal;
    float roughness;
};

struct Sheen {
    vec3 color;
    float roughness;
};

void applySpecular(inout BrdfParams brdf) {
    brdf.f90 = saturate(material.lobes.specular * sampleChannel(MAP_SPECULAR));
    brdf.f0 = brdf.f90 * clamp(material.lobes.specularF0 * sampleMap(MAP_SPECULAR_COLOR).rgb, 0.0, 1.0);
}

// Takes the share that scatters under the surface out of the diffuse colour, and returns its colour.
vec3 splitSubsurface(inout vec3 diffuseColor) {
    float share = saturate(material.lobes.subsurface * sampleChannel(MAP_SUBSURFACE));
    vec3 color = diffuseColor;
    if (hasLobe(LOBE_SUBSURFACE_COLOR)) {
        color = material.lobes.subsurfaceColor * sampleMap(MAP_SUBSURFACE_COLOR).rgb;
    }
    diffuseColor *= 1.0 - share;
    return share * color;
}

Clearcoat readClearcoat(vec3 normal) {
    vec4 texel = sampleMap(MAP_CLEARCOAT);
    float weight = material.lobes.clearcoat * channelOf(MAP_CLEARCOAT, texel);
    float roughness = material.lobes.clearcoatRoughness * samplePackedChannel(MAP_CLEARCOAT_ROUGHNESS, texel);
    return Clearcoat(saturate(weight), normal, saturate(roughness));
}

Sheen readSheen() {
    vec3 color = material.lobes.sheenColor * sampleMap(MAP_SHEEN_COLOR).rgb;
    float roughness = material.lobes.sheenRoughness * sampleChannel(MAP_SHEEN_ROUGHNESS);
    return Sheen(clamp(color, 0.0, 1.0), clamp(roughness, MIN_SHEEN_ROUGHNESS, 1.0));
}

// The share of light that passes the sheen at this angle.
float sheenTransmittance(Sheen sheen, float cosine) {
    return 1.0 - maxComponent(sheen.color) * sheenAlbedo(sheen.roughness, cosine);
}

// `below` and the result are BRDFs times the cosine of the light's angle.
vec3 underSheen(vec3 below, Sheen sheen, vec3 normal, vec3 toEye, vec3 toLight) {
    float nv = saturate(abs(dot(normal, toEye))), nl = saturate(dot(normal, toLight));
    float nh = dot(normal, normalizeOrZero(toEye + toLight));
    return below * min(sheenTransmittance(sheen, nv), sheenTransmittance(sheen, nl))
        + sheen.color * (sheenBrdf(sheen.roughness, nv, nl, nh) * nl);
}

// The weight with which KHR_materials_clearcoat mixes the coat over all that is below it.
float clearcoatFresnel(Clearcoat coat, vec3 toEye) {
    return coat.weight * mix(DIELECTRIC_F0, 1.0, schlickWeight(abs(dot(coat.normal, toEye))));
}

// As `underSheen`. `alpha` is the coat's, widened against sparkle.
vec3 underClearcoat(vec3 below, Clearcoat coat, float alpha, vec3 toEye, vec3 toLight) {
    float nv = abs(dot(coat.normal, toEye)), nl = saturate(dot(coat.normal, toLight));
    float distribution = ggxDistribution(alpha, coat.normal, normalizeOrZero(toEye + toLight));
    return mix(below, vec3(distribution * ggxVisibility(alpha, nv, nl) * nl), clearcoatFresnel(coat, toEye));
}
