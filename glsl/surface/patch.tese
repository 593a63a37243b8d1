#version 460
// Places one vertex on the displaced surface.
//
// A vertex on a side or corner takes its position, direction, material, tangent, texture
// coordinates and mip level from the owner. Every patch there thus runs the same arithmetic on the
// same inputs. Only what shading needs is the patch's own.
//
// variant quads-adaptive: FRACTIONAL
// variant quads-capture: CAPTURE
// variant quads-store: CAPTURE STORE
// variant quads-adaptive-capture: FRACTIONAL CAPTURE
// variant quads-adaptive-store: FRACTIONAL CAPTURE STORE
// variant triangles: TRIANGLE_DOMAIN
// variant triangles-adaptive: TRIANGLE_DOMAIN FRACTIONAL
// variant triangles-capture: TRIANGLE_DOMAIN CAPTURE
// variant triangles-store: TRIANGLE_DOMAIN CAPTURE STORE
// variant triangles-adaptive-capture: TRIANGLE_DOMAIN FRACTIONAL CAPTURE
// variant triangles-adaptive-store: TRIANGLE_DOMAIN FRACTIONAL CAPTURE STORE
// variant leaves: LEAVES TRIANGLE_DOMAIN
// variant leaves-adaptive: LEAVES TRIANGLE_DOMAIN FRACTIONAL
// variant leaves-capture: LEAVES TRIANGLE_DOMAIN CAPTURE
// variant leaves-store: LEAVES TRIANGLE_DOMAIN CAPTURE STORE
// variant leaves-adaptive-capture: LEAVES TRIANGLE_DOMAIN FRACTIONAL CAPTURE
// variant leaves-adaptive-store: LEAVES TRIANGLE_DOMAIN FRACTIONAL CAPTURE STORE

#include "displace.glsl"
#include "mapping/vertex.glsl"
#include "transform.glsl"

// Vulkan's v runs down, so `cw` is counter-clockwise with v up, the way a face's corners go. The
// lower-left origin would say that directly, but MoltenVK then gives two sides each other's levels.
#ifdef TRIANGLE_DOMAIN
layout(triangles, cw) in;
#else
layout(quads, cw) in;
#endif
#ifdef FRACTIONAL
// New vertices grow out of old ones, so nothing pops.
layout(fractional_odd_spacing) in;
#else
layout(equal_spacing) in;
#endif

// The index of the patch, or of the ROAM leaf.
layout(location = 2) patch in uint hardwarePatch;

#ifdef LEAVES
#include "leaf_vertex.glsl"
#else
#include "patch_vertex.glsl"
#endif

#if defined(STORE)
#include "store.glsl"
vec3 capturedPosition;
vec2 capturedUv;
uint capturedSource;
#elif defined(CAPTURE)
// Mirrors `SoupVertex` in src/mesh/triangles.rs.
layout(xfb_buffer = 0, xfb_stride = 24) out;
layout(location = 0, xfb_offset = 0) invariant out vec3 capturedPosition;
layout(location = 1, xfb_offset = 12) out vec2 capturedUv;
layout(location = 2, xfb_offset = 20) out uint capturedSource;
#else
#define VARYING out
#include "../varyings.glsl"
#include "varyings.glsl"
// A fragment shader follows. Not every driver drops the varyings by itself if none does.
layout(constant_id = 15) const bool SHADED = true;
// Two materials that meet are drawn by two pipelines.
invariant gl_Position;
#endif

// The undisplaced surface at a vertex.
struct BasePoint {
    PatchCoord owner;
    vec3 position;
    vec3 direction;
    SurfacePoint own; // for shading; its position is not set
};

BasePoint basePointAt(TessVertex vertex) {
    BasePoint base;
    base.owner = vertex.coord;
    uint edge = linkedEdge(vertex.link);
    if (vertex.onEdge) {
        base.owner = coordOnSide(edges[edge].owner, vertex.t);
    }

    // One evaluation serves a smooth edge. A hard one needs the owner's, the partner's and its own.
    bool hard = vertex.onEdge && hasFlag(vertex.link, LINK_HARD);
    PatchCoord coord = base.owner;
    [[dont_unroll]] for (uint visit = 0u; visit < (hard ? 3u : 1u); visit++) {
        base.own = evaluate(patches[coord.patchIndex].root, coord);
        if (visit == 0u) {
            base.position = base.own.position;
            base.direction = base.own.normal;
            if (hard) {
                coord = coordOnSide(edges[edge].partner, vertex.t);
            }
        } else if (visit == 1u) {
            // A partner that runs the same way as the owner is wound against it.
            bool agrees = hasFlag(edges[edge].partner, SIDE_REVERSED);
            precise vec3 sum = base.direction + (agrees ? base.own.normal : -base.own.normal);
            bool folded = max(abs(sum.x), max(abs(sum.y), abs(sum.z))) < 1e-3;
            base.direction = folded ? base.direction : normalizeOrZero(sum);
            coord = vertex.coord;
        }
    }

    if (vertex.onEdge && !hard && hasFlag(vertex.link, LINK_REVERSED)) {
        // Across a smooth edge, this patch's domain continues the owner's, turned half round.
        mat2 ownerFrame = cornerFrame(TRIANGLES, edges[edge].owner & 3u);
        base.own.derivatives = -base.own.derivatives * (ownerFrame * inverse(cornerFrame(TRIANGLES, vertex.side)));
    }
    if (vertex.atCorner) {
        uint corner = patches[vertex.coord.patchIndex].corners[vertex.side];
        base.owner = coordOnSide(corners[corner].owner, 0.0);
        base.position = cornerPoints[corner].position.xyz;
        base.direction = cornerPoints[corner].direction.xyz;
    }
    return base;
}

// The mean of what every patch at an edge or corner would do, summed in one order by all of them.
vec3 averageOffset(TessVertex vertex, float spacing, vec3 direction) {
    uint first = 0u;
    uint count = 1u;
    if (vertex.onEdge || vertex.atCorner) {
        uint list = vertex.onEdge ? linkedEdge(vertex.link) : edges.length() + patches[vertex.coord.patchIndex].corners[vertex.side];
        first = contributors[list];
        count = contributors[list + 1u] - first;
    }
    precise vec3 sum = vec3(0.0);
    [[dont_unroll]] for (uint index = 0u; index < count; index++) {
        PatchCoord coord = vertex.coord;
        if (vertex.onEdge || vertex.atCorner) {
            coord = coordOnSide(contributors[first + index], vertex.t);
        }
        sum += offsetAt(coord, ownTexcoord(coord).value, spacing, direction);
    }
    precise vec3 mean = sum / float(count);
    return mean;
}

vec3 offsetOf(TessVertex vertex, BasePoint base, Texcoord own) {
    float spacing = spacingAt(vertex, base.owner, own, base.position, base.direction);
    if (SEAMS == SEAMS_AVERAGE && !MAPPED) {
        return averageOffset(vertex, spacing, base.direction);
    }
    Texcoord texcoord = own;
    if (MAPPED) {
        texcoord.value = mappedTexcoord(base.owner, base.position, spacing);
    } else if (SEAMS == SEAMS_OWNERSHIP) {
        texcoord = SMOOTH_UVS || !EXACT_DOMAIN ? ownTexcoord(base.owner) : linearTexcoord(vertex.coord, vertex.slots);
    }
    return offsetAt(base.owner, texcoord.value, spacing, base.direction);
}

// A bit for each side of this patch that has one of `flags`.
uint sidesWith(uint patchIndex, uint flags) {
    uvec4 bits = uvec4(notEqual(patches[patchIndex].sides & flags, uvec4(0u))) * uvec4(1u, 2u, 4u, TRIANGLES ? 0u : 8u);
    return bits.x | bits.y | bits.z | bits.w;
}

#ifndef CAPTURE
vec4 colorAt(uint corner) {
    return vec4(unpackHalf2x16(attributes[corner].color.x), unpackHalf2x16(attributes[corner].color.y));
}

void writeVaryings(PatchCoord coord, SurfacePoint own, Texcoord texcoord) {
    Instance instance = instances[draw.instance];
    vBaseNormal = own.normal;
    vNormal = normalizeOrZero(instance.normalToWorld * own.normal);
    vUv0 = texcoord.value;
    if (UDIM_SLOTS != 0u) {
        // A little way towards the patch's middle, and so off the tile's border.
        vTileUv = texcoord.value + texcoord.derivatives * (vec2(1.0 / 3.0) - coord.uv) / 64.0;
    }
    if (CORNER_ATTRIBUTES || VECTOR_DISPLACEMENT) {
        vBaseTangent = ownTangent(coord);
    }
    if (CORNER_ATTRIBUTES) {
        vTangent = vec4(normalizeOrZero(mat3(instance.modelToWorld) * vBaseTangent.xyz), vBaseTangent.w * instance.handedness);
        uvec4 at = cornerIndices(coord);
        vec4 weights = cornerWeights(TRIANGLES, coord.uv);
        vUv1 = mat4x2(attributes[at.x].secondUv, attributes[at.y].secondUv, attributes[at.z].secondUv, attributes[at.w].secondUv) * weights;
        vColor = mat4(colorAt(at.x), colorAt(at.y), colorAt(at.z), colorAt(at.w)) * weights;
    }

    mat2x3 byTexcoord = own.derivatives * inverseOrZero(texcoord.derivatives);
    vDpDu = byTexcoord[0];
    vDpDv = byTexcoord[1];
    vDomain = coord.uv;
    vPatch = (SHADING == SHADING_PATCHES ? hardwarePatch : coord.patchIndex) << 4;
    if (SHADING == SHADING_TESS_LEVEL) {
        vec2 outer = max(vec2(gl_TessLevelOuter[0], gl_TessLevelOuter[1]), gl_TessLevelOuter[2]);
        vPatch = uint(ceil(max(max(outer.x, outer.y), gl_TessLevelInner[0]))) << 4;
    }
    vPatch |= GLOBE ? 0u : sidesWith(coord.patchIndex, LINK_SEAM | LINK_OPEN);
}
#endif

void main() {
    TessVertex vertex = currentVertex();
    Texcoord texcoord = ownTexcoord(vertex.coord);
    SurfacePoint own;
    precise vec3 position;
    vec3 coordinate = vec3(0.0);
    if (GLOBE) {
#ifdef LEAVES
        position = positionOnGlobe(vertex.coord, own, texcoord);
#endif
    } else {
        BasePoint base = basePointAt(vertex);
        own = base.own;
        position = base.position;
        if (MAPPED) {
            coordinate = mappedCoordinate(vertex.coord, base.position);
        }
        if (MODEL_DISPLACED) {
            position += offsetOf(vertex, base, texcoord);
        }
    }

#ifdef CAPTURE
    capturedPosition = position;
    capturedUv = CAPTURE_DOMAIN ? vertex.coord.uv : texcoord.value;
    uvec4 bits = vertex.onSides * uvec4(1u, 2u, 4u, 8u);
    uint openSides = sidesWith(vertex.coord.patchIndex, LINK_OPEN) & (bits.x | bits.y | bits.z | bits.w);
    capturedSource = vertex.coord.patchIndex << 4 | openSides;
#ifdef STORE
    storeVertex(capturedPosition, capturedUv, capturedSource);
#endif
#else
    vec3 world = originToWorld(position);
    mat4 toClip = worldToClip();
    precise vec4 clip = toClip[0] * world.x + toClip[1] * world.y + toClip[2] * world.z + toClip[3];
    gl_Position = clip;
    if (!SHADED) {
        return;
    }
    vPosition = world;
    // A cube or polycube map has no u and v, so the surface's derivatives are by the domain's.
    writeVaryings(vertex.coord, own, MAPPED ? Texcoord(vec2(0.0), mat2(1.0)) : texcoord);
    if (MAPPED) {
        vUv0 = coordinate.xy;
        vUv1 = coordinate.zz;
    }
#endif
}
