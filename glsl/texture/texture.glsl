// Texture sampling, the same on every back end. Values are linear, and grey is spread to rgb.
//
// Shading reads the current material's maps by slot. Pass a constant, so that the choice of image
// and back end is compiled out: not every device can index an array of samplers.
// Displacement reads by texture id, which may differ between the invocations of a draw.

#include "draw.glsl"
#include "pages.glsl"

const float MAX_ANISOTROPY = 8.0;

// Where to read for one trilinear sample.
struct TextureTaps {
    vec3 fine;
    vec3 coarse; // only in an atlas, which has no mip levels of its own
    float lod;   // in an atlas, the weight of `coarse`
    uint level;  // the finest level that is really read
};

vec4 readTaps(texture2DArray image, sampler wrap, uint mode, TextureTaps taps) {
    if (!hasMode(mode, MODE_ATLAS)) {
        return textureLod(sampler2DArray(image, wrap), taps.fine, taps.lod);
    }
    vec4 fine = textureLod(sampler2DArray(image, wrap), taps.fine, 0.0);
    precise vec4 value = fine + taps.lod * (textureLod(sampler2DArray(image, wrap), taps.coarse, 0.0) - fine);
    return value;
}

uint poolBias(TextureRecord record, uint mode) {
    return hasMode(mode, MODE_STREAMED) ? pageTable[record.pool] : 0u;
}

// Applies the pool's bias, and keeps to the image's levels.
float usableLod(TextureRecord record, uint mode, TileRecord tile, float lod) {
    precise float biased = (lod > 0.0 ? lod : 0.0) + float(poolBias(record, mode));
    return min(biased, float(lastLevel(tile)));
}

// Requests the pages that a sample needs, and falls back on those that are resident.
TextureTaps planTaps(TextureRecord record, uint mode, TexturePoint at, float lod, uint feedbackShift) {
    uint level = uint(lod);
    vec2 inside = wrapped(record, at.st);
    PagePoint point = findPage(record, at.tile, inside, level);
    if (hasMode(mode, MODE_STREAMED) && !at.missing) {
        // Under a bias, one level finer: that tells the host what it would cost to lower it.
        uint named = level - min(min(poolBias(record, mode), 1u), level);
        requestPage(findPage(record, at.tile, inside, named), feedbackShift);
    }
    if (hasMode(mode, MODE_ATLAS)) {
        uint next = min(level + 1u, lastLevel(at.tile));
        vec3 fine = findInAtlas(record, mode, at.tile, inside, level, point);
        next = max(next, level);
        vec3 coarse = findInAtlas(record, mode, at.tile, inside, next, findPage(record, at.tile, inside, next));
        return TextureTaps(fine, coarse, fract(lod), level);
    }
    if (hasMode(mode, MODE_STREAMED)) {
        level = boundLevel(record, at.tile, inside, level, point);
        lod = max(lod, float(level));
    }
    vec3 coordinates = vec3(at.st, float(at.tile.subresource & 0xffffu));
    precise float arrayLod = lod + float(at.tile.subresource >> 16);
    return TextureTaps(coordinates, coordinates, arrayLod, level);
}

vec4 resolveSample(TextureRecord record, TexturePoint at, vec4 value) {
    return at.missing ? record.missing : record.grey != 0u ? value.rrra : value;
}

uint slotMode(uint slot) {
    return (ATLAS_SLOTS >> slot & 1u) * MODE_ATLAS | (STREAMED_SLOTS >> slot & 1u) * MODE_STREAMED
        | (UDIM_SLOTS >> slot & 1u) * MODE_UDIM | (NEAREST_SLOTS >> slot & 1u) * MODE_NEAREST;
}

// Heights are differenced for normals, which any filter but trilinear would break into facets.
uint slotFilter(uint slot) {
    if (slot == MAP_DISPLACEMENT) {
        return FILTER_TRILINEAR;
    }
    return hasMode(slotMode(slot), MODE_NEAREST) ? FILTER_NEAREST : TEXTURE_FILTER;
}

// A pixel's footprint, as a row of trilinear samples along its longer axis.
struct TextureFootprint {
    float lod;
    float samples;
    vec2 axis;
};

TextureFootprint findFootprint(uint slot, TileRecord tile, vec2 dx, vec2 dy) {
    vec2 size = vec2(ivec2(tile.size));
    vec2 squares = vec2(dot(dx * size, dx * size), dot(dy * size, dy * size));
    float major = max(squares.x, squares.y);
    float samples = 1.0;
    if (slotFilter(slot) == FILTER_ANISOTROPIC) {
        float minor = max(max(min(squares.x, squares.y), 1.0), major / (MAX_ANISOTROPY * MAX_ANISOTROPY));
        samples = clamp(ceil(sqrt(major / minor) - 0.01), 1.0, MAX_ANISOTROPY);
        major = min(major, minor);
    }
    float lod = usableLod(materialTextures.slots[slot], slotMode(slot), tile, 0.5 * log2(major));
    if (slotFilter(slot) < FILTER_TRILINEAR) {
        lod = floor(lod + 0.5);
    }
    return TextureFootprint(lod, samples, (squares.x > squares.y ? dx : dy) * vec2(1.0, -1.0));
}

// `image` and `wrap` are the slot's. `dx` and `dy` are the change in `uv` from one pixel to the next.
vec4 sampleImage(texture2DArray image, sampler wrap, uint slot, vec2 uv, vec2 dx, vec2 dy) {
    TexturePoint at = findTile(materialTextures.slots[slot], slotMode(slot), uv);
    TextureFootprint footprint = findFootprint(slot, at.tile, dx, dy);
    if (slotFilter(slot) == FILTER_NEAREST) {
        vec2 size = levelSize(at.tile, uint(footprint.lod));
        at.st = (floor(at.st * size) + 0.5) / size;
    }
    vec4 value = vec4(0.0);
    vec2 centre = at.st;
    for (float i = 0.5; i < footprint.samples; i++) {
        if (slotFilter(slot) == FILTER_ANISOTROPIC) {
            at.st = centre + footprint.axis * (i / footprint.samples - 0.5);
        }
        TextureTaps taps = planTaps(materialTextures.slots[slot], slotMode(slot), at, footprint.lod, FOR_SHADING);
        value += readTaps(image, wrap, slotMode(slot), taps) / footprint.samples;
    }
    return resolveSample(materialTextures.slots[slot], at, value);
}

// A macro, so that the index is a constant in the source.
#define sampleTexture(slot, uv, dx, dy) sampleImage(slotImages[slot], samplerOf(slot), slot, uv, dx, dy)

// The size of a texel of level 0, in texture coordinates.
vec2 texelSize(uint slot, vec2 uv) {
    return 1.0 / vec2(findTile(materialTextures.slots[slot], slotMode(slot), uv).tile.size);
}

bool isDisplacementImage(TextureRecord record, uint index) {
    return index < DISPLACEMENT_IMAGE_COUNT && record.image == materialTextures.displacements[index].image;
}

#define readDisplacement(index, mode, taps) readTaps(displacementImages[index], samplerOf(MAP_COUNT + index), mode, taps)

// A trilinear sample of any displacement map of the current model, for a mesh whose vertices are
// `spacing` apart. Within a frame it is a pure function of its arguments, bit for bit.
//
// A whole-number coordinate belongs to the UDIM tile above it or to its right, so the caller must
// keep a point on a face's far edge just inside that face's tile.
vec4 sampleTextureSpacing(uint id, vec2 uv, float spacing) {
    if (DISPLACEMENT_TEXTURE_COUNT == 0u) {
        return vec4(0.0);
    }
    TextureRecord record = materialTextures.displacements[0];
    if (DISPLACEMENT_TEXTURE_COUNT > 1u) {
        record = textureRecords[id];
    }
    const uint mode = DISPLACEMENT_MODE;
    TexturePoint at = findTile(record, mode, uv);
    precise float lod = log2(spacing * float(max(at.tile.size.x, at.tile.size.y)));
    TextureTaps taps = planTaps(record, mode, at, usableLod(record, mode, at.tile, lod), FOR_DISPLACEMENT);
    vec4 value = record.missing;
    if (isDisplacementImage(record, 0u)) value = readDisplacement(0u, mode, taps);
    if (isDisplacementImage(record, 1u)) value = readDisplacement(1u, mode, taps);
    if (isDisplacementImage(record, 2u)) value = readDisplacement(2u, mode, taps);
    if (isDisplacementImage(record, 3u)) value = readDisplacement(3u, mode, taps);
    if (isDisplacementImage(record, 4u)) value = readDisplacement(4u, mode, taps);
    if (isDisplacementImage(record, 5u)) value = readDisplacement(5u, mode, taps);
    return resolveSample(record, at, value);
}

// Red at level 0, then around the colour wheel in eight levels.
vec3 levelColor(float level) {
    vec3 hue = clamp(abs(fract(level / 8.0 + vec3(0.0, 2.0, 1.0) / 3.0) * 6.0 - 3.0) - 1.0, 0.0, 1.0);
    return mix(vec3(0.05), vec3(0.9), hue);
}

// The colour of the `pages`, `mips` and `residency` shading modes.
vec3 textureDebugColor(uint slot, vec2 uv, vec2 dx, vec2 dy, uint shading) {
    TextureRecord record = materialTextures.slots[slot];
    TexturePoint at = findTile(record, slotMode(slot), uv);
    float lod = findFootprint(slot, at.tile, dx, dy).lod;
    uint level = planTaps(record, slotMode(slot), at, lod, FOR_SHADING).level;
    if (at.missing) {
        return vec3(0.02);
    }
    if (shading == SHADING_MIPS) {
        return levelColor(floor(lod));
    }
    if (shading == SHADING_PAGES) {
        PagePoint point = findPage(record, at.tile, wrapped(record, at.st), level);
        float shade = 0.35 + 0.65 * float((point.index * 0x9e3779b9u) >> 24) / 255.0;
        return levelColor(float(level)) * (pageEdgesBit(point, 2.0) == 1u ? shade : 0.05);
    }
    // Green where the level is the one that the pixel needs, through yellow to red at four short.
    float needed = lod - float(poolBias(record, slotMode(slot)));
    float deficit = float(level) - floor(max(needed, 0.0));
    return vec3(clamp(vec2(deficit, (4.0 - deficit) / 3.0), 0.02, 0.8), 0.02);
}
