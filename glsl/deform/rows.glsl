// What the posing kernels share. Each invocation reads one row of words from src/surface/posing.
// A slot is an index into `points`.

#define GEOMETRY_ACCESS restrict
#include "surface/evaluate.glsl"

const uint DEFORM_GROUP_SIZE = 64u;
layout(local_size_x = DEFORM_GROUP_SIZE) in;

layout(set = 0, binding = 0, std430) readonly buffer Rows { uint words[]; };

layout(push_constant) uniform DeformConstants {
    // Subtracted from posed vertices, as it was from the surface's records.
    vec3 origin;
    uint rowCount;
    // Whether stored points take the place of the rest pose.
    bool hasPoints;
} deform;

uint cursor, rowEnd;

// False past the last row.
bool beginRow() {
    uint row = gl_GlobalInvocationID.x;
    if (row >= deform.rowCount) {
        return false;
    }
    cursor = words[row];
    rowEnd = words[row + 1u];
    return true;
}

bool rowHasMore() { return cursor < rowEnd; }
uint readUint() { return words[cursor++]; }
float readFloat() { return uintBitsToFloat(readUint()); }
vec3 readVec3() { return vec3(readFloat(), readFloat(), readFloat()); }
vec3 readPoint() { return points[readUint()].xyz; }

// Passes over a count and that many words, and returns where they start and end.
uvec2 skipList() {
    uint count = readUint();
    cursor += count;
    return uvec2(cursor - count, cursor);
}

float angleBetween(vec3 a, vec3 b) {
    a = normalizeOrZero(a);
    b = normalizeOrZero(b);
    // Unlike acos(), this keeps its precision at small angles.
    float sine = length(cross(a, b)), cosine = dot(a, b);
    return sine == 0.0 && cosine == 0.0 ? 0.5 * PI : atan(sine, cosine);
}

vec3 reject(vec3 vector, vec3 unit) {
    return vector - unit * dot(unit, vector);
}
