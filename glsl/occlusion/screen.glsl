// What both stages of occlusion in screen space read.

#include "samples.glsl"
#include "common.glsl"
#include "inputs.glsl"

layout(set = 1, binding = 0) uniform Target depthTarget;
layout(set = 1, binding = 1) uniform Target shareTarget;
layout(set = 1, binding = 2) uniform Target surfaceTarget;

layout(push_constant) uniform OcclusionConstants {
    // Takes (x, y, depth, 1) to a homogeneous position.
    mat4 pixelToWorld;
    float sceneSize;
};

// Each pixel of a square of this side searches other directions.
const int PATTERN_SIDE = 4;

ivec2 inPicture(ivec2 pixel) {
    return clamp(pixel, ivec2(0), ivec2(views[0].size) - 1);
}

// The depth must be above 0, which is the sky's.
vec3 positionAt(ivec2 pixel, float depth) {
    vec4 position = pixelToWorld * vec4(vec2(pixel) + 0.5, depth, 1.0);
    return position.xyz / position.w;
}

// It goes by distance rather than depth, so that turning the camera does not change it.
float pixelWidthAt(vec3 position) {
    return length((position - views[0].eye) / sceneSize) * sceneSize / views[0].pixelsPerRadian;
}

// A search's result may be above 1, which only the mean over the pattern is not.
uint packHidden(vec4 hidden) {
    return packSnorm4x8(0.5 * hidden);
}

vec4 unpackHidden(uint bits) {
    return 2.0 * unpackSnorm4x8(bits);
}
