// The undisplaced surface: a walk down a patch's tree to one spline or facet.
// src/surface/tree.rs describes the tree and does the same on the CPU.

#include "domain.glsl"

const uint NODE_SPLIT_U = 1u;
const uint NODE_SPLIT_V = 2u;
const uint NODE_FACET = 4u;

struct SurfacePoint {
    vec3 position;
    vec3 normal;
    mat2x3 derivatives; // of the position, by the domain's u and v
};

// The uniform cubic B-spline's weights, and their derivatives.
mat2x4 cubicBasis(float t) {
    precise vec2 ends = vec2(t, 1.0 - t);
    precise vec2 squares = ends * ends;
    precise vec2 outer = squares * ends * (1.0 / 6.0);
    precise vec2 inner = squares * (0.5 * ends - 1.0) + 2.0 / 3.0;
    precise vec2 innerDerivative = ends * (1.5 * ends - 2.0);
    precise vec4 derivatives = vec4(-0.5 * squares.y, innerDerivative.x, -innerDerivative.y, 0.5 * squares.x);
    return mat2x4(vec4(outer.y, inner, outer.x), derivatives);
}

mat4x3 controlPoints(uint cell) {
    uvec4 indices = cells[cell];
    return mat4x3(points[indices.x].xyz, points[indices.y].xyz, points[indices.z].xyz, points[indices.w].xyz);
}

vec3 blend(mat4x3 values, vec4 weights) {
    precise vec3 sum = values[0] * weights.x + values[1] * weights.y + values[2] * weights.z + values[3] * weights.w;
    return sum;
}

// Position, and its derivatives by u and by v.
mat3 bicubicSpline(uint firstCell, vec2 uv) {
    mat2x4 u = cubicBasis(uv.x);
    mat2x4 v = cubicBasis(uv.y);
    mat4x3 rows;
    mat4x3 rowDerivatives;
    [[unroll]] for (uint row = 0u; row < 4u; row++) {
        mat4x3 control = controlPoints(firstCell + row);
        rows[row] = blend(control, u[0]);
        rowDerivatives[row] = blend(control, u[1]);
    }
    return mat3(blend(rows, v[0]), blend(rowDerivatives, v[0]), blend(rows, v[1]));
}

float cubicForm(float x, float y, vec4 k) {
    precise float value = x * x * (k.x * x + k.y * y) + y * y * (k.z * x + k.w * y);
    return value;
}

// For the four control points of one corner of a box spline, twelve times the derivative of their
// weights by the barycentric coordinate of this corner (a), the next (b) and the last (c).
mat3x4 boxSplinePartials(float a, float b, float c) {
    const vec4 SIDE = vec4(4.0, 18.0, 24.0, 6.0);
    precise float a2 = a * a, a3 = a2 * a, sum = a + b, across = 6.0 * c * sum * sum;
    precise vec4 byA = vec4(
        24.0 * a3 + 72.0 * a2 * (b + c) + a * (48.0 * (b * b + c * c) + 120.0 * b * c)
            + cubicForm(b, c, vec4(8.0, 36.0, 36.0, 8.0)),
        cubicForm(a, b, SIDE) + across,
        4.0 * a3 + 6.0 * a2 * vec2(b, c));
    precise vec2 bc = vec2(b, c);
    precise vec2 vertex = 24.0 * a3 + a2 * (48.0 * bc + 60.0 * bc.yx)
        + a * (24.0 * bc * bc + 72.0 * b * c + 36.0 * bc.yx * bc.yx)
        + vec2(cubicForm(b, c, SIDE), cubicForm(c, b, SIDE));
    precise vec4 byB = vec4(vertex.x, cubicForm(b, a, SIDE) + across, 2.0 * a3, 0.0);
    precise vec4 byC = vec4(vertex.y, 2.0 * sum * sum * sum, 0.0, 2.0 * a3);
    return mat3x4(byA, byB, byC);
}

mat3 boxSpline(uint firstCell, vec2 uv) {
    vec3 weights = cornerWeights(true, uv).xyz;
    precise mat3 partials = mat3(0.0);
    [[unroll]] for (uint corner = 0u; corner < 3u; corner++) {
        uvec3 order = (corner + uvec3(0u, 1u, 2u)) % 3u;
        mat3x4 basis = boxSplinePartials(weights[order.x], weights[order.y], weights[order.z]);
        mat4x3 control = controlPoints(firstCell + corner);
        partials[order.x] += blend(control, basis[0]);
        partials[order.y] += blend(control, basis[1]);
        partials[order.z] += blend(control, basis[2]);
    }
    // The spline is a homogeneous quartic, so its partial derivatives give its value.
    precise vec3 position = partials[0] * weights.x + partials[1] * weights.y + partials[2] * weights.z;
    precise mat3 spline = mat3(position / 4.0, partials[1] - partials[0], partials[2] - partials[0]) / 12.0;
    return spline;
}

SurfacePoint facet(uint first, bool triangle, vec2 uv) {
    mat4x3 positions;
    mat4x3 normals;
    [[unroll]] for (uint corner = 0u; corner < 4u; corner++) {
        positions[corner] = points[first + 2u * corner].xyz;
        normals[corner] = points[first + 2u * corner + 1u].xyz;
    }
    vec4 weights = cornerWeights(triangle, uv);
    mat2x3 derivatives = positions * cornerWeightDerivatives(triangle, uv);
    return SurfacePoint(blend(positions, weights), normalizeOrZero(blend(normals, weights)), derivatives);
}

SurfacePoint evaluate(uint root, PatchCoord coord) {
    if (FLAT_FACES) {
        return facet(root >> 3, coord.triangle, coord.uv);
    }
    uint node = root;
    precise vec2 uv = coord.uv;
    vec2 uvScale = vec2(1.0);
    while (hasFlag(node, NODE_SPLIT_U | NODE_SPLIT_V)) {
        vec2 split = vec2(hasFlag(node, NODE_SPLIT_U), hasFlag(node, NODE_SPLIT_V));
        vec2 scale = 1.0 + split;
        vec2 shift = split * step(0.5, uv);
        uint child = uint(shift.x + 2.0 * shift.y);
        if (TRIANGLES && shift.x == shift.y && uv.x + uv.y > 0.5) {
            // The middle triangle is its parent turned half round.
            child = 3u;
            scale = vec2(-2.0);
            shift = vec2(-1.0);
        }
        uv = uv * scale - shift;
        uvScale *= scale;
        node = cells[node >> 3][child];
    }

    SurfacePoint point;
    if (hasFlag(node, NODE_FACET)) {
        point = facet(node >> 3, TRIANGLES, uv);
    } else {
        mat3 spline = TRIANGLES ? boxSpline(node >> 3, uv) : bicubicSpline(node >> 3, uv);
        vec3 normal = normalizeOrZero(preciseCross(normalizeOrZero(spline[1]), spline[2]));
        point = SurfacePoint(spline[0], normal, mat2x3(spline[1], spline[2]));
    }
    point.derivatives = mat2x3(point.derivatives[0] * uvScale.x, point.derivatives[1] * uvScale.y);
    return point;
}
