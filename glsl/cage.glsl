// What both stages of the cage's lines are told.

layout(push_constant) uniform CageDraw {
    mat4 modelToClip;
    // Depth d is (x d + y) / (z d + w) from the eye.
    vec4 depthToDistance;
    // In pixels, as is the width.
    vec2 size;
    float halfWidth;
    float modelScale;
} cage;
