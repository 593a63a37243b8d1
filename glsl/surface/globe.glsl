// A globe: a cube blown up to a sphere, under an equirectangular map.
//
// A float tells apart only every half metre of the Earth's radius. So everything here is worked
// out as a difference from the nadir, whose precision is greatest where the camera is. A vertex
// depends on its point of the cube alone, which leaves on either side of an edge agree on.
#ifndef SURFACE_GLOBE_GLSL
#define SURFACE_GLOBE_GLSL

#include "common.glsl"
#include "displace.glsl"
#include "leaves.glsl"

// Texture coordinates are floats too, and would step every two metres. Heights are therefore
// read at the points of a lattice that floats hold exactly, and blended by the precise remainder.
const float LATTICE = 1.0 / 1048576.0;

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
    vec3 home = nadir.onCube;
    precise vec3 here = vec3(0.0), apart = vec3(0.0);
    [[unroll]] for (uint corner = 0u; corner < 3u; corner++) {
        precise vec3 onCube = origin + alongU * leaf.corners[corner].x + alongV * leaf.corners[corner].y;
        here += onCube * weights[corner];
        apart += (onCube - home) * weights[corner];
    }

    // Each difference of two lengths is rewritten as a difference of squares over their sum.
    precise vec3 sum = here + home;
    precise vec2 lengths = sqrt(vec2(preciseDot(here, here), preciseDot(home, home)));
    precise float longer = preciseDot(apart, sum) / (lengths.x + lengths.y);
    precise vec3 fromNadir = (apart - home * (longer / lengths.y)) * (nadir.radius / lengths.x);

    precise vec2 widths = sqrt(vec2(here.x, home.x) * vec2(here.x, home.x) + vec2(here.z, home.z) * vec2(here.z, home.z));
    precise float wider = (apart.x * sum.x + apart.z * sum.z) / (widths.x + widths.y);
    precise vec2 sines = vec2(apart.x * home.z - apart.z * home.x, apart.y * widths.y - home.y * wider);
    precise vec2 cosines = vec2(here.x * home.x + here.z * home.z, widths.x * widths.y + here.y * home.y);
    bool isPole = widths.x == 0.0;
    precise vec2 turns = vec2(isPole ? 0.0 : atan(sines.x, cosines.x), atan(sines.y, cosines.y)) / vec2(2.0 * PI, PI);
    precise vec3 up = here / lengths.x;
    precise vec2 uvRest = nadir.uvRest + turns;
    return GlobePoint(fromNadir, up, uvRest, isPole);
}

vec3 globeOffset(Site site, GlobePoint point, float spacing) {
    precise vec2 cell = floor(point.uvRest / LATTICE);
    precise vec2 share = point.uvRest / LATTICE - cell;
    precise vec3 offset = vec3(0.0);
    [[dont_unroll]] for (uint tap = 0u; tap < 4u; tap++) {
        vec2 corner = vec2(tap & 1u, tap >> 1);
        precise vec2 weights = abs(1.0 - corner - share);
        precise vec2 uv = nadir.uvLattice + (cell + corner) * LATTICE;
        offset += offsetAt(site, uv, spacing, point.up) * (weights.x * weights.y);
    }
    return offset;
}

// For shading, which interpolates: on the same side of the date line as the tile's own, `linear`.
Texcoord globeTexcoord(GlobePoint point, vec2 linear) {
    vec2 uv = nadir.uvLattice + point.uvRest;
    uv.x = point.isPole ? linear.x : uv.x - round(uv.x - linear.x);
    return Texcoord(uv, mat2(1.0));
}

// With slopes by the texture coordinates.
SurfacePoint globeFrame(GlobePoint point) {
    vec3 east = vec3(point.up.z, 0.0, -point.up.x);
    vec3 north = cross(point.up, normalizeOrZero(east));
    return SurfacePoint(point.fromNadir, point.up, mat2x3(2.0 * east, north) * PI * nadir.radius);
}

#endif
