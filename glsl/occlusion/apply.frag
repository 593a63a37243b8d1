#version 460
// Turns horizons into the factor by which a pixel's light is multiplied.
// variant msaa: MSAA
#extension GL_EXT_control_flow_attributes : require

#define ENV_SET 2
#include "screen.glsl"
#include "environment/env_map.glsl"

layout(set = 1, binding = 3) uniform utexture2D horizons;

layout(location = 0) out vec4 outFactor;

// Points this many pixel widths off a tangent plane belong to another surface.
const float SURFACE_THICKNESS = 3.0;

struct Point {
    ivec2 pixel;
    vec3 position;
    vec3 normal;
    float pixelWidth;
    // Takes (x, y, depth, 1) to a homogeneous distance from the tangent plane, in surface thicknesses.
    mat2x4 toPlane;
};

// From 1 for what lies in the point's tangent plane to 0 for another surface.
float sameSurface(Point point, ivec2 pixel, float depth) {
    vec2 gap = vec4(vec2(pixel) + 0.5, depth, 1.0) * point.toPlane;
    return depth > 0.0 ? 1.0 / (1.0 + square(square(gap.x / gap.y))) : 0.0;
}

// The mean over one period of the search's pattern, which so leaves no trace.
vec4 meanHidden(Point point) {
    vec4 sum = vec4(0.0);
    float weights = 1e-3;
    const int REACH = PATTERN_SIDE / 2;
    [[unroll]] for (int y = -REACH; y <= REACH; y++) {
        [[unroll]] for (int x = -REACH; x <= REACH; x++) {
            ivec2 tap = inPicture(point.pixel + ivec2(x, y));
            uvec2 stored = texelFetch(horizons, tap, 0).xy;
            // The period is even, so opposite borders share one place in it.
            float weight = (abs(x) == REACH ? 0.5 : 1.0) * (abs(y) == REACH ? 0.5 : 1.0);
            weight *= sameSurface(point, tap, uintBitsToFloat(stored.y));
            sum += weight * unpackHidden(stored.x);
            weights += weight;
        }
    }
    return sum / weights;
}

// What pores and wrinkles hide. They may be in the normals alone, so each horizon is taken from how
// far the normal a little way off leans towards the point.
float hiddenByDetail(Point point) {
    float hidden = 0.0;
    for (int side = 0; side < 4; side++) {
        ivec2 direction = ivec2(side == 0, side == 1) - ivec2(side == 2, side == 3);
        ivec2 tap = inPicture(point.pixel + 2 * direction);
        float depth = texelFetch(depthTarget, tap, 0).x;
        vec3 outwards = normalizeOrZero((positionAt(tap, depth) - point.position) / point.pixelWidth);
        float lean = dot(point.normal - unpackNormal(texelFetch(surfaceTarget, tap, 0)), outwards);
        hidden += depth > 0.0 ? 0.25 * sameSurface(point, tap, depth) * square(saturate(0.7 * lean)) : 0.0;
    }
    return hidden;
}

vec3 factorOf(ivec2 pixel, int index, float depth) {
    OcclusionInputs inputs = unpackInputs(texelFetch(shareTarget, pixel, index), texelFetch(surfaceTarget, pixel, index));
    vec3 position = positionAt(pixel, depth), normal = inputs.normal;
    float pixelWidth = pixelWidthAt(position);
    vec4 plane = vec4(normal, -dot(normal, position)) / (SURFACE_THICKNESS * pixelWidth);
    Point point = Point(pixel, position, normal, pixelWidth, mat2x4(plane * pixelToWorld, transpose(pixelToWorld)[3]));
    vec4 coarse = meanHidden(point);
    float hidden = 1.0 - saturate(1.0 - coarse.w) * (1.0 - hiddenByDetail(point));

    // The cosine-weighted mean of a whole hemisphere's directions is two thirds of its normal.
    vec3 bentNormal = normalize(normal * max(2.0 / 3.0, dot(coarse.xyz, normal) + 0.05) - coarse.xyz);
    vec3 ambient = ambientDiffuse(normal);
    // Irradiance is a mean over a whole hemisphere, much of which is hidden here. Looking it up twice
    // as far from the normal makes up for that.
    vec3 openSky = ambientDiffuse(normalize(2.0 * bentNormal - normal));
    vec3 diffuse = (1.0 - hidden) * (openSky + 1e-20) / (ambient + 1e-20);
    // The hue is less certain than the brightness, and in full would fringe a shadow.
    diffuse = min(mix(diffuse, vec3(dot(diffuse, ambient + 1e-20) / dot(ambient + 1e-20, vec3(1.0))), 0.4), 1.0);
    diffuse += bouncedLight(hidden, inputs.albedo) + bouncedSunlight(coarse, inputs.albedo, ambient);

    // The open sky is taken for a cone round the bent normal, which a reflection may miss.
    vec3 reflected = reflect(normalize((position - views[0].eye) / sceneSize), normal);
    float rim = sqrt(hidden);
    float missed = smoothstep(0.0, 0.1, hidden) * (1.0 - smoothstep(rim - 0.3, rim + 0.3, dot(reflected, bentNormal)));
    vec3 glossy = 1.0 - missed + bouncedLight(missed, inputs.albedo);
    return mix(vec3(1.0), mix(diffuse, glossy, inputs.glossyShare), inputs.ambientShare);
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    // The nearest and the farthest of the samples that show a surface.
    vec2 depths = vec2(0.0, 2.0);
    ivec2 indices = ivec2(0);
    float sum = 0.0, covered = 0.0;
    for (int index = 0; index < SAMPLES; index++) {
        float depth = texelFetch(depthTarget, pixel, index).x;
        bvec2 isEnd = bvec2(depth > depths.x, depth > 0.0 && depth < depths.y);
        depths = mix(depths, vec2(depth), isEnd);
        indices = mix(indices, ivec2(index), isEnd);
        sum += depth;
        covered += float(depth > 0.0);
    }

    // On an outline, each of the two surfaces counts for as many samples as it has.
    vec3 nearest = positionAt(pixel, depths.x);
    float gap = length((positionAt(pixel, depths.y) - nearest) / pixelWidthAt(nearest));
    int surfaces = covered == 0.0 ? 0 : gap > SURFACE_THICKNESS ? 2 : 1;
    float nearShare = surfaces == 1 ? 1.0 : saturate((sum / covered - depths.y) / (depths.x - depths.y));
    outFactor = vec4(0.0, 0.0, 0.0, 1.0);
    for (int surface = 0; surface < surfaces; surface++) {
        bool isNear = surface == 0;
        vec3 factor = factorOf(pixel, isNear ? indices.x : indices.y, isNear ? depths.x : depths.y);
        outFactor.rgb += factor * (isNear ? nearShare : 1.0 - nearShare);
    }
    if (surfaces == 0) {
        discard;
    }
}
