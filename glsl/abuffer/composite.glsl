// Sorts and blends one sample's transparent fragments, however many there are.
// Declare ALL_SAMPLES, the mask of a fully covered pixel, first.
#ifndef ABUFFER_COMPOSITE_GLSL
#define ABUFFER_COMPOSITE_GLSL

#include "lists.glsl"

// Premultiplied colour, with how much of it is there and how much of it skips the tone map.
struct Paint {
    vec3 color;
    float coverage;
    float unlit;
};

const Paint NO_PAINT = Paint(vec3(0.0), 0.0, 0.0);

Paint over(Paint front, Paint back) {
    float through = 1.0 - front.coverage;
    return Paint(
        front.color + through * back.color,
        front.coverage + through * back.coverage,
        front.unlit + through * back.unlit);
}

// Each walk of a list picks out this many fragments, few enough to stay in registers.
const int BATCH = 8;
// Sorting is quadratic, and this is enough for a list of 200. Without a bound one pixel could hang
// a GPU, and lavapipe silently ends every loop once a shader has run 65,535 iterations.
const uint MOST_STEPS = 5000;

struct Key {
    float depth;
    uint link;
};

// Of two fragments at one depth, the one drawn later is in front.
bool isNearer(Key a, Key b) {
    return a.depth > b.depth || (a.depth == b.depth && a.link > b.link);
}

vec2 depthSlope(uint link) {
    return unpackHalf2x16(nodes[link - 1].slope) * (nodes[link - 1].depth / SLOPE_SCALE);
}

// The most that a depth of this slope changes between two points of one pixel.
float depthSwing(vec2 slope) {
    return abs(slope.x) + abs(slope.y);
}

struct Sample {
    uint bit;
    // From the pixel's centre.
    vec2 offset;
    float opaqueDepth;
};

// Finds a fragment's depth at a sample, and says whether the sample sees it.
bool isVisible(uint link, Sample at, out Key key) {
    vec2 slope = depthSlope(link);
    // Every walk must find the very same depth.
    precise float depth = nodes[link - 1].depth + dot(slope, at.offset);
    key = Key(depth, link);
    // The slack covers the rounding of that depth, so a decal stays on its surface.
    float slack = 2e-6 * depth + 1e-3 * depthSwing(slope);
    return (nodes[link - 1].flags & at.bit) != 0 && depth + slack >= at.opaqueDepth;
}

Paint paintOf(uint link) {
    uvec2 halves = nodes[link - 1].color;
    vec4 color = vec4(unpackHalf2x16(halves.x), unpackHalf2x16(halves.y));
    float unlit = (nodes[link - 1].flags & NODE_UNLIT) != 0 ? color.a : 0.0;
    return Paint(color.rgb * color.a, color.a, unlit);
}

// Picks the nearest fragments behind `last`, in order, and returns the list's length.
// `isShared` is cleared if the list holds one that some sample of the pixel does not see.
uint nextBatch(uint head, Sample at, Key last, out Key batch[BATCH], inout bool isShared) {
    for (int i = 0; i < BATCH; i++) {
        batch[i] = Key(-1.0, END_OF_LIST);
    }
    uint count = 0;
    for (uint link = head; link != END_OF_LIST; link = nodes[link - 1].next, count++) {
        Key key;
        bool visible = isVisible(link, at, key);
        isShared = isShared && visible && (nodes[link - 1].flags & ALL_SAMPLES) == ALL_SAMPLES;
        if (visible && isNearer(last, key)) {
            for (int i = 0; i < BATCH; i++) {
                Key held = batch[i];
                bool nearer = isNearer(key, held);
                batch[i] = nearer ? key : held;
                key = nearer ? held : key;
            }
        }
    }
    return count;
}

// The fragments behind `last` in no order: their exact coverage, and their mean colour.
Paint blendUnsorted(uint head, Sample at, Key last) {
    Paint sum = NO_PAINT;
    float through = 1.0;
    for (uint link = head; link != END_OF_LIST; link = nodes[link - 1].next) {
        Key key;
        if (isVisible(link, at, key) && isNearer(last, key)) {
            Paint one = paintOf(link);
            sum = Paint(sum.color + one.color, sum.coverage + one.coverage, sum.unlit + one.unlit);
            through *= 1.0 - one.coverage;
        }
    }
    float scale = (1.0 - through) / max(sum.coverage, 1e-6);
    return Paint(sum.color * scale, 1.0 - through, sum.unlit * scale);
}

// `isShared` says that the result holds for every sample of the pixel, as it does away from edges
// and intersections. `nearestOpaque` is the nearest opaque depth of any of them.
Paint composite(uint head, Sample at, float nearestOpaque, out bool isShared) {
    Paint paint = NO_PAINT;
    Key last = Key(1e30, END_OF_LIST);
    vec2 lastSlope = vec2(0.0);
    isShared = true;
    bool more = true;
    for (uint steps = 0; more && steps < MOST_STEPS;) {
        Key batch[BATCH];
        steps += nextBatch(head, at, last, batch, isShared);
        for (int i = 0; i < BATCH; i++) {
            uint link = batch[i].link;
            if (link != END_OF_LIST) {
                paint = over(paint, paintOf(link));
                vec2 slope = depthSlope(link);
                isShared = isShared && last.depth - batch[i].depth >= depthSwing(slope - lastSlope);
                last = batch[i];
                lastSlope = slope;
            }
        }
        more = batch[BATCH - 1].link != END_OF_LIST;
    }
    if (more) {
        paint = over(paint, blendUnsorted(head, at, last));
    }
    isShared = isShared && !more && last.depth - depthSwing(lastSlope) >= nearestOpaque;
    return paint;
}

#endif
