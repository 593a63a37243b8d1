// The texels of a cube map. Mirrors src/envmap/cube.rs.

// The workgroups that filter a cube are this many texels a side.
const uint CUBE_GROUP_SIDE = 8u;

// The vector through the centre of (column, row, face), to the surface of the cube from -1 to 1.
vec3 texelDirection(ivec3 texel, int side) {
    vec2 at = (vec2(texel.xy) + 0.5) * (2.0 / side) - 1.0;
    float facing = (texel.z & 1) == 0 ? 1.0 : -1.0;
    return texel.z < 2 ? vec3(facing, -at.y, -facing * at.x)
         : texel.z < 4 ? vec3(at.x, facing, facing * at.y)
                       : vec3(facing * at.x, -at.y, facing);
}

// A weight in proportion to the solid angle of the texel that has this direction.
float texelWeight(vec3 direction) {
    float inverse = inversesqrt(dot(direction, direction));
    return inverse * inverse * inverse;
}
