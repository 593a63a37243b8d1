#version 460
// Poses one vertex of the cage, as src/mesh/deform does on the CPU.
// Row: vertex, slot, rest position, a count of (shape, offset), the share of dual quaternions,
// then (joint, weight) with the heaviest first.

#include "rows.glsl"

struct Joint {
    mat3x4 rows; // of an affine map, so that vec4(point, 1) goes on its left
    // The same map, as a stretch and then a unit dual quaternion.
    mat3 stretch;
    vec4 real;
    vec4 dual;
};

layout(set = 1, binding = 0, std430) readonly buffer Joints { Joint joints[]; };
layout(set = 1, binding = 1, std430) readonly buffer ShapeWeights { float shapeWeights[]; };
layout(set = 1, binding = 2, std430) readonly buffer StoredPoints { float storedPoints[][3]; };

vec3 skinned(vec3 point, float dualQuaternionShare) {
    vec4 heaviest = joints[words[cursor]].real;
    vec3 linear = vec3(0.0), stretched = vec3(0.0);
    vec4 real = vec4(0.0), dual = vec4(0.0);
    while (rowHasMore()) {
        uint joint = readUint();
        float weight = readFloat();
        linear += vec4(point, 1.0) * joints[joint].rows * weight;
        if (dualQuaternionShare > 0.0) {
            stretched += joints[joint].stretch * point * weight;
            // Of a rotation's two quaternions, the nearer turns the short way.
            weight *= dot(joints[joint].real, heaviest) < 0.0 ? -1.0 : 1.0;
            real += joints[joint].real * weight;
            dual += joints[joint].dual * weight;
        }
    }
    if (dualQuaternionShare == 0.0) {
        return linear;
    }
    dual /= length(real);
    real = normalize(real);
    vec3 turned = stretched + 2.0 * cross(real.xyz, cross(real.xyz, stretched) + real.w * stretched);
    vec3 translation = 2.0 * (real.w * dual.xyz - dual.w * real.xyz + cross(real.xyz, dual.xyz));
    return mix(linear, turned + translation, dualQuaternionShare);
}

void main() {
    if (!beginRow()) {
        return;
    }
    uint vertex = readUint(), slot = readUint();
    vec3 point = readVec3();
    if (deform.hasPoints) {
        point = vec3(storedPoints[vertex][0], storedPoints[vertex][1], storedPoints[vertex][2]);
    }
    for (uint shapes = readUint(); shapes > 0u; shapes--) {
        float weight = shapeWeights[readUint()];
        point += weight * readVec3();
    }
    float dualQuaternionShare = readFloat();
    if (rowHasMore()) {
        point = skinned(point, dualQuaternionShare);
    }
    points[slot] = vec4(point - deform.origin, 0.0);
}
