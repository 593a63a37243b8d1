// What the control shaders decide: whether a patch is seen, and how many segments an edge gets.

#include "culling/frustum.glsl"
#include "transform.glsl"

// Levels move in steps too small to see, so that no segment is too short for a float to tell its
// ends apart.
const float LEVEL_STEP = 1.0 / 32.0;

// `bounds` is a sphere in model space, and `margin` a distance in the world.
bool isVisible(vec4 bounds, float margin) {
    float radius = bounds.w * draw.maxScale + margin;
    return !FRUSTUM_CULLING || sphereInFrustum(transpose(worldToClip()), vec4(toWorld(bounds.xyz), 1.0), radius);
}

// The error that the view's own resolution allows anywhere in a sphere, however near the eye is.
// The centre is in world space; the radius and the result are in model units.
float viewToleranceAt(vec3 centre, float radius) {
    vec4 toW = transpose(views[draw.view].worldToClip)[3];
    precise float w = (preciseDot(toW.xyz, centre) + toW.w) / draw.maxScale - radius * sqrt(preciseDot(toW.xyz, toW.xyz));
    precise float tolerance = views[draw.view].tolerancePixels * views[draw.view].pixelSize * w;
    return tolerance;
}

// An edge's tessellation level. It depends on nothing but the edge, so all its patches get the same
// bits. It goes by distance rather than depth, so that turning the camera changes nothing.
float edgeLevel(EdgeDetail edge) {
    if (!ADAPTIVE) {
        return draw.maxLevel;
    }
    vec3 centre = toWorld(edge.bounds.xyz);
    precise vec3 toEdge = centre - views[draw.view].eye;
    precise float range = sqrt(preciseDot(toEdge, toEdge)) / draw.maxScale;
    precise float allowed = max((range - edge.bounds.w) * allowedAngle(), viewToleranceAt(centre, edge.bounds.w));
    precise float logAllowed = log2(max(allowed, 1e-37));
    // Errors fall from each octave of segments to the next; find where they pass the allowed one.
    precise float octaves = 0.0;
    [[unroll]] for (uint octave = 0u; octave < 6u; octave++) {
        precise float gain = edge.logErrors[octave] - edge.logErrors[octave + 1u];
        octaves += clamp((edge.logErrors[octave] - logAllowed) / gain, 0.0, 1.0);
    }
    precise float level = round(exp2(octaves) / LEVEL_STEP) * LEVEL_STEP;
    return clamp(level, 1.0, draw.maxLevel);
}

// `sides` starts with the side that leaves the first corner. A triangle repeats its third.
void setLevels(vec4 sides, vec2 inner, bool visible) {
    if (ADAPTIVE && any(greaterThan(sides, vec4(1.0)))) {
        inner = max(inner, 1.0 + LEVEL_STEP);
    }
    // Vulkan numbers the sides from the last one.
    vec4 outer = visible ? sides.wxyz : vec4(0.0);
    gl_TessLevelOuter = float[](outer.x, outer.y, outer.z, outer.w);
    gl_TessLevelInner = float[](inner.x, inner.y);
}
