#version 460
// A globe's air and clouds, and the space behind them, blended over the opaque surfaces.
// variant msaa: MSAA

#extension GL_EXT_control_flow_attributes : require

#include "common.glsl"
#include "samples.glsl"

// In the globe's own axes, and in kilometres.
layout(push_constant) uniform Globe {
    // From a pixel and its depth to a point, measured from the eye.
    mat4 pixelToPoint;
    vec3 eye;
    float radius;
    vec3 toSun;
    float pixelAngle;
    vec3 sunlight;
    uint showsSpace;
} globe;

// The far samples of a pixel are drawn apart from the near ones, so that outlines stay smooth.
layout(constant_id = 130) const bool FAR_SAMPLES = false;

#include "air.glsl"
#include "clouds.glsl"
#include "space.glsl"

layout(set = 0, binding = 0) uniform Target depthTarget;

// Premultiplied.
layout(location = 0) out vec4 outColor;

const float NO_SURFACE = 1e30;

// Sets the sample mask to this draw's samples, and gives their depth; below 0 if there are none.
float claimSamples() {
    float depths[SAMPLES];
    float nearest = 0.0, farthest = 1.0;
    for (int index = 0; index < SAMPLES; index++) {
        depths[index] = texelFetch(depthTarget, ivec2(gl_FragCoord.xy), index).x;
        nearest = max(nearest, depths[index]);
        farthest = min(farthest, depths[index]);
    }
    int mask = 0;
    for (int index = 0; index < SAMPLES; index++) {
        mask |= int(depths[index] < 0.9 * nearest == FAR_SAMPLES) << index;
    }
    gl_SampleMask[0] = mask;
    return mask == 0 ? -1.0 : FAR_SAMPLES ? farthest : nearest;
}

vec4 throughAtmosphere(Ray ray, float end) {
    bool isSky = end == NO_SURFACE;
    float toClouds = distanceToClouds(ray);
    Haze beforeClouds;
    Haze haze = integrateAir(ray, toClouds, end, beforeClouds);
    // Blending takes one factor for all three colours.
    vec4 layer = vec4(haze.light, haze.transmittance.g);
    if (!isSky) {
        // The surface was shaded under a full sun and an even sky, which fail at dusk and under cloud.
        vec3 point = ray.origin + end * ray.direction;
        float daylight = mix(0.04, 1.0, smoothstep(-0.14, 0.1, dot(normalize(point), globe.toSun)));
        daylight *= cloudShadow(point, end * globe.pixelAngle);
        layer.a *= mix(daylight, 1.0, saturate((length(point) - globe.radius) / AIR_TOP));
    } else if (globe.showsSpace != 0u) {
        // An eye that is used to a bright sky sees no stars in it.
        vec3 stars = starlight(ray.direction) * exp(-600.0 * haze.light.b);
        layer = vec4(haze.light + haze.transmittance * (stars + sunDisc(ray.direction)), 0.0);
    }
    if (toClouds > 0.0 && toClouds < end) {
        vec4 cloud = cloudAt(ray, toClouds, 0.7 * toClouds * globe.pixelAngle);
        // It thins where it meets a mountain or the eye.
        cloud.a *= saturate(0.5 * min(end - toClouds, toClouds));
        layer = mix(layer, vec4(beforeClouds.light + beforeClouds.transmittance * cloud.rgb, 0.0), cloud.a);
    }
    return vec4(min(layer.rgb * globe.sunlight, MAX_RADIANCE), 1.0 - layer.a);
}

void main() {
    float depth = claimSamples();
    outColor = vec4(0.0);
    if (depth < 0.0) {
        return;
    }
    vec4 near = globe.pixelToPoint * vec4(gl_FragCoord.xy, 1.0, 1.0);
    vec4 far = globe.pixelToPoint * vec4(gl_FragCoord.xy, 0.0, 1.0);
    vec4 surface = mix(far, near, depth);
    vec3 start = near.xyz / near.w;
    Ray ray = Ray(globe.eye + start, normalize(far.xyz - start * far.w));
    outColor = throughAtmosphere(ray, depth > 0.0 ? distance(surface.xyz / surface.w, start) : NO_SURFACE);
}
