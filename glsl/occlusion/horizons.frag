#version 460
// Searches the depth buffer for each pixel's horizons, in planes through the line of sight, after
// Jimenez et al., "Practical Realtime Strategies for Accurate Indirect Occlusion" (2016). It sums
// what is hidden rather than what is open, so that an open surface has no noise.
// variant msaa: MSAA

#include "screen.glsl"

// The hidden share of the cosine-weighted hemisphere with its mean direction, and the depth.
layout(location = 0) out uvec2 outHorizons;

const int SLICES = 2;
const int STEPS = 6;
// Occluders count up to this share of the scene's size, or of the picture's height if that is less.
const float SCENE_REACH = 0.5;
const float PICTURE_REACH = 0.7;
// An occluder's outline is mostly nearer in the picture than its middle is in space.
const float SEARCHED_SHARE = 0.6;
// Depth does not say how thick an occluder is, so it is taken to be this share of the reach.
const float THICKNESS = 0.35;
// Where the sky's shadow maps serve, the search is only for what their texels are too coarse for.
const float SKY_TEXEL_REACH = 3.0;
// Nearer than this many pixels, normals tell more than depths do.
const float FIRST_STEP = 1.5;
// The sine of a horizon that is put down to rounding and to flat triangles under smooth normals.
const float HORIZON_BIAS = 0.02;
// Below this, what seems to lean over the point may be its own surface, at a rounded pixel.
const float OVERHANG_SINE = 0.3;

// Half of a plane through the line of sight.
struct Slice {
    // In the picture.
    vec2 direction;
    // The surface's tangent in the plane, and its normal scaled to have a unit length there.
    vec3 tangent;
    vec3 normal;
    vec3 toEye;
};

// The sine of an offset's angle above the tangent. It goes on from 1 to 2 past the normal.
float heightOf(Slice slice, vec3 offset) {
    float sine = saturate(dot(slice.normal, offset) * inversesqrt(max(dot(offset, offset), 1e-12)));
    return dot(slice.tangent, offset) < 0.0 && sine > OVERHANG_SINE ? 2.0 - sine : sine;
}

float angleOf(float height) {
    return height > 1.0 ? PI - asin(2.0 - height) : asin(max(height - HORIZON_BIAS, 0.0) / (1.0 - HORIZON_BIAS));
}

// The top and the bottom of the arc that is hidden, as angles above the tangent. Occluders lie
// within `reach` of the point and `span` pixels. One that floats in front of the point hides only a
// short arc, and so leaves no halo.
vec2 hiddenArc(ivec2 pixel, vec3 position, Slice slice, float span, float reach, float phase) {
    float top = 0.0, covered = 0.0;
    for (int index = 0; index < STEPS; index++) {
        float along = (index + phase) / STEPS;
        ivec2 tap = inPicture(pixel + ivec2(round(slice.direction * (FIRST_STEP + span * along * along * along))));
        float depth = texelFetch(depthTarget, tap, 0).x;
        vec3 front = (positionAt(tap, depth) - position) / reach;
        vec2 heights = vec2(heightOf(slice, front), heightOf(slice, front - THICKNESS * slice.toEye));
        heights = depth > 0.0 ? heights * saturate(2.0 - 2.0 * dot(front, front)) : vec2(0.0);
        top = max(top, heights.x);
        covered += max(heights.x - heights.y, 0.0);
    }
    return vec2(angleOf(top), angleOf(max(top - covered, 0.0)));
}

// An antiderivative of cos(angle - tilt) sin(angle). Both are measured from the line of sight.
float arcIntegral(float angle, float tilt) {
    return 0.25 * (2.0 * angle * sin(tilt) - cos(2.0 * angle - tilt));
}

vec4 hiddenAt(ivec2 pixel, float depth) {
    vec3 position = positionAt(pixel, depth);
    vec3 normal = unpackNormal(texelFetch(surfaceTarget, pixel, 0));
    vec3 toEye = normalize((views[0].eye - position) / sceneSize);
    float pixelWidth = pixelWidthAt(position);
    float reach = min(SCENE_REACH * sceneSize, PICTURE_REACH * views[0].size.y * pixelWidth);
    reach = mix(reach, min(reach, SKY_TEXEL_REACH * views[frame.firstSkyView].pixelSize), skyMapCoverage(position));
    mat2x3 screenAxes = mat2x3(normalize(frame.pixelToRay[0]), normalize(frame.pixelToRay[1]));

    // Over the pattern, directions and steps make a Fibonacci lattice.
    const int DIRECTIONS = PATTERN_SIDE * PATTERN_SIDE;
    float rank = floor(dither(uvec2(pixel)) * DIRECTIONS) + 0.5 + frame.skyJitter.x;
    vec4 hidden = vec4(0.0);
    for (int side = 0; side < 2 * SLICES; side++) {
        float turn = side * DIRECTIONS + rank;
        float azimuth = turn * (PI / (SLICES * DIRECTIONS)) - PI;
        vec2 direction = vec2(cos(azimuth), sin(azimuth));
        vec3 outwards = screenAxes * direction;
        outwards = normalize(outwards - toEye * dot(outwards, toEye));
        vec2 inSlice = vec2(max(dot(normal, toEye), 1e-3), dot(normal, outwards));
        float tilt = atan(inSlice.y, inSlice.x);

        vec2 unit = normalize(inSlice);
        Slice slice = Slice(direction, unit.x * outwards - unit.y * toEye, normal / length(inSlice), toEye);
        float span = SEARCHED_SHARE * reach / pixelWidth;
        vec2 arc = hiddenArc(pixel, position, slice, span, reach, fract(0.618034 * turn + frame.skyJitter.y));
        float start = max(tilt + 0.5 * PI - arc.x, 0.0), end = max(tilt + 0.5 * PI - arc.y, 0.0);
        float share = length(inSlice) * (arcIntegral(end, tilt) - arcIntegral(start, tilt)) / SLICES;
        // The cosine weighs the top of the arc most.
        float middle = mix(start, end, 1.0 / 3.0);
        hidden += share * vec4(cos(middle) * toEye + sin(middle) * outwards, 1.0);
    }
    return hidden;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    float depth = texelFetch(depthTarget, pixel, 0).x;
    outHorizons = uvec2(depth > 0.0 ? packHidden(hiddenAt(pixel, depth)) : 0u, floatBitsToUint(depth));
}
