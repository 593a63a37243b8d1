// The stars and the sun's disc, each as sharp as the picture allows.

// As a share of the sun's light.
vec3 starlight(vec3 direction) {
    const float CELLS = 70.0;
    // Each cell of a lattice has one star, well inside it, which shows if it is near a sphere.
    vec3 cell = floor(direction * CELLS);
    uvec3 hash = uvec3(ivec3(cell)) * uvec3(0x8da6b343u, 0xd8163841u, 0xcb1ab31fu);
    uint seed = hash.x ^ hash.y ^ hash.z;
    vec4 random = vec4(latticeValue(seed), latticeValue(seed * 3u), latticeValue(seed * 5u), latticeValue(seed * 7u));
    vec3 star = normalize(cell + 0.5 + 0.3 * random.xyz);
    float pixels = distance(star, direction) / min(globe.pixelAngle, 0.15 / CELLS);
    float brightness = 0.004 + 0.07 * pow(abs(random.w), 60.0);
    return brightness * exp(-2.2 * pixels * pixels) * (1.0 + vec3(0.06, 0.0, -0.06) * (random.x - 1.0));
}

// As a share of the sun's light, with the glare that a lens would add.
vec3 sunDisc(vec3 direction) {
    const float ANGULAR_RADIUS = 0.006;
    float angle = distance(direction, globe.toSun);
    float disc = saturate(0.5 + (ANGULAR_RADIUS - angle) / globe.pixelAngle);
    return vec3(20.0 * disc + 0.5 / (1.0 + square(angle / ANGULAR_RADIUS)) * smoothstep(0.3, 0.0, angle));
}
