// For the evaluation shader: a hardware patch that is a whole face.

#include "tess_vertex.glsl"

layout(location = 0) in vec2 spacings[];
layout(location = 1) in float sideLevels[];

// Two patches' own coordinates for a shared point mirror each other to the bit.
const bool EXACT_DOMAIN = true;

TessVertex currentVertex() {
    vec2 uv = gl_TessCoord.xy;
    TessVertex vertex = classifyVertex(PatchCoord(hardwarePatch, TRIANGLES, uv), sidesThrough(uv));
    vertex.t = alongEdge(vertex, uv);
    return vertex;
}

// The distance to the next vertex, in the displacement map.
float spacingAt(TessVertex vertex, PatchCoord owner, Texcoord own, vec3 position, vec3 direction) {
    vec2 ownerSpacing = spacings[vertex.side];
    mat2 rows = mat2(displacements[draw.displacement].uvTransform);
    vec2 steps = vec2(length(own.derivatives[0] * rows), length(own.derivatives[1] * rows))
        / vec2(gl_TessLevelInner[0], gl_TessLevelInner[TRIANGLES ? 0 : 1]);
    if (MAPPED) {
        steps = 0.5 * vec2(spacings[0].x + spacings[2].x, spacings[1].x + spacings[3].x);
    }
    return vertex.onEdge ? ownerSpacing.x : vertex.atCorner ? ownerSpacing.y : 0.5 * (steps.x + steps.y);
}
