// Capturing on a device with no transform feedback: each vertex is stored by itself, in no order
// and perhaps several times. Mirrors `DomainVertex` in src/mesh/retriangulate.rs.

// Arrays, because vectors would be padded.
struct DomainVertex {
    // The bits of a `SoupVertex`.
    uint vertex[6];
    uint patchIndex;
    float coordinate[2];
};

layout(set = 3, binding = 0, std430) writeonly buffer Stored { DomainVertex stored[]; };
layout(set = 3, binding = 1, std430) buffer StoredCount { uint storedCount; };

void storeVertex(vec3 position, vec2 uv, uint source) {
    uint index = atomicAdd(storedCount, 1u);
    if (index < stored.length()) {
        uvec3 xyz = floatBitsToUint(position);
        uvec2 st = floatBitsToUint(uv);
        stored[index] = DomainVertex(
            uint[](xyz.x, xyz.y, xyz.z, st.x, st.y, source), hardwarePatch, float[](gl_TessCoord.x, gl_TessCoord.y));
    }
}
