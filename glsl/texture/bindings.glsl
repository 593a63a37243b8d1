// Descriptor set 1, which is bound once for each material.

#extension GL_EXT_samplerless_texture_functions : require

#include "map_slots.glsl"

// How many different images the displacement maps of one model may live in.
const uint DISPLACEMENT_IMAGES = 6u;

const uint FILTER_NEAREST = 0u;
const uint FILTER_BILINEAR = 1u;
const uint FILTER_TRILINEAR = 2u;
const uint FILTER_ANISOTROPIC = 3u;

// A mode says how a texture is stored. With no bit set it is an ordinary image.
const uint MODE_ATLAS = 1u;    // its pages are scattered over an atlas
const uint MODE_STREAMED = 2u; // its pages come and go; without MODE_ATLAS it is a sparse image
const uint MODE_UDIM = 4u;
const uint MODE_NEAREST = 8u;

layout(constant_id = 20) const uint TEXTURE_FILTER = FILTER_TRILINEAR;
// For each bit of a mode, a mask of the slots whose textures have it.
layout(constant_id = 21) const uint ATLAS_SLOTS = 0u;
layout(constant_id = 22) const uint STREAMED_SLOTS = 0u;
layout(constant_id = 23) const uint UDIM_SLOTS = 0u;
layout(constant_id = 24) const uint NEAREST_SLOTS = 0u;
layout(constant_id = 25) const uint DISPLACEMENT_MODE = 0u;
layout(constant_id = 26) const uint DISPLACEMENT_TEXTURE_COUNT = 0u;
layout(constant_id = 27) const uint DISPLACEMENT_IMAGE_COUNT = 0u;

// A stage may have as few as 16 samplers, so a material's images share one for each pair of wrap
// modes. These hold four bits for each image, the slots' and then the displacements': its sampler.
layout(constant_id = 110) const uint SAMPLER_CHOICES_0 = 0u;
layout(constant_id = 111) const uint SAMPLER_CHOICES_1 = 0u;
layout(constant_id = 112) const uint SAMPLER_CHOICES_2 = 0u;
const uint MAP_SAMPLERS = 9u;

const uint WRAP_REPEAT = 0u;
const uint WRAP_CLAMP = 1u;
const uint WRAP_MIRROR = 2u;

// One image: a whole texture, or a tile of a UDIM set.
struct TileRecord {
    uvec2 size;       // zero where a set has no tile
    uint firstPage;   // in the page table and the feedback
    uint subresource; // array layer, and above 16 bits the array's mip level that is the tile's level 0
};

struct TextureRecord {
    TileRecord tile; // of a texture that is not a UDIM set
    vec4 missing;    // the value where a set has no tile
    uvec2 tileCount;
    uvec2 wrap;
    uvec2 pageShift; // log2 of a page's size
    uint firstTile;
    uint pool;
    vec2 atlasTexel; // a power of two
    uint image;      // equal for textures that share an atlas
    uint grey;       // it has one channel
};

layout(set = 1, binding = 0) uniform texture2DArray slotImages[MAP_COUNT];
layout(set = 1, binding = 1) uniform texture2DArray displacementImages[DISPLACEMENT_IMAGES];

layout(set = 1, binding = 2, std140) uniform MaterialTextures {
    TextureRecord slots[MAP_COUNT];
    // A texture in each of displacementImages.
    TextureRecord displacements[DISPLACEMENT_IMAGES];
} materialTextures;

layout(set = 1, binding = 3, std430) readonly buffer TextureRecords { TextureRecord textureRecords[]; };

// An image rather than a buffer, because Mesa 22 reads zeros from buffers in helper invocations.
layout(set = 1, binding = 4) uniform utexture2D tileRecords;
const uint TILE_RECORD_COLUMNS = 1024u;

// Starts with each pool's mip bias. It changes only between frames.
layout(set = 1, binding = 5, std430) readonly buffer PageTable { uint pageTable[]; };
layout(set = 1, binding = 6, std430) buffer PageFeedback { uint pageFeedback[]; };

layout(set = 1, binding = 7) uniform sampler mapSamplers[MAP_SAMPLERS];

// Macros, so that the index is a constant: not every device can index an array of samplers.
#define samplerChoices(image) ((image) < 8u ? SAMPLER_CHOICES_0 : (image) < 16u ? SAMPLER_CHOICES_1 : SAMPLER_CHOICES_2)
#define samplerOf(image) mapSamplers[samplerChoices(image) >> (image) % 8u * 4u & 15u]
