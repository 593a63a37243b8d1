#version 460
// Spreads light along one axis by Burley's diffusion profile, from "Approximate Reflectance Profiles
// for Efficient Subsurface Scattering" (2015). Each tap stands for a band of pixels, and weighs what
// the profile's integral over that band does. Two such passes are exact at a straight edge of light
// along either axis: Jimenez et al., "Separable Subsurface Scattering" (2015).
#extension GL_EXT_samplerless_texture_functions : require

#include "common.glsl"
#include "view_distance.glsl"

layout(push_constant) uniform BlurAxis { ivec2 axis; };

// As irradiance.frag writes them.
layout(set = 1, binding = 0) uniform texture2D lightImage;
layout(set = 1, binding = 1) uniform texture2D radiusImage;

layout(location = 0) out vec4 outLight;

// In radii. Less than 1% of the light goes farther along an axis.
const float BLUR_REACH = 3.7;
// A band's width, as a share of its distance from the centre.
const float BLUR_BAND_WIDTH = 0.25;

// The share of the light that comes out beyond a line this many radii away. The profile is
// (exp(-3r) + exp(-r)) / r; this is a fit to its integral, within 0.002.
vec3 shareBeyond(vec3 radii) {
    return 0.2453 * exp(-1.17 * radii) + 0.2107 * exp(-3.9 * radii) + 0.044 * exp(-33.0 * radii);
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy), last = ivec2(views[0].size) - 1;
    outLight = texelFetch(lightImage, pixel, 0);
    if (outLight.a <= 0.0) {
        return;
    }
    vec3 radius = max(texelFetch(radiusImage, pixel, 0).rgb, 1e-3);
    float longest = maxComponent(radius), pixelWidth = pixelWidthAt(outLight.a);
    // Neighbours tap a wide band at different places, or a sharp shadow would show in steps.
    float phase = dither(uvec2(axis.x == 1 ? pixel : pixel.yx));

    vec3 beyond = shareBeyond(0.5 / radius);
    vec3 total = 1.0 - 2.0 * beyond, sum = total * outLight.rgb;
    for (float start = 1.0; start - 0.5 < BLUR_REACH * longest;) {
        float width = max(floor(BLUR_BAND_WIDTH * start), 1.0), offset = start + floor(phase * width);
        start += width;
        vec3 band = beyond;
        beyond = shareBeyond((start - 0.5) / radius);
        band -= beyond;
        for (int side = -1; side <= 1; side += 2) {
            // The surface is taken to run on past the picture's border.
            vec4 tap = texelFetch(lightImage, clamp(pixel + side * int(offset) * axis, ivec2(0), last), 0);
            // A slope or a step in depth makes the way longer than it looks.
            float detour = length(vec2(offset, (tap.a - outLight.a) / pixelWidth)) - offset;
            vec3 weight = tap.a > 0.0 ? band * exp(-1.7 * detour / longest) : vec3(0.0);
            sum += weight * tap.rgb;
            total += weight;
        }
    }
    outLight.rgb = sum / total;
}
