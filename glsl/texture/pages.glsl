// Finding pages, and asking for them. Mirrors src/pages/grid.rs.

#include "bindings.glsl"
#include "common.glsl"

// The page table entry of a page that is not resident.
const uint PAGE_ABSENT = 0xffffffffu;
// How far from a sample its page's neighbour may be read, in texels.
const float TAP_MARGIN = 1.0;
// A sample this near a page's edge asks for the page beyond it too. That covers TAP_MARGIN in the
// next two levels, whose pages the host adds.
const float REQUEST_MARGIN = 8.0;

// The low half of a feedback word is for shading and the high half for displacement.
const uint FOR_SHADING = 0u;
const uint FOR_DISPLACEMENT = 16u;

// A point in one image.
struct TexturePoint {
    TileRecord tile;
    vec2 st; // from the top left, not yet wrapped
    bool missing;
};

// A point in one page.
struct PagePoint {
    uint index;
    vec2 texel;  // from the page's top left
    vec2 extent; // less than a whole page at the image's far edges
};

bool hasMode(uint mode, uint bit) {
    return (mode & bit) != 0u;
}

TexturePoint findTile(TextureRecord record, uint mode, vec2 uv) {
    if (!hasMode(mode, MODE_UDIM) || record.tileCount.x == 0u) {
        precise vec2 st = vec2(uv.x, 1.0 - uv.y);
        return TexturePoint(record.tile, st, false);
    }
    // Rounding and differencing carry coordinates a little past the set's outer edge.
    const float OVERHANG = 1.0 / 64.0;
    // Clamped as integers, which keeps even a NaN inside the set.
    ivec2 cell = clamp(ivec2(floor(uv)), ivec2(0), ivec2(record.tileCount) - 1);
    precise vec2 st = vec2(uv.x - float(cell.x), 1.0 - (uv.y - float(cell.y)));
    uint index = record.firstTile + uint(cell.y) * record.tileCount.x + uint(cell.x);
    uvec4 words = texelFetch(tileRecords, ivec2(index % TILE_RECORD_COLUMNS, index / TILE_RECORD_COLUMNS), 0);
    bool missing = words.x == 0u || any(greaterThan(abs(st - 0.5), vec2(0.5 + OVERHANG)));
    return TexturePoint(TileRecord(max(words.xy, 1u), words.z, words.w), st, missing);
}

uint lastLevel(TileRecord tile) {
    return uint(findMSB(max(tile.size.x, tile.size.y)));
}

vec2 levelSize(TileRecord tile, uint level) {
    return vec2(max(ivec2(tile.size >> level), 1));
}

vec2 wrapped(TextureRecord record, vec2 st) {
    precise vec2 mirrored = abs(st - 2.0 * roundEven(0.5 * st));
    vec2 inside = mix(fract(st), st, equal(record.wrap, uvec2(WRAP_CLAMP)));
    return clamp(mix(inside, mirrored, equal(record.wrap, uvec2(WRAP_MIRROR))), 0.0, 1.0);
}

PagePoint findPage(TextureRecord record, TileRecord tile, vec2 inside, uint level) {
    vec2 size = levelSize(tile, level);
    precise vec2 texel = inside * size;
    // The integer clamp keeps even a NaN inside the table.
    uvec2 page = uvec2(clamp(ivec2(texel), ivec2(0), ivec2(size) - 1)) >> record.pageShift;
    vec2 origin = vec2(ivec2(page << record.pageShift));
    precise vec2 local = texel - origin;

    // Levels lie one below another in a table as wide as level 0.
    uvec2 pages = ((tile.size - 1u) >> record.pageShift) + 1u;
    uint firstRow = 2u * pages.y - (2u * pages.y >> level) + level;
    uint index = tile.firstPage + (firstRow + page.y) * pages.x + page.x;
    return PagePoint(index, local, min(size - origin, vec2(ivec2(1) << record.pageShift)));
}

// One of 16 bits, by which of its page's four edges the point is near.
uint pageEdgesBit(PagePoint point, float margin) {
    bvec2 low = lessThan(point.texel, vec2(margin));
    bvec2 high = greaterThan(point.texel, point.extent - margin);
    return (low.x ? 2u : 1u) * (high.x ? 4u : 1u) * (low.y ? 16u : 1u) * (high.y ? 256u : 1u);
}

void requestPage(PagePoint point, uint feedbackShift) {
    uint bit = pageEdgesBit(point, REQUEST_MARGIN) << feedbackShift;
    if ((pageFeedback[point.index] & bit) == 0u) {
        atomicOr(pageFeedback[point.index], bit);
    }
}

// In a sparse image, an entry has a bit set for each set of page edges across which a tap touches an unbound page.
bool isBound(PagePoint point) {
    return (pageTable[point.index] & pageEdgesBit(point, TAP_MARGIN)) == 0u;
}

// The finest level from `level` on that is bound at this point, together with the level after it.
uint boundLevel(TextureRecord record, TileRecord tile, vec2 inside, uint level, PagePoint point) {
    uint last = lastLevel(tile);
    bool bound = isBound(point);
    while (true) {
        bool nextBound = isBound(findPage(record, tile, inside, min(level + 1u, last)));
        if ((bound && nextBound) || level >= last) {
            return level;
        }
        bound = nextBound;
        level++;
    }
}

// Atlas coordinates of a point, in its page at `level` or else in the finest resident ancestor.
vec3 findInAtlas(TextureRecord record, uint mode, TileRecord tile, vec2 inside, inout uint level, PagePoint point) {
    uint entry = pageTable[point.index];
    if (hasMode(mode, MODE_STREAMED)) {
        while (entry == PAGE_ABSENT && level < lastLevel(tile)) {
            point = findPage(record, tile, inside, ++level);
            entry = pageTable[point.index];
        }
    }
    // Rounded so that the sum is exact, and a picture does not depend on where its pages landed.
    precise vec2 texel = roundEven(point.texel * 4096.0) / 4096.0;
    vec2 corner = vec2(ivec2(entry & 0x7ffu, entry >> 11 & 0x7ffu) * 2 + 1);
    precise vec2 st = (corner + texel) * record.atlasTexel;
    return vec3(st, float(int(entry >> 22)));
}
