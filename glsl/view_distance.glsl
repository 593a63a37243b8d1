// Distances along the main camera's line of sight.

#include "frame.glsl"

vec3 lineOfSight() {
    return normalize(cross(frame.pixelToRay[0], frame.pixelToRay[1]));
}

// Clip-space z and w are this times (distance, 1), in any projection.
mat2 distanceToClip() {
    return mat2((views[0].worldToClip * vec4(lineOfSight(), 0.0)).zw, views[0].worldToClip[3].zw);
}

float distanceOfDepth(float depth) {
    vec2 equation = vec2(1.0, -depth) * distanceToClip();
    return -equation.y / equation.x;
}

// The width of a pixel in world units.
float pixelWidthAt(float distance) {
    return views[0].pixelSize * (distanceToClip() * vec2(distance, 1.0)).y;
}
