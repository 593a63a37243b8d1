#version 460
// Moves one edge's bounds, and adds to its errors whatever more it bends than at rest.
// Row: edge, the slots of its owner's two ends, then at rest: the height of its bounds above the
// surface, their margin, its bend, and its errors.

#include "rows.glsl"

void main() {
    if (!beginRow()) {
        return;
    }
    uint index = readUint(), startSlot = readUint(), endSlot = readUint();
    float height = readFloat(), margin = readFloat(), restBend = readFloat();
    PatchCoord coord = coordOnSide(edges[index].owner, 0.5);
    SurfacePoint middle = evaluate(patches[coord.patchIndex].root, coord);
    vec3 start = points[startSlot].xyz, end = points[endSlot].xyz;
    float halfLength = max(distance(start, middle.position), distance(end, middle.position));
    edgeDetails[index].bounds = vec4(middle.position + middle.normal * height, halfLength + margin);

    // A twisted patch has straight edges, along which its normal turns.
    float sag = distance(middle.position, mix(start, end, 0.5));
    float turn = distance(points[startSlot + 1u].xyz, points[endSlot + 1u].xyz) * distance(start, end);
    float added = FLAT_FACES ? 0.0 : max(max(2.0 * sag, 0.25 * turn) - restBend, 0.0);
    [[unroll]] for (uint octave = 0u; octave < 7u; octave++) {
        edgeDetails[index].logErrors[octave] = log2(readFloat() + added / float(1u << 2u * octave));
    }
}
