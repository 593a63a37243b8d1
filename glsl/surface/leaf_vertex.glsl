// For the evaluation shader: a hardware patch that is a ROAM leaf, a triangle of some face.
//
// On a leaf's side one weight is zero, so a blend of its corners is the same from either leaf.

#include "globe.glsl"
#include "tess_vertex.glsl"

// Blending rounds, so a point on the face's edge reads its texture coordinates from the owner's patch.
const bool EXACT_DOMAIN = false;

TessVertex currentVertex() {
    vec3 weights = gl_TessCoord.zxy;
    vec2 ends[3] = leaves[hardwarePatch].corners;
    precise vec2 uv = ends[0] * weights.x + ends[1] * weights.y + ends[2] * weights.z;
    uvec4 onSides = uvec4(1u);
    [[unroll]] for (uint corner = 0u; corner < 3u; corner++) {
        onSides &= weights[corner] == 0.0 ? uvec4(1u) : sidesThrough(ends[corner]);
    }
    TessVertex vertex = classifyVertex(PatchCoord(leaves[hardwarePatch].patchIndex, TRIANGLES, uv), onSides);
    precise float t = alongEdge(vertex, ends[0]) * weights.x + alongEdge(vertex, ends[1]) * weights.y
        + alongEdge(vertex, ends[2]) * weights.z;
    vertex.t = t;
    return vertex;
}

// Leaves come and go, so the mip level depends on the point alone. It is that of the shortest
// segments that tessellation makes there, wherever along `direction` the point will end up.
float shortestSegment(vec3 position, vec3 direction) {
    precise vec3 toEye = views[draw.view].eye - originToWorld(position);
    vec3 up = normalizeOrZero(transformed(mat3(instances[draw.instance].modelToWorld), direction));
    precise float height = clamp(preciseDot(toEye, up), -draw.maxOffset, draw.maxOffset);
    precise vec3 gap = VECTOR_DISPLACEMENT ? toEye : toEye - up * height;
    precise float range = sqrt(preciseDot(gap, gap)) - (VECTOR_DISPLACEMENT ? draw.maxOffset : 0.0);
    precise float segment = max(range, 0.0) * 4.0 * allowedAngle() / draw.maxScale;
    return segment;
}

float spacingAt(TessVertex vertex, PatchCoord owner, Texcoord own, vec3 position, vec3 direction) {
    DisplacementMap map = displacements[patches[owner.patchIndex].material];
    uvec4 at = cornerIndices(owner);
    precise vec3 across = vec3(mapCoordinates(map, texcoords[at.y][0]) - mapCoordinates(map, texcoords[at.w][0]), 0.0);
    precise float density = sqrt(preciseDot(across, across)) / max(2.0 * patchBounds[owner.patchIndex].w, 1e-30);
    precise float spacing = shortestSegment(position, direction) * density;
    return spacing;
}

// `texcoord` comes in as the tile's linear one.
vec3 positionOnGlobe(PatchCoord coord, out SurfacePoint own, inout Texcoord texcoord) {
    GlobePoint point = globePoint(leaves[hardwarePatch], gl_TessCoord.zxy);
    own = globeFrame(point);
    texcoord = globeTexcoord(point, texcoord.value);
    precise vec3 position = point.fromNadir;
    if (MODEL_DISPLACED) {
        precise float spacing = shortestSegment(point.fromNadir, point.up) / (2.0 * PI * nadir.radius);
        position += globeOffset(coord, point, spacing);
    }
    return position;
}
