#version 460
// A patch is one vertex, whose index says which. gl_PrimitiveID would restart with each draw.

layout(location = 0) out uint patchIndex;

void main() {
    patchIndex = gl_VertexIndex;
}
