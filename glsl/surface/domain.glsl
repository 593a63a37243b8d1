// Points of a patch's domain. (0, 0) is its first corner; u runs to the second, v to the last.

#include "common.glsl"
#include "records.glsl"

// A point of any patch of the model.
struct PatchCoord {
    uint patchIndex;
    bool triangle;
    vec2 uv;
};

uint nextCorner(bool triangle, uint corner) {
    return triangle && corner == 2u ? 0u : (corner + 1u) & 3u;
}

vec2 domainCorner(bool triangle, uint corner) {
    return vec2(corner == 1u || (corner == 2u && !triangle), corner >= 2u);
}

// From a corner to the next one, and to the previous one.
mat2 cornerFrame(bool triangle, uint corner) {
    uint next = nextCorner(triangle, corner);
    uint previous = triangle ? nextCorner(triangle, next) : (corner + 3u) & 3u;
    vec2 origin = domainCorner(triangle, corner);
    return mat2(domainCorner(triangle, next) - origin, domainCorner(triangle, previous) - origin);
}

const uint SIDE_REVERSED = 4u;
const uint SIDE_OF_TRIANGLE = 8u;

// The point of a `PatchSide` that lies `t` along its edge, measured the way the owner runs.
// Vulkan guarantees that 1 - t is exact for tessellation coordinates, so nothing here rounds.
PatchCoord coordOnSide(uint patchSide, float t) {
    bool triangle = FLAT_FACES ? hasFlag(patchSide, SIDE_OF_TRIANGLE) : TRIANGLES;
    uint side = patchSide & 3u;
    precise float along = hasFlag(patchSide, SIDE_REVERSED) ? 1.0 - t : t;
    precise vec2 uv = domainCorner(triangle, side) + cornerFrame(triangle, side)[0] * along;
    return PatchCoord(patchSide >> 4, triangle, uv);
}

vec4 cornerWeights(bool triangle, vec2 uv) {
    precise vec2 rest = 1.0 - uv;
    precise vec4 weights = triangle
        ? vec4(rest.x - uv.y, uv, 0.0)
        : vec4(rest.x * rest.y, uv.x * rest.y, uv.x * uv.y, rest.x * uv.y);
    return weights;
}

// The derivatives of the weights by u and by v.
mat2x4 cornerWeightDerivatives(bool triangle, vec2 uv) {
    vec2 rest = 1.0 - uv;
    return triangle
        ? mat2x4(-1.0, 1.0, 0.0, 0.0, -1.0, 0.0, 1.0, 0.0)
        : mat2x4(-rest.y, rest.y, uv.y, -uv.y, -rest.x, -uv.x, uv.x, rest.x);
}

// Where a patch's corners are in the arrays that go by patch corner. A triangle's fourth has no
// weight, and repeats its third so that it stays in bounds.
uvec4 cornerIndices(PatchCoord coord) {
    return patches[coord.patchIndex].firstCorner + uvec4(0u, 1u, 2u, coord.triangle ? 2u : 3u);
}

// Gives zero for a singular matrix, such as that of a face whose texture coordinates have no area.
mat2 inverseOrZero(mat2 matrix) {
    float area = determinant(matrix);
    return mat2(matrix[1].y, -matrix[0].y, -matrix[1].x, matrix[0].x) * (abs(area) > 1e-30 ? 1.0 / area : 0.0);
}
