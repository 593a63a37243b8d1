#version 460
// Shades a transparent fragment and links it into its pixel's list.
// variant patches: PATCHES

#extension GL_EXT_spirv_intrinsics : require

#define ABUFFER_SET 3
#define ABUFFER_ACCESS
#include "lists.glsl"
#include "shade.glsl"

layout(early_fragment_tests) in;

// The fragments of each band. They count on past the pool's end, which tells the CPU how large a pool is needed.
layout(set = 3, binding = 2) buffer Counts { uint counts[]; };

#ifdef PATCHES
uint primitiveInDraw() {
    return vPatch >> 4;
}
#else
// The decoration BuiltIn PrimitiveId, under the capability Tessellation. For gl_PrimitiveID,
// glslang would ask for geometry shaders, which Metal lacks.
spirv_decorate(capabilities = [3], 11, 7) flat in uint primitiveId;

uint primitiveInDraw() {
    return primitiveId;
}
#endif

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
            uint[](packHalf2x16(color.rg), packHalf2x16(color.ba)),
            depth,
            packHalf2x16(clamp(slope, -MAX_RADIANCE, MAX_RADIANCE)),
            gl_SampleMaskIn[0] | (SHADING == SHADING_LIT ? 0 : NODE_UNLIT),
            draw.firstPrimitive + primitiveInDraw(),
            imageAtomicExchange(heads, ivec2(gl_FragCoord.xy), index + 1));
    }
}
