// Cube and polycube maps: from a point in space to a padded tile of an ordinary image.
// src/mesh/mapping does the same on the host, and explains the projection.
//
// Displacement reads through this, so it is all `precise`: two pipelines must get the same bits.

#extension GL_EXT_control_flow_attributes : require

#include "draw.glsl"

const uint MAPPING_UV = 0u;
const uint MAPPING_CUBE = 1u;
const uint MAPPING_POLYCUBE = 2u;

layout(constant_id = 60) const uint MAPPING = MAPPING_UV;
const bool MAPPED = MAPPING != MAPPING_UV;

// For each corner of each polycube's lattice, its first square above the eight bits of its cell.
layout(set = 0, binding = 6) readonly buffer Polycubes { uint polycubeCorners[]; };

// The share of a tile's side that lies beyond each edge of its square.
float tileGutter() {
    return MAPPING == MAPPING_CUBE ? 1.0 / 16.0 : 1.0 / 8.0;
}

// The image's tiles across and down, which are the same for all the materials of a model.
uvec2 tileCounts() {
    return MAPPING == MAPPING_CUBE ? uvec2(3u, 2u) : materials[draw.material].polycubeTiles;
}

// A point on the solid's surface.
struct SquarePoint {
    uint square;
    uint axis;
    bool positive; // the solid lies below the square along its axis
    vec2 st;
    mat3x2 derivatives; // of st, by the coordinate
};

// A vector along a square's s and t, and then out of the solid.
vec3 inSquareAxes(vec3 vector, SquarePoint projected) {
    vec3 turned = projected.axis == 0u ? vector.yzx : projected.axis == 1u ? vector.zxy : vector;
    return projected.positive ? turned : vec3(-turned.x, turned.y, -turned.z);
}

mat3x2 inSquareAxes(mat3 derivatives, SquarePoint projected) {
    return mat3x2(inSquareAxes(derivatives[0], projected).xy, inSquareAxes(derivatives[1], projected).xy, inSquareAxes(derivatives[2], projected).xy);
}

mat3 diagonal(vec3 entries) {
    return mat3(entries.x, 0.0, 0.0, 0.0, entries.y, 0.0, 0.0, 0.0, entries.z);
}

// Takes a vector along `direction` into the plane across an axis.
mat3 obliqueProjection(vec3 direction, uint axis) {
    return mat3(1.0) - outerProduct(direction / direction[axis], vec3(equal(uvec3(0u, 1u, 2u), uvec3(axis))));
}

SquarePoint projectOnCube(vec3 direction) {
    vec3 size = abs(direction);
    SquarePoint projected;
    projected.axis = size.x >= max(size.y, size.z) ? 0u : size.y >= size.z ? 1u : 2u;
    projected.positive = direction[projected.axis] > 0.0;
    projected.square = projected.axis + 3u * uint(projected.positive);
    vec3 local = inSquareAxes(direction, projected);
    precise vec2 st = local.xy / max(2.0 * local.z, 1e-30) + 0.5;
    projected.st = st;
    projected.derivatives = inSquareAxes(obliqueProjection(direction, projected.axis), projected) / (2.0 * local.z);
    return projected;
}

uint polycubeEntry(ivec3 corner) {
    ivec3 size = materials[draw.material].polycubeSize + 1;
    // A NaN coordinate may give any corner.
    corner = clamp(corner, ivec3(0), size - 1);
    return polycubeCorners[materials[draw.material].polycubeStart + (corner.z * size.y + corner.y) * size.x + corner.x];
}

bool isSolid(uint cell, uint octant) {
    return (cell >> octant & 1u) != 0u;
}

// The slope of the cubes' trilinear occupancy along an axis. `weights` run from 0 to 1 in the cell.
float occupancySlope(uint cell, uint axis, vec3 weights) {
    uint b = (axis + 1u) % 3u, c = (axis + 2u) % 3u;
    uvec4 lower = uvec4(0u, 1u << b, 1u << c, 1u << b | 1u << c);
    precise vec4 steps = vec4(uvec4(cell) >> (lower | 1u << axis) & 1u) - vec4(uvec4(cell) >> lower & 1u);
    precise vec2 rows = steps.xz + (steps.yw - steps.xz) * weights[b];
    precise float slope = rows.x + (rows.y - rows.x) * weights[c];
    return slope;
}

SquarePoint projectOnPolycube(vec3 coordinate) {
    precise vec3 nearest = clamp(floor(coordinate + 0.5), vec3(0.0), vec3(materials[draw.material].polycubeSize));
    precise vec3 point = clamp(coordinate - nearest, -0.4999, 0.4999);
    uint cell = polycubeEntry(ivec3(nearest));
    precise vec3 weights = point + 0.5;
    vec3 gradient = vec3(occupancySlope(cell, 0u, weights), occupancySlope(cell, 1u, weights), occupancySlope(cell, 2u, weights));
    bvec3 moves = notEqual(gradient, vec3(0.0));
    precise vec3 stretched = point / (0.5 - abs(point));
    precise vec3 times = -stretched / mix(vec3(1.0), gradient, moves);

    // Of the three planes through the corner, the line crosses exactly one on the surface.
    SquarePoint projected = SquarePoint(0u, 3u, false, vec2(0.5), mat3x2(0.0));
    uvec3 upper = uvec3(1u);
    float time = 0.0;
    [[unroll]] for (uint axis = 0u; axis < 3u; axis++) {
        bvec3 earlier = mix(lessThan(times, times[axis].xxx), lessThanEqual(times, times[axis].xxx), lessThan(uvec3(0u, 1u, 2u), axis.xxx));
        uvec3 sides = uvec3(mix(greaterThanEqual(point, vec3(0.0)), equal(earlier, greaterThan(gradient, vec3(0.0))), moves));
        sides[axis] = 1u;
        uint octant = sides.x | sides.y << 1 | sides.z << 2;
        if (moves[axis] && isSolid(cell, octant) != isSolid(cell, octant ^ 1u << axis)) {
            projected.axis = axis;
            projected.positive = !isSolid(cell, octant);
            upper = sides;
            time = times[axis];
        }
    }
    if (projected.axis == 3u) {
        return projected;
    }

    // The square's lowest corner owns it, after those of its squares that lie across earlier axes.
    uint owner = polycubeEntry(ivec3(nearest) + ivec3(upper) - 1);
    uvec2 owned = (uvec2(owner) >> uvec2(6u, 5u) ^ owner >> 7) & uvec2(projected.axis > 0u, projected.axis > 1u);
    projected.square = (owner >> 8) + owned.x + owned.y;
    precise vec3 hit = stretched + gradient * time;
    precise vec3 fromCentre = 0.5 * hit / (1.0 + abs(hit)) + (0.5 - vec3(upper));
    precise vec2 st = inSquareAxes(fromCentre, projected).xy + 0.5;
    projected.st = st;
    // An estimate, which leaves out how the gradient turns.
    vec3 denominator = 0.5 - abs(point), hitDenominator = 1.0 + abs(hit);
    mat3 derivatives = diagonal(0.5 / (hitDenominator * hitDenominator)) * obliqueProjection(gradient, projected.axis) * diagonal(0.5 / (denominator * denominator));
    projected.derivatives = inSquareAxes(derivatives, projected);
    return projected;
}

SquarePoint project(vec3 coordinate) {
    return MAPPING == MAPPING_CUBE ? projectOnCube(coordinate) : projectOnPolycube(coordinate);
}

// Where a projected point is in the image, kept `inset` of a tile from the tile's border. That matters only
// in mip levels so coarse that a filter would reach across the gutter into another tile.
vec2 imagePoint(SquarePoint projected, float inset) {
    uvec2 tiles = tileCounts();
    float margin = min(inset, 0.5);
    precise vec2 inTile = clamp(tileGutter() + projected.st * (1.0 - 2.0 * tileGutter()), margin, 1.0 - margin);
    precise vec2 uv = (vec2(projected.square % tiles.x, projected.square / tiles.x) + inTile) / vec2(tiles);
    return uv;
}
