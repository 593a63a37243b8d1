// What patches add to the fragment shaders.

void displaceFrame(inout vec3 normal, inout vec4 tangent) {}

vec3 surfaceDebugColor(uint shading) {
    return vec3(0.6);
}
