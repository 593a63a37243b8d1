// What geometry hands to the fragment shaders, in world space.
// Define VARYING as `out` or `in` first. Locations from 7 up are the geometry's own.

layout(location = 0) VARYING vec3 vPosition;
layout(location = 1) VARYING vec3 vNormal;
// The bitangent is w * cross(normal, tangent).
layout(location = 2) VARYING vec4 vTangent;
layout(location = 3) VARYING vec2 vUv0;
layout(location = 4) VARYING vec2 vUv1;
layout(location = 5) VARYING vec4 vColor;
// Coordinates of the first set that lie in the same UDIM tile as some of the face.
layout(location = 6) flat VARYING vec2 vTileUv;
