// Reading a cube or polycube map at a tessellated vertex.

#include "project.glsl"
#include "surface/displace.glsl"

// `position` is the undisplaced surface at `coord`, which under a cube map is measured from the
// cube's centre.
vec3 mappedCoordinate(PatchCoord coord, vec3 position) {
    if (MAPPING == MAPPING_CUBE) {
        return position;
    }
    uvec4 at = cornerIndices(coord);
    vec4 weights = cornerWeights(coord.triangle, coord.uv);
    precise float z = attributes[at.x].secondUv.x * weights.x + attributes[at.y].secondUv.x * weights.y
        + attributes[at.z].secondUv.x * weights.z + attributes[at.w].secondUv.x * weights.w;
    return vec3(linearTexcoord(coord, uvec4(0u)).value, z);
}

// Where to read the displacement map; `spacing` is limited to one tile. Given the owner's coordinate and
// position, every patch at an edge gets the same bits.
vec2 mappedTexcoord(PatchCoord owner, vec3 position, inout float spacing) {
    float tiles = float(max(tileCounts().x, tileCounts().y));
    precise float inTiles = min(spacing * tiles, 1.0);
    precise float limited = inTiles / tiles;
    spacing = limited;
    return imagePoint(project(mappedCoordinate(owner, position)), inTiles);
}
