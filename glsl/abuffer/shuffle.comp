#version 460
// For tests: deals each list's fragments out again among its nodes, as if they had run in another order.

#define ABUFFER_SET 0
#define ABUFFER_ACCESS
#include "lists.glsl"

layout(local_size_x = 1) in;

layout(push_constant) uniform Shuffle {
    uint seed;
    bool erasesPrimitives;
} shuffle;

uint nodeAfter(uint link, uint steps) {
    for (; steps > 0; steps--) {
        link = nodes[link - 1].next;
    }
    return link;
}

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy;
    uint head = imageLoad(heads, ivec2(pixel)).x;
    uint random = (shuffle.seed << 20 ^ pixel.y << 10 ^ pixel.x) * 0x9e3779b9u;
    // Fisher-Yates: each fragment changes places with one of those up to itself.
    for (uint link = head, count = 1; link != END_OF_LIST; link = nodes[link - 1].next, count++) {
        if (shuffle.erasesPrimitives) {
            nodes[link - 1].primitive = 0;
        }
        random = (random ^ random >> 15) * 0x85ebca6bu + 1u;
        uint other = nodeAfter(head, (random >> 16) % count);
        Node here = nodes[link - 1], there = nodes[other - 1];
        nodes[link - 1] = there;
        nodes[link - 1].next = here.next;
        nodes[other - 1] = here;
        nodes[other - 1].next = there.next;
    }
}
