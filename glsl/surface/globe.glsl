// A globe: a cube blown up to a sphere, under an equirectangular map.
//
// A float tells apart only every half metre of the Earth's radius. So everything here is worked
// out as a difference from the nadir, whose precision is greatest where the camera is. A vertex
// depends on its point of the cube alone, which leaves on either side of an edge agree on.

#include "common.glsl"
#include "displace.glsl"
#include "leaves.glsl"

// Texture coordinates are floats too, and would step every two metres. Heights are therefore
// read at the points of a lattice that floats hold exactly, and blended by the precise remainder.
const float LATTICE = 9.5367431640625e-7; // 2^-20

struct GlobePoint {
    vec3 fromNadir;
    vec3 up;
    vec2 uvRest; // from nadir.uvLattice
    bool isPole;
};

GlobePoint globePoint(Leaf leaf, vec3 weights) {
    uint first = patches[leaf.patchIndex].root >> 3;
    vec3 origin = points[first].xyz;
    precise vec3 alongU = points[first + 2u].xyz - origin, alongV = points[first + 6u].xyz - origin;
    vec3 nadirPoint = nadir.onCube;
    precise vec3 here = vec3(0.0), difference = vec3(0.0);
    [[unroll]] for (uint corner = 0u; corner < 3u; corner++) {
        precise vec3 onCube = origin + alongU * leaf.corners[corner].x + alongV * leaf.corners[corner].y;
        here += onCube * weights[corner];
        difference += (onCube - nadirPoint) * weights[corner];
    }

    // Each difference of two lengths is rewritten as a difference of squares over their sum.
    precise vec3 sum = here + nadirPoint;
    precise vec2 lengths = sqrt(vec2(preciseDot(here, here), preciseDot(nadirPoint, nadirPoint)));
    precise float longer = preciseDot(difference, sum) / (lengths.x + lengths.y);
    precise vec3 fromNadir = (difference - nadirPoint * (longer / lengths.y)) * (nadir.radius / lengths.x);

    precise vec2 widths = sqrt(vec2(here.x, nadirPoint.x) * vec2(here.x, nadirPoint.x) + vec2(here.z, nadirPoint.z) * vec2(here.z, nadirPoint.z));
    precise float wider = (difference.x * sum.x + difference.z * sum.z) / (widths.x + widths.y);
    precise vec2 sines = vec2(difference.x * nadirPoint.z - difference.z * nadirPoint.x, difference.y * widths.y - nadirPoint.y * wider);
    precise vec2 cosines = vec2(here.x * nadirPoint.x + here.z * nadirPoint.z, widths.x * widths.y + here.y * nadirPoint.y);
    bool isPole = widths.x == 0.0;
    precise vec2 turns = vec2(isPole ? 0.0 : atan(sines.x, cosines.x), atan(sines.y, cosines.y)) / vec2(2.0 * PI, PI);
    precise vec3 up = here / lengths.x;
    precise vec2 uvRest = nadir.uvRest + turns;
    return GlobePoint(fromNadir, up, uvRest, isPole);
}

vec3 globeOffset(PatchCoord coord, GlobePoint point, float spacing) {
    precise vec2 cell = floor(point.uvRest / LATTICE);
    precise vec2 fraction = point.uvRest / LATTICE - cell;
    precise vec3 offset = vec3(0.0);
    [[dont_unroll]] for (uint tap = 0u; tap < 4u; tap++) {
        vec2 corner = vec2(tap & 1u, tap >> 1);
        precise vec2 weights = abs(1.0 - corner - fraction);
        precise vec2 uv = nadir.uvLattice + (cell + corner) * LATTICE;
        offset += offsetAt(coord, uv, spacing, point.up) * (weights.x * weights.y);
    }
    return offset;
}

// Texture coordinates for shading. They are interpolated, so they must lie on the same side of the
// date line as the tile's own, `linear`.
Texcoord globeTexcoord(GlobePoint point, vec2 linear) {
    vec2 uv = nadir.uvLattice + point.uvRest;
    uv.x = point.isPole ? linear.x : uv.x - round(uv.x - linear.x);
    return Texcoord(uv, mat2(1.0));
}

// The undisplaced surface, with derivatives by the texture coordinates.
SurfacePoint globeFrame(GlobePoint point) {
    vec3 east = vec3(point.up.z, 0.0, -point.up.x);
    vec3 north = cross(point.up, normalizeOrZero(east));
    return SurfacePoint(point.fromNadir, point.up, mat2x3(2.0 * east, north) * PI * nadir.radius);
}
