#version 460
// A floor that shows only its shadow: black, with an alpha that is the share of its light that the
// scene blocks.
// variant msaa: MSAA

#include "samples.glsl"

#define ENV_SET 2
#include "environment/env_map.glsl"
#include "lamp.glsl"
#include "occlusion/sky_shadows.glsl"
#include "shadow.glsl"

layout(set = 1, binding = 0) uniform Target depthTarget;
layout(set = 1, binding = 1) uniform GroundDisc {
    vec3 center;
    float radius;
    vec3 up;
} ground;

layout(location = 0) out vec4 outColor;

// A long shadow fades out from this share of the disc's radius.
const float GROUND_FADE_START = 0.65;

float luminance(vec3 color) {
    return dot(color, vec3(0.2126, 0.7152, 0.0722));
}

float blockedShare(vec3 position) {
    vec3 ambient = PI * ambientDiffuse(ground.up);
    float total = luminance(ambient), blocked = luminance(ambient * skyShadowOnFloor(position, ground.up));
    for (uint index = 0; index < frame.lightCount; index++) {
        vec3 toLight;
        float light = luminance(lightAt(position, lights[index], toLight));
        light *= saturate(dot(ground.up, toLight));
        total += light;
        if (light > 0.0) {
            blocked += light * (1.0 - shadowVisibility(index, position, ground.up, toLight));
        }
    }
    return saturate(blocked / max(total, 1e-20));
}

void main() {
    // Coordinates on the disc, in radii, go to the picture by a projective map, which is inverted.
    vec3 across = normalize(cross(ground.up, abs(ground.up.y) < 0.7 ? vec3(0, 1, 0) : vec3(1, 0, 0)));
    mat2x3 axes = ground.radius * mat2x3(across, cross(ground.up, across));
    mat3x4 toClip = views[0].worldToClip * mat3x4(vec4(axes[0], 0.0), vec4(axes[1], 0.0), vec4(ground.center, 1.0));
    mat3 toPicture = mat3(toClip[0].xyw, toClip[1].xyw, toClip[2].xyw);
    vec3 onDisc = inverse(toPicture) * vec3(2.0 * gl_FragCoord.xy / views[0].size - 1.0, 1.0);
    vec2 at = onDisc.xy / onDisc.z;
    if (!(onDisc.z > 0.0 && length(at) < 1.0)) {
        discard;
    }

    vec4 clip = toClip * vec3(at, 1.0);
    int mask = 0;
    for (int index = 0; index < SAMPLES; index++) {
        mask |= int(texelFetch(depthTarget, ivec2(gl_FragCoord.xy), index).x * clip.w < max(clip.z, 1e-30)) << index;
    }
    if (mask == 0) {
        discard;
    }
    gl_SampleMask[0] = mask;
    float fade = 1.0 - smoothstep(GROUND_FADE_START, 1.0, length(at));
    outColor = vec4(0.0, 0.0, 0.0, fade * blockedShare(ground.center + axes * at));
}
