#version 460
// Flat triangles over the finished picture.

layout(push_constant) uniform Screen { vec2 size; } screen;

layout(location = 0) in vec2 position;
layout(location = 1) in vec2 uv;
layout(location = 2) in vec4 color;

layout(location = 0) out vec2 vUv;
layout(location = 1) out vec4 vColor;

void main() {
    vUv = uv;
    vColor = color;
    gl_Position = vec4(2.0 * position / screen.size - 1.0, 0.0, 1.0);
}
