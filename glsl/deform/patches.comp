#version 460
// Bounds one posed patch, and evaluates it at its corners.
// Row: patch, its first corner's slot, a list of its control vertices' slots, then the slots of the
// ring round those.

#include "rows.glsl"

void main() {
    if (!beginRow()) {
        return;
    }
    uint index = readUint(), firstSlot = readUint();
    uvec2 own = skipList();
    vec3 centre = vec3(0.0);
    for (uint at = own.x; at < own.y; at++) {
        centre += points[words[at]].xyz / float(own.y - own.x);
    }
    float ownRadius = 0.0;
    for (uint at = own.x; at < own.y; at++) {
        ownRadius = max(ownRadius, distance(points[words[at]].xyz, centre));
    }
    float ringRadius = ownRadius;
    while (rowHasMore()) {
        ringRadius = max(ringRadius, distance(readPoint(), centre));
    }
    // Every point of the patch is a mean of these vertices, in which its own weigh at least half.
    patchBounds[index] = vec4(centre, 0.5 * (ownRadius + ringRadius));

    for (uint corner = 0u; !FLAT_FACES && corner < own.y - own.x; corner++) {
        PatchCoord coord = PatchCoord(index, TRIANGLES, domainCorner(TRIANGLES, corner));
        SurfacePoint point = evaluate(patches[index].root, coord);
        points[firstSlot + 2u * corner] = vec4(point.position, 0.0);
        points[firstSlot + 2u * corner + 1u] = vec4(point.normal, 0.0);
    }
}
