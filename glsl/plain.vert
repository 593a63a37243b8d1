#version 460
// Indexed triangles that need no tessellator.

#define VARYING out
#include "common.glsl"
#include "draw.glsl"
#include "varyings.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec2 uv0;
layout(location = 4) in vec2 uv1;
layout(location = 5) in vec4 color;

// A decal must land on exactly the depth of the surface under it, whatever its pipeline.
invariant gl_Position;

void main() {
    Instance instance = instances[draw.instance];
    vPosition = (instance.modelToWorld * vec4(position, 1.0)).xyz;
    vNormal = normalizeOrZero(instance.normalToWorld * normal);
    vTangent.xyz = normalizeOrZero(mat3(instance.modelToWorld) * tangent.xyz);
    vTangent.w = tangent.w * instance.handedness;
    vUv0 = uv0;
    vTileUv = uv0;
    vUv1 = uv1;
    vColor = color;
    gl_Position = worldToClip() * vec4(vPosition, 1.0);
}
