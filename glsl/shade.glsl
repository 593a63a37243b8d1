// The colour of a surface at one pixel, in every shading mode.
#ifndef SHADE_GLSL
#define SHADE_GLSL

#define SURROUNDINGS_SET 4
#include "brdf.glsl"
#include "environment/surroundings.glsl"
#include "mapping/inspect.glsl"
#include "material.glsl"
#include "shadow.glsl"

layout(constant_id = 4) const bool SHADOWS = false;
layout(constant_id = 12) const bool GLASS = false;

// Unit vectors on the side that the eye sees.
struct Normals {
    // Of the triangle itself.
    vec3 facet;
    // With displacement and the normal map.
    vec3 shading;
};

Normals normals(vec3 toEye) {
    vec3 facet = safeNormalize(cross(safeNormalize(dFdy(vPosition)), safeNormalize(dFdx(vPosition))));
    vec3 normal = vNormal;
    vec4 tangent = vTangent;
#ifdef PATCHES
    displaceFrame(normal, tangent);
    bool front = gl_FrontFacing;
#else
    // Unlike gl_FrontFacing, this is also right where a face is wound against its normals.
    bool front = dot(facet, normal) >= 0.0;
    // Only extrapolation past a sliver's edge makes a normal this long. It could point anywhere.
    if (dot(normal, normal) > 1.01) {
        normal = facet;
        front = true;
    }
#endif
    if (has(MAP_NORMAL)) {
        vec3 bent = sampleMap(MAP_NORMAL).xyz * 2.0 - 1.0;
        if (MAPPED) {
            // With no tangents, the map holds the undisplaced surface's normals in model space.
            bent = safeNormalize(instances[draw.instance].normalToWorld * bent);
            normal = safeNormalize(normal) + (bent - safeNormalize(vNormal)) * material.normalScale;
        } else {
            // MikkTSpace's rule: interpolated vectors, used as they are.
            vec3 bitangent = sign(tangent.w) * cross(normal, tangent.xyz);
            normal = (bent.x * tangent.xyz + bent.y * bitangent) * material.normalScale + bent.z * normal;
        }
    }
    normal = safeNormalize(front ? normal : -normal);
    return Normals(facet, normal == vec3(0.0) ? toEye : normal);
}

// The square of the angle by which the normal turns within the pixel, summed over x and y.
float turnSquared() {
    vec3 normal = safeNormalize(vNormal);
    vec3 dx = dFdx(normal), dy = dFdy(normal);
    return dot(dx, dx) + dot(dy, dy);
}

// Widens a highlight by how much the normal turns within the pixel, so that it does not sparkle:
// Tokuyoshi and Kaplanyan, "Improved Geometric Specular Antialiasing" (2019).
float filteredAlpha(float roughness) {
    float turn = min(0.3 * turnSquared(), 0.18);
    return clamp(sqrt(square(square(roughness)) + turn), 0.002, 1.0);
}

// The light that arrives at this pixel from one lamp, and the direction towards the lamp.
vec3 incomingLight(Light light, out vec3 toLight) {
    vec3 offset = light.place.xyz - vPosition * light.place.w;
    float distanceSquared = max(dot(offset, offset), 1e-20);
    toLight = offset * inversesqrt(distanceSquared);
    float window = saturate(1.0 - square(distanceSquared * square(light.inverseRange)));
    return light.intensity * (window / distanceSquared);
}

vec3 ambientLight(Finish finish, vec3 normal, vec3 toEye) {
    vec3 specular = specularAlbedo(finish, abs(dot(normal, toEye)));
    vec3 diffuse = finish.color * (1.0 - finish.metallic) * (1.0 - specular);
    // A rough lobe leans from the mirror direction towards the normal.
    vec3 mirrored = safeNormalize(mix(reflect(-toEye, normal), normal, square(finish.alpha)));
    float footprint = sqrt(2.0 * turnSquared()) + 1.0 / views[draw.view].pixelsPerRadian;
    return diffuse * ambientDiffuse(normal)
        + specular * ambientSpecular(correctParallax(vPosition, mirrored), finish.alpha, footprint);
}

vec3 litColor(vec3 color, Normals normals, vec3 toEye) {
    vec4 texel = vec4(1.0);
    float roughness = saturate(material.roughness * sampleChannel(MAP_ROUGHNESS, texel));
    float metallic = saturate(material.metallic * sampleChannel(MAP_METALLIC, texel));
    float occlusion = mix(1.0, sampleChannel(MAP_OCCLUSION, texel), material.occlusionStrength);
    Finish finish = Finish(color, metallic, filteredAlpha(roughness));

    vec3 radiance = material.emission * sampleMap(MAP_EMISSION).rgb;
    radiance += occlusion * ambientLight(Finish(color, metallic, square(roughness)), normals.shading, toEye);

    float share = 1.0;
    if (SHADOWS) {
        vec3 toLight;
        incomingLight(lights[0], toLight);
        if (dot(normals.shading, toLight) > 0.0) {
            share = mainLightShare(vPosition, normals.facet, toLight);
        }
    }
    for (uint index = 0; index < frame.lightCount; index++) {
        vec3 toLight;
        vec3 incoming = share * incomingLight(lights[index], toLight);
        radiance += incoming * reflectedLight(finish, normals.shading, toEye, toLight);
        share = 1.0;
    }
    return radiance * frame.exposure;
}

// A thin shell's body thickens towards the outline, and its surface reflects in full.
// Returns the body's colour, premultiplied, and the share of the light behind that is stopped.
vec4 thinGlass(vec4 color, float nv) {
    float body = 1.0 - pow(max(1.0 - color.a, 1e-6), 1.0 / max(nv, 0.05));
    float reflected = specularAlbedo(Finish(vec3(0.0), 0.0, square(material.roughness)), nv).x;
    return vec4(color.rgb * body, max(mix(body, 1.0, reflected), 1e-3));
}

// The colours of the diagnostic modes, as the screen is to show them.
vec3 diagnosticColor(vec3 normal, vec3 toEye) {
    if (SHADING == SHADING_NORMALS) {
        return 0.5 + 0.5 * normal;
    }
    vec3 color = vec3(0.6);
    if (SHADING == SHADING_WIREFRAME) {
        // A line has no facet to take a normal from.
        if (WIRES) {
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
    if (SHADING != SHADING_UNLIT || FORM >= FORM_LOOKUP) {
        vec3 toEye = safeNormalize(views[draw.view].eye - vPosition);
        Normals normals = normals(toEye);
        if (FORM >= FORM_LOOKUP) {
            vec3 up = -safeNormalize(frame.pixelToRay[1]);
            color.rgb *= colorByDirection(normals.shading, toEye, up, sqrt(0.5 * turnSquared()));
        } else if (SHADING == SHADING_LIT) {
            if (GLASS) {
                color = thinGlass(color, abs(dot(normals.shading, toEye)));
            }
            color.rgb = litColor(color.rgb, normals, toEye) / (GLASS ? color.a : 1.0);
        } else {
            color.rgb = srgbToLinear(diagnosticColor(normals.shading, toEye));
        }
    }
    return vec4(clamp(color.rgb, 0.0, BRIGHTEST), color.a);
}

#endif
