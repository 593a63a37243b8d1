// The colour of a surface at one pixel, in every shading mode.

#define ENV_SET 4
#include "environment/env_map.glsl"
#include "lamp.glsl"
#include "lobes.glsl"
#include "mapping/inspect.glsl"
#include "material.glsl"
#include "occlusion/ambient.glsl"
#include "shadow.glsl"
#include "subsurface/scattered.glsl"

layout(constant_id = 4) const bool SHADOWS = false;
layout(constant_id = 12) const bool GLASS = false;

// Unit vectors on the side that the eye sees.
struct Normals {
    // The triangle's own.
    vec3 geometric;
    // The smooth normal, bent by displacement and the normal map.
    vec3 shading;
    // The same without the normal map.
    vec3 unmapped;
};

Normals normals(vec3 toEye) {
    vec3 geometric = normalizeOrZero(cross(normalizeOrZero(dFdy(vPosition)), normalizeOrZero(dFdx(vPosition))));
    vec3 normal = vNormal;
    vec4 tangent = vTangent;
#ifdef PATCHES
    displaceFrame(normal, tangent);
    bool front = gl_FrontFacing;
#else
    // Unlike gl_FrontFacing, this is also right where a face is wound against its normals.
    bool front = dot(geometric, normal) >= 0.0;
    // Only extrapolation past a sliver's edge makes a normal this long. It could point anywhere.
    if (dot(normal, normal) > 1.01) {
        normal = geometric;
        front = true;
    }
#endif
    vec3 unmapped = normalizeOrZero(front ? normal : -normal);
    if (has(MAP_NORMAL)) {
        vec3 mapped = sampleMap(MAP_NORMAL).xyz * 2.0 - 1.0;
        if (MAPPED) {
            // With no tangents, the map holds the undisplaced surface's normals in model space.
            mapped = normalizeOrZero(instances[draw.instance].normalToWorld * mapped);
            normal = normalizeOrZero(normal) + (mapped - normalizeOrZero(vNormal)) * material.normalScale;
        } else {
            // MikkTSpace's rule: interpolated vectors, used as they are.
            vec3 bitangent = sign(tangent.w) * cross(normal, tangent.xyz);
            normal = (mapped.x * tangent.xyz + mapped.y * bitangent) * material.normalScale + mapped.z * normal;
        }
    }
    normal = normalizeOrZero(front ? normal : -normal);
    return Normals(geometric, normal == vec3(0.0) ? toEye : normal, unmapped == vec3(0.0) ? toEye : unmapped);
}

// The square of the angle by which the normal turns within the pixel, summed over x and y.
float normalVariance() {
    vec3 normal = normalizeOrZero(vNormal);
    vec3 dx = dFdx(normal), dy = dFdy(normal);
    return dot(dx, dx) + dot(dy, dy);
}

// Widens a highlight by how much the normal turns within the pixel, so that it does not sparkle:
// Tokuyoshi and Kaplanyan, "Improved Geometric Specular Antialiasing" (2019).
float filteredAlpha(float roughness) {
    float variance = min(0.3 * normalVariance(), 0.18);
    return clamp(sqrt(square(square(roughness)) + variance), 0.002, 1.0);
}

vec3 incomingLight(Light light, out vec3 toLight) {
    return lightAt(vPosition, light, toLight);
}

// All that the material says of one pixel.
struct Surface {
    BrdfParams base;
    float roughness;
    float occlusion;
    vec3 emission;
    // The colour of the light that scatters under the surface, times its share.
    vec3 subsurface;
    Sheen sheen;
    Clearcoat coat;
};

Surface readSurface(vec3 color, Normals normals) {
    Surface surface;
    vec4 texel = sampleMap(MAP_ROUGHNESS);
    surface.roughness = saturate(material.roughness * channelOf(MAP_ROUGHNESS, texel));
    float metallic = saturate(material.metallic * samplePackedChannel(MAP_METALLIC, texel));
    surface.occlusion = mix(1.0, samplePackedChannel(MAP_OCCLUSION, texel), material.occlusionStrength);
    surface.base = metallicRoughness(color, metallic, square(surface.roughness));
    surface.emission = material.emission * sampleMap(MAP_EMISSION).rgb;
    if (hasLobe(LOBE_SPECULAR)) {
        applySpecular(surface.base);
    }
    if (hasLobe(LOBE_SUBSURFACE)) {
        surface.subsurface = splitSubsurface(surface.base.diffuseColor);
    }
    if (hasLobe(LOBE_SHEEN)) {
        surface.sheen = readSheen();
    }
    if (hasLobe(LOBE_CLEARCOAT)) {
        surface.coat = readClearcoat(hasLobe(LOBE_BUMPY_CLEARCOAT) ? normals.shading : normals.unmapped);
    }
    return surface;
}

// The share of an even surround that each layer sends to the eye, through those above it.
struct Albedos {
    vec3 diffuse;
    vec3 subsurface;
    vec3 specular;
    float coat;
};

Albedos albedos(Surface surface, vec3 normal, vec3 toEye) {
    float nv = abs(dot(normal, toEye)), metallic = surface.base.metallic;
    Albedos albedo;
    albedo.specular = specularAlbedo(surface.base, nv);
    vec3 entering = 1.0 - albedo.specular;
    if (hasLobe(LOBE_SPECULAR)) {
        // A tinted reflection must not give the body the opposite tint.
        entering = mix(vec3(1.0 - maxComponent(albedo.specular)), entering, metallic);
    }
    vec3 sheen = vec3(0.0);
    float throughCoat = 1.0, throughBoth = 1.0;
    if (hasLobe(LOBE_CLEARCOAT)) {
        BrdfParams varnish = metallicRoughness(vec3(0.0), 0.0, square(surface.coat.roughness));
        albedo.coat = surface.coat.weight * specularAlbedo(varnish, abs(dot(surface.coat.normal, toEye))).x;
        throughCoat = throughBoth = 1.0 - albedo.coat;
    }
    if (hasLobe(LOBE_SHEEN)) {
        sheen = throughCoat * surface.sheen.color * sheenAlbedo(surface.sheen.roughness, nv);
        throughBoth *= sheenTransmittance(surface.sheen, nv);
    }
    // A sheen is so broad that it sees the same light as the diffuse lobe.
    albedo.diffuse = surface.base.diffuseColor * (1.0 - metallic) * entering * throughBoth + sheen;
    albedo.subsurface = surface.subsurface * (1.0 - metallic) * entering * throughBoth;
    albedo.specular *= throughBoth;
    return albedo;
}

// What a perfect reflector of GGX roughness `alpha` shows of the environment.
vec3 ambientReflection(float alpha, vec3 normal, vec3 toEye) {
    // A rough lobe leans from the mirror direction towards the normal.
    vec3 reflected = normalizeOrZero(mix(reflect(-toEye, normal), normal, square(alpha)));
    float footprint = sqrt(2.0 * normalVariance()) + 1.0 / views[draw.view].pixelsPerRadian;
    return ambientSpecular(correctParallax(vPosition, reflected), alpha, footprint);
}

// Light at one pixel, before exposure.
struct Illumination {
    // What goes to the eye, other than by scattering under the surface.
    vec3 radiance;
    // What a white diffuse surface would reflect.
    vec3 diffuse;
};

Illumination ambientLight(Surface surface, Albedos albedo, vec3 normal, vec3 toEye) {
    vec3 diffuse = ambientDiffuse(normal);
    vec3 radiance = albedo.diffuse * diffuse + albedo.specular * ambientReflection(surface.base.alpha, normal, toEye);
    if (hasLobe(LOBE_CLEARCOAT)) {
        radiance += albedo.coat * ambientReflection(square(surface.coat.roughness), surface.coat.normal, toEye);
    }
    return Illumination(surface.occlusion * radiance, surface.occlusion * diffuse);
}

// Widens the highlight of the sky's sun, so that a mirror shows it as large and as bright as it is.
// The halfway vector turns by half as much as the direction to the light.
float alphaUnder(uint light, float alpha) {
    return light < frame.sunCount ? min(length(vec2(alpha, 0.5 * frame.sunRadius)), 1.0) : alpha;
}

void addLamps(inout Illumination sum, Surface surface, Normals normals, vec3 toEye) {
    float baseAlpha = filteredAlpha(surface.roughness);
    float coatAlpha = hasLobe(LOBE_CLEARCOAT) ? filteredAlpha(surface.coat.roughness) : 0.0;
    for (uint index = firstLight(); index < frame.lightCount; index++) {
        vec3 toLight;
        vec3 incoming = incomingLight(lights[index], toLight);
        if (SHADOWS && (hasLobe(LOBE_CLEARCOAT) || dot(normals.shading, toLight) > 0.0)) {
            incoming *= shadowVisibility(index, vPosition, normals.geometric, toLight);
        }
        surface.base.alpha = alphaUnder(index, baseAlpha);
        vec3 reflected = evaluateBrdf(surface.base, normals.shading, toEye, toLight);
        if (hasLobe(LOBE_SHEEN)) {
            reflected = underSheen(reflected, surface.sheen, normals.shading, toEye, toLight);
        }
        if (hasLobe(LOBE_CLEARCOAT)) {
            reflected = underClearcoat(reflected, surface.coat, alphaUnder(index, coatAlpha), toEye, toLight);
        }
        sum.radiance += incoming * reflected;
        sum.diffuse += incoming * (saturate(dot(normals.shading, toLight)) / PI);
    }
}

vec3 totalAlbedo(Albedos albedo) {
    return albedo.diffuse + albedo.specular + (hasLobe(LOBE_SUBSURFACE) ? albedo.subsurface : vec3(0.0));
}

// Puts the ambient light through the sky's shadow maps, if there are any, and returns what is left.
Ambient shadowAmbient(inout Illumination light, Surface surface, Albedos albedo, Normals normals, vec3 toEye) {
    // A rough reflection is as broad as diffuse light.
    vec3 glossy = max(light.radiance - albedo.diffuse * light.diffuse, 0.0) * (1.0 - surface.base.alpha);
    if (SKY_SHADOWS) {
        SkyVisibility visibility = ambientVisibility(vPosition, normals.unmapped, normals.shading, toEye, totalAlbedo(albedo));
        light.radiance = (light.radiance - glossy) * visibility.diffuse + glossy * visibility.glossy;
        light.diffuse *= visibility.diffuse;
        glossy *= visibility.glossy;
    }
    vec3 scattered = hasLobe(LOBE_SUBSURFACE) ? albedo.subsurface * light.diffuse : vec3(0.0);
    return Ambient(light.radiance - glossy + scattered, glossy);
}

Illumination illuminate(Surface surface, Albedos albedo, Normals normals, vec3 toEye, out Ambient ambient) {
    Illumination sum = ambientLight(surface, albedo, normals.shading, toEye);
    ambient = shadowAmbient(sum, surface, albedo, normals, toEye);
    float throughCoat = hasLobe(LOBE_CLEARCOAT) ? 1.0 - clearcoatFresnel(surface.coat, toEye) : 1.0;
    sum.radiance += surface.emission * throughCoat;
    addLamps(sum, surface, normals, toEye);
    return sum;
}

vec3 litColor(vec3 color, Normals normals, vec3 toEye) {
    Surface surface = readSurface(color, normals);
    Albedos albedo = albedos(surface, normals.shading, toEye);
    Ambient ambient;
    Illumination light = illuminate(surface, albedo, normals, toEye, ambient);
    if (hasLobe(LOBE_SUBSURFACE)) {
        light.radiance += albedo.subsurface * subsurfaceLight(light.diffuse);
    }
    describeForOcclusion(ambient, light.radiance, normals.shading, totalAlbedo(albedo));
    return light.radiance * frame.exposure;
}

// A thin shell's body thickens towards the outline, and its surface reflects in full.
// Returns the body's colour, premultiplied, and the share of the light behind that is stopped.
vec4 thinGlass(vec4 color, float nv) {
    float body = 1.0 - pow(max(1.0 - color.a, 1e-6), 1.0 / max(nv, 0.05));
    float reflected = specularAlbedo(metallicRoughness(vec3(0.0), 0.0, square(material.roughness)), nv).x;
    return vec4(color.rgb * body, max(mix(body, 1.0, reflected), 1e-3));
}

// The colours of the diagnostic modes, as the screen is to show them.
vec3 diagnosticColor(vec3 normal, vec3 toEye) {
    if (SHADING == SHADING_NORMALS) {
        return 0.5 + 0.5 * normal;
    }
    vec3 color = vec3(0.6);
    if (SHADING == SHADING_WIREFRAME) {
        // A line has no triangle to take a normal from.
        if (WIREFRAME_LINES) {
            return vec3(0.1);
        }
        color = vec3(0.85);
    } else if (SHADING == SHADING_PATCHES || SHADING == SHADING_SEAMS || SHADING >= SHADING_OWNERS) {
#ifdef PATCHES
        color = surfaceDebugColor(SHADING);
#endif
    } else if (SHADING >= SHADING_CHECKER && SHADING <= SHADING_DENSITY) {
        color = mappingColor();
    } else if (MAPS != 0) {
        uint map = findLSB(MAPS);
        mat3x2 uv = mapUv(map);
        color = textureDebugColor(map, uv[0], uv[1], uv[2], SHADING);
    }
    // A little shading keeps the shape readable.
    return color * mix(0.55, 1.0, abs(dot(normal, toEye)));
}

// Linear colour and straight alpha. Whatever samples textures is called from one place only,
// because drivers inline every call before they drop the branches that are specialised away.
vec4 shade() {
    vec4 color = baseColor();
    if (SHADING != SHADING_UNLIT || ENV_KIND >= ENV_LOOKUP) {
        vec3 toEye = normalizeOrZero(views[draw.view].eye - vPosition);
        Normals normals = normals(toEye);
        if (ENV_KIND >= ENV_LOOKUP) {
            vec3 up = -normalizeOrZero(frame.pixelToRay[1]);
            color.rgb *= colorByDirection(normals.shading, toEye, up, sqrt(0.5 * normalVariance()));
        } else if (SHADING == SHADING_LIT) {
            if (GLASS) {
                color = thinGlass(color, abs(dot(normals.shading, toEye)));
            }
            color.rgb = litColor(color.rgb, normals, toEye) / (GLASS ? color.a : 1.0);
        } else {
            color.rgb = srgbToLinear(diagnosticColor(normals.shading, toEye));
        }
    }
    return vec4(clamp(color.rgb, 0.0, MAX_RADIANCE), color.a);
}
