#version 460
// Makes a cube's mip level from the one before, weighted by solid angle to keep a sun's power.

#include "faces.glsl"

layout(local_size_x = CUBE_GROUP_SIDE, local_size_y = CUBE_GROUP_SIDE) in;

layout(set = 0, binding = 0, rgba16f) uniform writeonly image2DArray target;
layout(set = 0, binding = 1, rgba16f) uniform readonly image2DArray finer;

void main() {
    ivec3 texel = ivec3(gl_GlobalInvocationID);
    int side = imageSize(target).x;
    if (max(texel.x, texel.y) >= side) {
        return;
    }
    vec4 sum = vec4(0.0);
    for (int corner = 0; corner < 4; corner++) {
        ivec3 at = ivec3(2 * texel.xy + ivec2(corner & 1, corner >> 1), texel.z);
        sum += texelWeight(texelDirection(at, 2 * side)) * vec4(imageLoad(finer, at).rgb, 1.0);
    }
    imageStore(target, texel, sum / sum.a);
}
