// From a sample of a displacement map to an offset in model space.

#include "draw.glsl"
#include "domain.glsl"

vec2 mapCoordinates(DisplacementMap map, vec2 texcoord) {
    mat2x4 rows = map.uvTransform;
    precise vec2 uv = vec2(rows[0].x, rows[1].x) * texcoord.x + vec2(rows[0].y, rows[1].y) * texcoord.y
        + vec2(rows[0].z, rows[1].z);
    return uv;
}

vec3 transformed(mat3 axes, vec3 vector) {
    precise vec3 sum = axes[0] * vector.x + axes[1] * vector.y + axes[2] * vector.z;
    return sum;
}

// The offset along the map's own axes.
vec3 decodeOffset(DisplacementMap map, vec3 texel) {
    if (!VECTOR_DISPLACEMENT) {
        precise float height = map.toOffset[1].x * texel.x + map.toOffset[1].w;
        return vec3(0.0, height, 0.0);
    }
    mat4x3 columns = transpose(map.toOffset);
    precise vec3 offset = transformed(mat3(columns), texel) + columns[3];
    return offset;
}

// The map's axes in model space. `normal` is a unit vector.
mat3 displacementAxes(DisplacementMap map, vec3 normal, vec4 tangent) {
    if (!VECTOR_DISPLACEMENT) {
        return mat3(vec3(0.0), normal, vec3(0.0));
    }
    if (map.space == SPACE_OBJECT) {
        return mat3(1.0);
    }
    if (map.space == SPACE_WORLD) {
        mat3 toWorld = mat3(instances[draw.instance].modelToWorld);
        return determinant(toWorld) == 0.0 ? mat3(0.0) : inverse(toWorld);
    }
    vec3 across = normalizeOrZero(preciseCross(normal, tangent.xyz));
    return mat3(preciseCross(across, normal), normal, tangent.w < 0.0 ? -across : across);
}
