// Where in its patch a vertex is.

#include "domain.glsl"

struct TessVertex {
    PatchCoord coord;
    uvec4 onSides; // 1 for each side that it lies on
    uvec4 slots;   // which of each corner's four texture coordinates displace it
    bool onEdge;   // strictly between two corners
    bool atCorner;
    uint side;     // the side that it lies on, or that leaves its corner
    uint link;     // from that side to its edge
    float t;       // along the edge, the way its owner runs; not set here
};

uvec4 sidesThrough(vec2 uv) {
    precise float sum = uv.x + uv.y;
    return TRIANGLES ? uvec4(uv.y == 0.0, sum == 1.0, uv.x == 0.0, 0u) : uvec4(equal(uv.yxyx, vec4(0, 1, 1, 0)));
}

TessVertex classifyVertex(PatchCoord coord, uvec4 onSides) {
    TessVertex vertex;
    vertex.coord = coord;
    vertex.onSides = onSides;
    uvec4 onArriving = TRIANGLES ? onSides.zxyw : onSides.wxyz;
    uvec4 onNext = TRIANGLES ? onSides.yzxw : onSides.yzwx;
    vertex.slots = onSides + 2u * onArriving;

    uvec4 leaving = onSides * (1u - onNext);
    vertex.side = leaving.y + 2u * leaving.z + 3u * leaving.w;
    vertex.link = patches[coord.patchIndex].sides[vertex.side];
    uint count = SEAMS == SEAMS_NONE ? 0u : onSides.x + onSides.y + onSides.z + onSides.w;
    bool collapsed = count == 1u && hasFlag(vertex.link, LINK_COLLAPSED);
    vertex.onEdge = count == 1u && !collapsed;
    vertex.atCorner = count == 2u || collapsed;
    if (collapsed) {
        vertex.coord.uv = domainCorner(TRIANGLES, vertex.side);
        vertex.slots = uvec4(3u);
    }
    return vertex;
}

// How far along the vertex's edge a point of that side is, the way the edge's owner runs.
float alongEdge(TessVertex vertex, vec2 uv) {
    float along = cornerWeights(TRIANGLES, uv)[nextCorner(TRIANGLES, vertex.side)];
    precise float t = hasFlag(vertex.link, LINK_REVERSED) ? 1.0 - along : along;
    return vertex.onEdge ? t : 0.0;
}
