// How far one patch would move one of its points.

#include "evaluate.glsl"
#include "displacement_map.glsl"
#include "texture/texture.glsl"

struct Texcoord {
    vec2 value;
    mat2 derivatives; // by the domain's u and v
};

// Interpolates one of each corner's four texture coordinates; slot 0 is the patch's own. On a
// side only two weights are not zero, so the sum is the same from either end.
Texcoord linearTexcoord(PatchCoord coord, uvec4 slots) {
    uvec4 at = cornerIndices(coord);
    mat4x2 picked = mat4x2(
        texcoords[at.x][slots.x], texcoords[at.y][slots.y], texcoords[at.z][slots.z], texcoords[at.w][slots.w]);
    vec4 weights = cornerWeights(coord.triangle, coord.uv);
    precise vec2 value = picked[0] * weights.x + picked[1] * weights.y + picked[2] * weights.z + picked[3] * weights.w;
    return Texcoord(value, picked * cornerWeightDerivatives(coord.triangle, coord.uv));
}

Texcoord ownTexcoord(PatchCoord coord) {
    if (!SMOOTH_UVS) {
        return linearTexcoord(coord, uvec4(0u));
    }
    SurfacePoint point = evaluate(patches[coord.patchIndex].uvRoot, coord);
    return Texcoord(point.position.xy, mat2(point.derivatives));
}

vec4 ownTangent(PatchCoord coord) {
    if (!CORNER_ATTRIBUTES) {
        return vec4(1.0, 0.0, 0.0, 1.0);
    }
    uvec4 at = cornerIndices(coord);
    vec4 weights = cornerWeights(coord.triangle, coord.uv);
    precise vec4 tangent = tangents[at.x] * weights.x + tangents[at.y] * weights.y
        + tangents[at.z] * weights.z + tangents[at.w] * weights.w;
    return tangent;
}

// The offset that the material and tangent of the patch at `coord` give. `spacing` is the distance
// to the next vertex, in the map.
vec3 offsetAt(PatchCoord coord, vec2 texcoord, float spacing, vec3 direction) {
    DisplacementMap map = displacements[patches[coord.patchIndex].material];
    if (map.space == SPACE_NONE) {
        return vec3(0.0);
    }
    vec3 texel = sampleTextureSpacing(map.textureId, mapCoordinates(map, texcoord), spacing).rgb;
    mat3 axes = displacementAxes(map, direction, ownTangent(coord));
    precise vec3 offset = transformed(axes, decodeOffset(map, texel)) + direction * map.base;
    return offset;
}
