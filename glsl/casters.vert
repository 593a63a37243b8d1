#version 460
// Shadow casters that have been tessellated already.

layout(push_constant) uniform CasterView { mat4 worldToClip; };

layout(location = 0) in vec3 position;

void main() {
    gl_Position = worldToClip * vec4(position, 1.0);
}
