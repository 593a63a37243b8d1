// The A-buffer: for each pixel, a linked list of its transparent fragments.
// Define ABUFFER_SET and ABUFFER_ACCESS (a memory qualifier, or nothing) first.

struct Node {
    // Half floats: red and green, then blue and straight alpha. A vector would pad the node.
    uint color[2];
    // At the pixel's centre.
    float depth;
    // Half floats: depth's change over a pixel in x and y, times SLOPE_SCALE / depth.
    uint slope;
    // One bit for each sample that the fragment covers, and NODE_UNLIT.
    uint flags;
    // Its triangle's or patch's number in the order of drawing. The order of the list says nothing
    // of that, because a GPU runs fragments in any order.
    uint primitive;
    uint next;
};

// Links count from 1, so that a cleared head is an empty list.
const uint END_OF_LIST = 0;
const uint NODE_UNLIT = 1u << 31;
// Keeps ordinary slopes clear of the half floats that have lost precision.
const float SLOPE_SCALE = 1024.0;

layout(set = ABUFFER_SET, binding = 0, r32ui) ABUFFER_ACCESS uniform uimage2D heads;
layout(set = ABUFFER_SET, binding = 1) ABUFFER_ACCESS buffer Nodes { Node nodes[]; };
