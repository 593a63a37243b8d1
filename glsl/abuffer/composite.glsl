// Sorts and blends one sample's transparent fragments, however many there are.
// Declare ALL_SAMPLES, the mask of a fully covered pixel, first.

#include "lists.glsl"

// Premultiplied colour, with how much of it is there and how much of it skips the tone map.
struct Layer {
    vec3 color;
    float coverage;
    float unlit;
};

const Layer EMPTY_LAYER = Layer(vec3(0.0), 0.0, 0.0);

Layer over(Layer front, Layer back) {
    float transmittance = 1.0 - front.coverage;
    return Layer(
        front.color + transmittance * back.color,
        front.coverage + transmittance * back.coverage,
        front.unlit + transmittance * back.unlit);
}

// Each walk of a list picks out this many fragments, few enough to stay in registers.
const int BATCH = 8;
// Sorting is quadratic, and this is enough for a list of 200. Without a bound one pixel could hang
// a GPU, and lavapipe silently ends every loop once a shader has run 65,535 iterations.
const uint MAX_STEPS = 5000;

struct SortKey {
    float depth;
    uint primitive;
    uint link;
};

// Of two fragments at one depth, the one drawn later is in front. The link only keeps apart two
// from one patch, whose triangles have no order in Vulkan.
bool isNearer(SortKey a, SortKey b) {
    bool isLater = a.primitive == b.primitive ? a.link > b.link : a.primitive > b.primitive;
    return a.depth == b.depth ? isLater : a.depth > b.depth;
}

vec2 depthSlope(uint link) {
    return unpackHalf2x16(nodes[link - 1].slope) * (nodes[link - 1].depth / SLOPE_SCALE);
}

// The most that a depth of this slope changes between two points of one pixel.
float depthRange(vec2 slope) {
    return abs(slope.x) + abs(slope.y);
}

struct Sample {
    uint bit;
    // From the pixel's centre.
    vec2 offset;
    float opaqueDepth;
};

// Finds a fragment's depth at a sample, and says whether the sample sees it.
bool isVisible(uint link, Sample at, out SortKey key) {
    vec2 slope = depthSlope(link);
    // Every walk must find the very same depth. Each product that feeds a sum here is exact, so it
    // makes no difference which of them a compiler fuses.
    float depth = nodes[link - 1].depth * (1.0 + dot(unpackHalf2x16(nodes[link - 1].slope), at.offset) / SLOPE_SCALE);
    key = SortKey(depth, nodes[link - 1].primitive, link);
    // The slack covers the rounding of that depth, so a decal stays on its surface.
    float epsilon = 2e-6 * depth + 1e-3 * depthRange(slope);
    return (nodes[link - 1].flags & at.bit) != 0 && depth + epsilon >= at.opaqueDepth;
}

Layer layerOf(uint link) {
    vec4 color = vec4(unpackHalf2x16(nodes[link - 1].color[0]), unpackHalf2x16(nodes[link - 1].color[1]));
    float unlit = (nodes[link - 1].flags & NODE_UNLIT) != 0 ? color.a : 0.0;
    return Layer(color.rgb * color.a, color.a, unlit);
}

// Picks the nearest fragments behind `last`, in order, and returns the list's length.
// `isUniform` is cleared if the list holds one that some sample of the pixel does not see.
uint nextBatch(uint head, Sample at, SortKey last, out SortKey batch[BATCH], inout bool isUniform) {
    for (int i = 0; i < BATCH; i++) {
        batch[i] = SortKey(-1.0, 0, END_OF_LIST);
    }
    uint count = 0;
    for (uint link = head; link != END_OF_LIST; link = nodes[link - 1].next, count++) {
        SortKey key;
        bool visible = isVisible(link, at, key);
        isUniform = isUniform && visible && (nodes[link - 1].flags & ALL_SAMPLES) == ALL_SAMPLES;
        if (visible && isNearer(last, key)) {
            for (int i = 0; i < BATCH; i++) {
                SortKey held = batch[i];
                bool nearer = isNearer(key, held);
                batch[i] = nearer ? key : held;
                key = nearer ? held : key;
            }
        }
    }
    return count;
}

// The fragments behind `last` in no order: their exact coverage, and their mean colour.
Layer blendUnsorted(uint head, Sample at, SortKey last) {
    Layer sum = EMPTY_LAYER;
    float transmittance = 1.0;
    for (uint link = head; link != END_OF_LIST; link = nodes[link - 1].next) {
        SortKey key;
        if (isVisible(link, at, key) && isNearer(last, key)) {
            Layer one = layerOf(link);
            sum = Layer(sum.color + one.color, sum.coverage + one.coverage, sum.unlit + one.unlit);
            transmittance *= 1.0 - one.coverage;
        }
    }
    float scale = (1.0 - transmittance) / max(sum.coverage, 1e-6);
    return Layer(sum.color * scale, 1.0 - transmittance, sum.unlit * scale);
}

// Blends a sample's fragments front to back.
// `isUniform` says that the result holds for every sample of the pixel, as it does away from edges
// and intersections. `nearestOpaque` is the nearest opaque depth of any of them.
Layer composite(uint head, Sample at, float nearestOpaque, out bool isUniform) {
    Layer layer = EMPTY_LAYER;
    SortKey last = SortKey(1e30, 0, END_OF_LIST);
    vec2 lastSlope = vec2(0.0);
    isUniform = true;
    bool more = true;
    for (uint steps = 0; more && steps < MAX_STEPS;) {
        SortKey batch[BATCH];
        steps += nextBatch(head, at, last, batch, isUniform);
        for (int i = 0; i < BATCH; i++) {
            uint link = batch[i].link;
            if (link != END_OF_LIST) {
                layer = over(layer, layerOf(link));
                vec2 slope = depthSlope(link);
                isUniform = isUniform && last.depth - batch[i].depth >= depthRange(slope - lastSlope);
                last = batch[i];
                lastSlope = slope;
            }
        }
        more = batch[BATCH - 1].link != END_OF_LIST;
    }
    if (more) {
        layer = over(layer, blendUnsorted(head, at, last));
    }
    isUniform = isUniform && !more && last.depth - depthRange(lastSlope) >= nearestOpaque;
    return layer;
}
