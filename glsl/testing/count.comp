#version 460
// Writes 0, 1, 2… to a buffer, for the test that validation sees what shaders touch.

layout(local_size_x = 16) in;
layout(set = 0, binding = 0) writeonly buffer Words { uint words[]; };

void main() {
    words[gl_GlobalInvocationID.x] = gl_GlobalInvocationID.x;
}
