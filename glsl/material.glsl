// The inputs of a surface's fragment shader, and its material's maps.
// Call these before any discard: they take derivatives.

#define VARYING in
#include "common.glsl"
#include "draw.glsl"
#include "varyings.glsl"
#include "texture/texture.glsl"
#include "mapping/pixel.glsl"
#ifdef PATCHES
#include "surface/fragment.glsl"
#endif

#define material materials[draw.material]

// One bit for each map that the material has.
layout(constant_id = 1) const uint MAPS = 0;
// One bit for each map that reads another channel of the very texel that the map before it reads.
layout(constant_id = 2) const uint PACKED_MAPS = 0;
// One bit for each map that has a scale, a bias or a black border.
layout(constant_id = 61) const uint ADJUSTED_MAPS = 0;
layout(constant_id = 3) const bool BLENDED = false;

// Under a cube or polycube map, one projection serves all the maps. `baseColor`, which every
// shader calls first, makes it.
mat3x2 projectedMapUv;

// A macro, so that a map which is not there costs no call that a driver would inline.
#define has(map) ((MAPS >> (map) & 1u) != 0u)

// A map's coordinates, and their change over a pixel in x and in y. Derivatives are taken before
// the material is applied, because Mesa 22 reads zeros from buffers in helper invocations.
mat3x2 mapUv(uint map) {
    mat3x2 first = mat3x2(vUv0, dFdx(vUv0), dFdy(vUv0));
#ifdef PATCHES
    first = mat3x2(first[0], first[1] * footprintScale(), first[2] * footprintScale());
#endif
    mat3x2 second = CORNER_ATTRIBUTES ? mat3x2(vUv1, dFdx(vUv1), dFdy(vUv1)) : first;
    bool isOnEdge = false;
    if (MAPPED) {
        first = second = projectedMapUv;
    } else if (hasMode(slotMode(map), MODE_UDIM)) {
        // A partly covered pixel's centre can lie outside the face, and so in another tile.
        first[0] = interpolateAtCentroid(vUv0);
        isOnEdge = first[0] != vUv0;
        second[0] = CORNER_ATTRIBUTES ? interpolateAtCentroid(vUv1) : first[0];
    }
    mat3x2 transform = material.maps[map].transform;
    mat3x2 uv = mat2(transform) * (material.maps[map].uvSet == 0 ? first : second);
    uv[0] += transform[2];
    if (isOnEdge && material.maps[map].uvSet == 0) {
        // Rounding can put even the centroid there. It goes back to the face's own tile, unless the
        // pixel's centre is more than a pixel past that, where the face truly runs on.
        vec2 tile = floor(transform * vec3(vTileUv, 1.0));
        vec2 inside = clamp(uv[0], tile, tile + 1.0 - 4e-7 * (abs(tile) + 1.0));
        vec2 past = abs(transform * vec3(vUv0, 1.0) - tile - 0.5) - 0.5;
        uv[0] = mix(uv[0], inside, lessThan(past, abs(uv[1]) + abs(uv[2])));
    }
    return uv;
}

vec4 adjusted(uint map, vec4 texel, vec2 uv) {
    uvec2 isOutside = uvec2(greaterThan(abs(uv - 0.5), vec2(0.5)));
    bool isBlack = ((isOutside.x | isOutside.y << 1) & material.maps[map].blackBorder) != 0u;
    return (isBlack ? vec4(0.0) : texel) * material.maps[map].scale + material.maps[map].bias;
}

vec4 sampleMapImage(texture2DArray image, sampler wrap, uint map) {
    mat3x2 uv = mapUv(map);
    vec4 texel = sampleImage(image, wrap, map, uv[0], uv[1], uv[2]);
    return ADJUSTED_MAPS != 0u && (ADJUSTED_MAPS >> map & 1u) != 0u ? adjusted(map, texel, uv[0]) : texel;
}
// White where there is no map.
#define sampleMap(map) (has(map) ? sampleMapImage(slotImages[map], samplerOf(map), map) : vec4(1.0))

// The channel of `texel` that a scalar map picks, or 1 where there is no map.
#define channelOf(map, texel) (has(map) ? dot(texel, material.maps[map].channel) : 1.0)
#define sampleChannel(map) channelOf(map, sampleMap(map))

// For a scalar map that may share an image with the slot before it, as glTF packs roughness,
// metalness and occlusion. `texel` comes in as that slot's and goes out as this one's.
#define samplePackedChannel(map, texel) \
    channelOf(map, (texel = (PACKED_MAPS >> map & 1u) != 0u ? texel : sampleMap(map)))

vec4 baseColor() {
    if (MAPPED) {
        projectedMapUv = mappedUv(pixelCoordinate());
    }
    // A partly covered pixel extrapolates its vertex colour, possibly to below zero.
    vec4 vertexColor = CORNER_ATTRIBUTES && material.usesVertexColors != 0u ? max(vColor, 0.0) : vec4(1.0);
    vec4 color = material.baseColor * vertexColor * sampleMap(MAP_COLOR);
    color.a = saturate(color.a * sampleChannel(MAP_OPACITY));
    return color;
}
