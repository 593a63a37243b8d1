#version 460
// Averages a cube over a GGX lobe round each texel, with the view along the normal, as in Karis's
// "Real Shading in Unreal Engine 4" (2013). At alpha 1 that lobe is the cosine of diffuse light.

#include "common.glsl"
#include "faces.glsl"

layout(local_size_x = CUBE_GROUP_SIDE, local_size_y = CUBE_GROUP_SIDE) in;

layout(set = 0, binding = 0, rgba16f) uniform writeonly image2DArray target;
layout(set = 0, binding = 1) uniform samplerCube source;

layout(push_constant) uniform Lobe {
    float alpha;
    // 0 sums every texel of the source's level whose side is `summedSide`.
    uint sampleCount;
    int summedSide;
} lobe;

float distribution(float cosineSquared) {
    float a2 = square(lobe.alpha);
    return a2 / (PI * square(cosineSquared * (a2 - 1.0) + 1.0));
}

// Sums every texel. It is for wide lobes, where sampling would turn a sun into blotches.
vec4 sumOfTexels(vec3 normal) {
    int side = lobe.summedSide;
    float level = log2(float(textureSize(source, 0).x) / side);
    vec4 sum = vec4(0.0);
    for (int face = 0; face < 6; face++) {
        for (int row = 0; row < side; row++) {
            for (int column = 0; column < side; column++) {
                vec3 direction = texelDirection(ivec3(column, row, face), side);
                float cosine = dot(normal, normalize(direction));
                float weight = max(cosine, 0.0) * distribution(0.5 + 0.5 * cosine) * texelWeight(direction);
                sum += weight * vec4(textureLod(source, direction, level).rgb, 1.0);
            }
        }
    }
    return sum;
}

// Filtered importance sampling: a spiral of samples, each from the mip level that covers its
// share of the lobe. They are spread more widely than the lobe and weighted back,
// so that its faint skirt is smooth too.
vec4 sumOfSamples(vec3 normal) {
    const float GOLDEN_TURN = 0.381966011;
    vec3 across = normalize(cross(normal, abs(normal.y) < 0.999 ? vec3(0, 1, 0) : vec3(1, 0, 0)));
    mat3 axes = mat3(across, cross(normal, across), normal);
    float texelAngle = 2.0 / textureSize(source, 0).x;
    // Beyond this share of the distribution, light would come from below the horizon.
    float a2 = square(lobe.alpha), visible = 1.0 / (1.0 + a2);
    vec4 sum = vec4(0.0);
    for (uint index = 0; index < lobe.sampleCount; index++) {
        float rest = 1.0 - (index + 0.5) / lobe.sampleCount;
        float quantile = visible * (1.0 - square(rest));
        float cosineSquared = (1.0 - quantile) / (1.0 + (a2 - 1.0) * quantile);
        float cosine = 2.0 * cosineSquared - 1.0;
        // Vulkan bounds the error of sin and cos only from -PI to PI.
        float azimuth = 2.0 * PI * (fract(GOLDEN_TURN * index + 0.5) - 0.5);
        vec3 direction = vec3(sqrt(saturate(1.0 - square(cosine))) * vec2(cos(azimuth), sin(azimuth)), cosine);
        float solidAngle = 8.0 * rest * visible / (lobe.sampleCount * distribution(cosineSquared));
        float level = log2(sqrt(solidAngle) / texelAngle) + 0.5;
        sum += rest * cosine * vec4(textureLod(source, axes * direction, level).rgb, 1.0);
    }
    return sum;
}

void main() {
    ivec3 texel = ivec3(gl_GlobalInvocationID);
    vec3 normal = normalize(texelDirection(texel, imageSize(target).x));
    vec4 sum = lobe.sampleCount == 0 ? sumOfTexels(normal) : sumOfSamples(normal);
    imageStore(target, texel, sum / sum.a);
}
