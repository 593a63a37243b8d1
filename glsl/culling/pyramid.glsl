// The depth pyramid: the farthest depth in each tile of the picture, in each 2x2 tiles, and so on.
// Define PYRAMID_ACCESS first.

// A tile is 4x4 pixels.
const uint TILE_SHIFT = 2u;

layout(set = 0, binding = 0, std430) PYRAMID_ACCESS buffer Pyramid { float farthest[]; };

// `size` is the picture's, in pixels.
uvec2 cellsIn(uvec2 size, uint level) {
    return ((size - 1u) >> (TILE_SHIFT + level)) + 1u;
}

// Levels follow one another, each row by row.
uint levelStart(uvec2 size, uint level) {
    uint start = 0u;
    for (uint finer = 0u; finer < level; finer++) {
        start += cellsIn(size, finer).x * cellsIn(size, finer).y;
    }
    return start;
}
