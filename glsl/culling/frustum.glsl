// The frustum test of both the culling pass and the control shaders.
#extension GL_EXT_control_flow_attributes : require

// Whether a sphere touches the inside of all four side planes. `rows` are those of the matrix from
// the sphere's space to clip space.
bool sphereInFrustum(mat4 rows, vec4 centre, float radius) {
    bool inside = true;
    [[unroll]] for (uint side = 0u; side < 4u; side++) {
        vec4 plane = rows[3] + (side % 2u == 0u ? rows[side / 2u] : -rows[side / 2u]);
        inside = inside && dot(plane, centre) >= -radius * length(plane.xyz);
    }
    return inside;
}
