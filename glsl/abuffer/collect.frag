#version 460
// Shades a transparent fragment and links it into its pixel's list.
// variant patches: PATCHES

#define ABUFFER_SET 3
#define ABUFFER_ACCESS
#include "lists.glsl"
#include "shade.glsl"

layout(early_fragment_tests) in;

// The fragments of each band. They count on past the pool's end, which tells the CPU how large a pool is needed.
layout(set = 3, binding = 2) buffer Counts { uint counts[]; };

void main() {
    vec4 color = shade();
    float depth = gl_FragCoord.z;
    vec2 slope = vec2(dFdx(depth), dFdy(depth)) * (SLOPE_SCALE / depth);
    if (gl_HelperInvocation || color.a == 0.0) {
        return;
    }
    uint index = atomicAdd(counts[draw.band], 1);
    if (index < nodes.length()) {
        nodes[index] = Node(
            uvec2(packHalf2x16(color.rg), packHalf2x16(color.ba)),
            depth,
            packHalf2x16(clamp(slope, -MAX_RADIANCE, MAX_RADIANCE)),
            gl_SampleMaskIn[0] | (SHADING == SHADING_LIT ? 0 : NODE_UNLIT),
            imageAtomicExchange(heads, ivec2(gl_FragCoord.xy), index + 1));
    }
}
