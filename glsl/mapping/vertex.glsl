// Reading a cube or polycube map at a tessellated vertex.
#ifndef MAPPING_VERTEX_GLSL
#define MAPPING_VERTEX_GLSL

#include "project.glsl"
#include "surface/displace.glsl"

// `position` is the undisplaced surface at `site`, which under a cube map is measured from the
// cube's centre.
vec3 mappedCoordinate(Site site, vec3 position) {
    if (MAPPING == MAPPING_CUBE) {
        return position;
    }
    uvec4 at = cornerIndices(site);
    vec4 weights = cornerWeights(site.triangle, site.uv);
    precise float z = attributes[at.x].secondUv.x * weights.x + attributes[at.y].secondUv.x * weights.y
        + attributes[at.z].secondUv.x * weights.z + attributes[at.w].secondUv.x * weights.w;
    return vec3(linearTexcoord(site, uvec4(0u)).value, z);
}

// Where to read the displacement map; `spacing` is limited to one tile. Given the owner's site and
// position, every patch at an edge gets the same bits.
vec2 mappedTexcoord(Site owner, vec3 position, inout float spacing) {
    float tiles = float(max(tileCounts().x, tileCounts().y));
    precise float inTiles = min(spacing * tiles, 1.0);
    precise float limited = inTiles / tiles;
    spacing = limited;
    return imagePoint(footOf(mappedCoordinate(owner, position)), inTiles);
}

#endif
