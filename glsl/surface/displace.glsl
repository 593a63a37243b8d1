// How far one patch would move one of its points.
#ifndef SURFACE_DISPLACE_GLSL
#define SURFACE_DISPLACE_GLSL

#include "evaluate.glsl"
#include "displacement_map.glsl"
#include "texture/texture.glsl"

struct Texcoord {
    vec2 value;
    mat2 slopes; // by the domain's u and v
};

// Interpolates one of each corner's four texture coordinates; slot 0 is the patch's own. On a
// side only two weights are not zero, so the sum is the same from either end.
Texcoord linearTexcoord(Site site, uvec4 slots) {
    uvec4 at = cornerIndices(site);
    mat4x2 picked = mat4x2(
        texcoords[at.x][slots.x], texcoords[at.y][slots.y], texcoords[at.z][slots.z], texcoords[at.w][slots.w]);
    vec4 weights = cornerWeights(site.triangle, site.uv);
    precise vec2 value = picked[0] * weights.x + picked[1] * weights.y + picked[2] * weights.z + picked[3] * weights.w;
    return Texcoord(value, picked * cornerWeightSlopes(site.triangle, site.uv));
}

Texcoord ownTexcoord(Site site) {
    if (!SMOOTH_UVS) {
        return linearTexcoord(site, uvec4(0u));
    }
    SurfacePoint point = evaluate(patches[site.patchIndex].uvRoot, site);
    return Texcoord(point.position.xy, mat2(point.slopes));
}

vec4 ownTangent(Site site) {
    if (!CORNER_ATTRIBUTES) {
        return vec4(1.0, 0.0, 0.0, 1.0);
    }
    uvec4 at = cornerIndices(site);
    vec4 weights = cornerWeights(site.triangle, site.uv);
    precise vec4 tangent = attributes[at.x].tangent * weights.x + attributes[at.y].tangent * weights.y
        + attributes[at.z].tangent * weights.z + attributes[at.w].tangent * weights.w;
    return tangent;
}

// By the material and tangent of the patch at `site`. `spacing` is the distance to the next
// vertex, in the map.
vec3 offsetAt(Site site, vec2 texcoord, float spacing, vec3 direction) {
    DisplacementMap displacementMap = displacementMaps[patches[site.patchIndex].material];
    if (displacementMap.space == SPACE_NONE) {
        return vec3(0.0);
    }
    vec3 texel = sampleTextureSpacing(displacementMap.textureId, mapCoordinates(displacementMap, texcoord), spacing).rgb;
    mat3 axes = displacementAxes(displacementMap, direction, ownTangent(site));
    precise vec3 offset = transformed(axes, decodeOffset(displacementMap, texel)) + direction * displacementMap.base;
    return offset;
}

#endif
