// For the evaluation shader: a hardware patch that is a ROAM leaf, a triangle of some face.
//
// On a leaf's side one weight is zero, so a blend of its corners is the same from either leaf.

#include "globe.glsl"
#include "place.glsl"

// Blending rounds, so a point on the face's edge reads the owner's coordinates at the owner's site.
const bool EXACT_DOMAIN = false;

Place locate() {
    vec3 weights = gl_TessCoord.zxy;
    vec2 ends[3] = leaves[drawnIndex].corners;
    precise vec2 uv = ends[0] * weights.x + ends[1] * weights.y + ends[2] * weights.z;
    uvec4 onSides = uvec4(1u);
    [[unroll]] for (uint corner = 0u; corner < 3u; corner++) {
        onSides &= weights[corner] == 0.0 ? uvec4(1u) : sidesThrough(ends[corner]);
    }
    Place place = placeOf(Site(leaves[drawnIndex].patchIndex, TRIANGLES, uv), onSides);
    precise float t = alongEdge(place, ends[0]) * weights.x + alongEdge(place, ends[1]) * weights.y
        + alongEdge(place, ends[2]) * weights.z;
    place.t = t;
    return place;
}

// Leaves come and go, so the mip level depends on the point alone. It is that of the shortest
// segments that tessellation makes there, wherever along `direction` the point will end up.
float shortestSegment(vec3 position, vec3 direction) {
    precise vec3 toEye = views[draw.view].eye - originToWorld(position);
    vec3 up = normalizeOrZero(transformed(mat3(instances[draw.instance].modelToWorld), direction));
    precise float height = clamp(preciseDot(toEye, up), -worldReach(), worldReach());
    precise vec3 gap = VECTOR_DISPLACEMENT ? toEye : toEye - up * height;
    precise float range = sqrt(preciseDot(gap, gap)) - (VECTOR_DISPLACEMENT ? worldReach() : 0.0);
    precise float segment = max(range, 0.0) * 4.0 * allowedAngle() / worldStretch();
    return segment;
}

float spacingAt(Place place, Site owner, Texcoord own, vec3 position, vec3 direction) {
    DisplacementMap displacementMap = displacementMaps[patches[owner.patchIndex].material];
    uvec4 at = cornerIndices(owner);
    precise vec3 across = vec3(mapCoordinates(displacementMap, texcoords[at.y][0]) - mapCoordinates(displacementMap, texcoords[at.w][0]), 0.0);
    precise float density = sqrt(preciseDot(across, across)) / max(2.0 * patches[owner.patchIndex].bounds.w, 1e-30);
    precise float spacing = shortestSegment(position, direction) * density;
    return spacing;
}

// `texcoord` comes in as the tile's linear one.
vec3 placeOnGlobe(Site site, out SurfacePoint own, inout Texcoord texcoord) {
    GlobePoint point = globePoint(leaves[drawnIndex], gl_TessCoord.zxy);
    own = globeFrame(point);
    texcoord = globeTexcoord(point, texcoord.value);
    precise vec3 position = point.fromNadir;
    if (MODEL_DISPLACED) {
        precise float spacing = shortestSegment(point.fromNadir, point.up) / (2.0 * PI * nadir.radius);
        position += globeOffset(site, point, spacing);
    }
    return position;
}
