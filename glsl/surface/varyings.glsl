// What patches hand to the fragment shaders besides ../varyings.glsl, in model space.
// Define VARYING as `out` or `in` first.

// The undisplaced surface's normal, tangent, and derivatives by the two texture coordinates.
layout(location = 7) VARYING vec3 vBaseNormal;
layout(location = 8) VARYING vec4 vBaseTangent;
layout(location = 9) VARYING vec3 vDpDu;
layout(location = 10) VARYING vec3 vDpDv;
// The patch's index above a bit for each side where its UV island ends. The shading modes that
// show ROAM's leaves or the tessellation level put those instead of the index.
layout(location = 11) flat VARYING uint vPatch;
// Metal's tessellation stages cannot share a location between two varyings.
layout(location = 12) VARYING vec2 vDomain;
