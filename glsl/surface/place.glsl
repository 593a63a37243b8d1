// Where in its patch a vertex is.
#ifndef SURFACE_PLACE_GLSL
#define SURFACE_PLACE_GLSL

#include "domain.glsl"

struct Place {
    Site site;
    uvec4 onSides; // 1 for each side that it lies on
    uvec4 slots;   // which of each corner's four texture coordinates displace it
    bool onEdge;   // strictly between two corners
    bool atCorner;
    uint side;     // the side that it lies on, or that leaves its corner
    uint link;     // that side's
    float t;       // along the edge, the way its owner runs; not set here
};

uvec4 sidesThrough(vec2 uv) {
    precise float sum = uv.x + uv.y;
    return TRIANGLES ? uvec4(uv.y == 0.0, sum == 1.0, uv.x == 0.0, 0u) : uvec4(equal(uv.yxyx, vec4(0, 1, 1, 0)));
}

Place placeOf(Site site, uvec4 onSides) {
    Place place;
    place.site = site;
    place.onSides = onSides;
    uvec4 onArriving = TRIANGLES ? onSides.zxyw : onSides.wxyz;
    uvec4 onNext = TRIANGLES ? onSides.yzxw : onSides.yzwx;
    place.slots = onSides + 2u * onArriving;

    uvec4 leaving = onSides * (1u - onNext);
    place.side = leaving.y + 2u * leaving.z + 3u * leaving.w;
    place.link = patches[site.patchIndex].sides[place.side];
    uint count = SEAMS == SEAMS_NONE ? 0u : onSides.x + onSides.y + onSides.z + onSides.w;
    bool collapsed = count == 1u && hasFlag(place.link, LINK_COLLAPSED);
    place.onEdge = count == 1u && !collapsed;
    place.atCorner = count == 2u || collapsed;
    if (collapsed) {
        place.site.uv = domainCorner(TRIANGLES, place.side);
        place.slots = uvec4(3u);
    }
    return place;
}

// How far along the place's edge a point of that side is, the way the edge's owner runs.
float alongEdge(Place place, vec2 uv) {
    float along = cornerWeights(TRIANGLES, uv)[nextCorner(TRIANGLES, place.side)];
    precise float t = hasFlag(place.link, LINK_REVERSED) ? 1.0 - along : along;
    return place.onEdge ? t : 0.0;
}

#endif
