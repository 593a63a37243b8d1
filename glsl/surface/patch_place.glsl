// For the evaluation shader: a hardware patch that is a whole face.

#include "place.glsl"

layout(location = 0) in vec2 spacings[];
layout(location = 1) in float sideLevels[];

// Two patches' own coordinates for a shared point mirror each other to the bit.
const bool EXACT_DOMAIN = true;

Place locate() {
    vec2 uv = gl_TessCoord.xy;
    Place place = placeOf(Site(drawnIndex, TRIANGLES, uv), sidesThrough(uv));
    place.t = alongEdge(place, uv);
    return place;
}

// The distance to the next vertex, in the displacement map.
float spacingAt(Place place, Site owner, Texcoord own, vec3 position, vec3 direction) {
    vec2 agreed = spacings[place.side];
    mat2 rows = mat2(displacementMaps[drawnDisplacement()].uvTransform);
    vec2 steps = vec2(length(own.slopes[0] * rows), length(own.slopes[1] * rows))
        / vec2(gl_TessLevelInner[0], gl_TessLevelInner[TRIANGLES ? 0 : 1]);
    if (MAPPED) {
        steps = 0.5 * vec2(spacings[0].x + spacings[2].x, spacings[1].x + spacings[3].x);
    }
    return place.onEdge ? agreed.x : place.atCorner ? agreed.y : 0.5 * (steps.x + steps.y);
}
