// One thin layer of cloud, from noise. Lengths are in kilometres, from the globe's centre.

const float CLOUD_HEIGHT = 6.5;
const float LONGEST_CLOUD_WAVE = 420.0;

float latticeValue(uint hash) {
    return float(int((hash ^ hash >> 15) * 0x2c1b3c6du)) / 2147483648.0;
}

// Smooth, from -1 to 1.
float valueNoise(vec3 point) {
    const uvec3 PRIMES = uvec3(0x8da6b343u, 0xd8163841u, 0xcb1ab31fu);
    uvec3 low = uvec3(ivec3(floor(point))) * PRIMES, high = low + PRIMES;
    vec3 share = smoothstep(0.0, 1.0, fract(point));
    uvec4 square = uvec4(low.x, high.x, low.x, high.x) ^ uvec4(low.y, low.y, high.y, high.y);
    vec4 values;
    [[unroll]] for (int corner = 0; corner < 4; corner++) {
        values[corner] = mix(latticeValue(square[corner] ^ low.z), latticeValue(square[corner] ^ high.z), share.z);
    }
    vec2 row = mix(values.xy, values.zw, share.y);
    return mix(row.x, row.y, share.x);
}

// Above 0 inside a cloud, and about 1 at its thickest. Detail below `footprint` is left out.
float cloudThickness(vec3 point, float footprint) {
    // Doubles and turns, so that no octave's lattice lines up with another's.
    const mat3 NEXT_OCTAVE = mat3(0.0, 1.68, 1.26, -1.68, 0.756, -1.008, -1.26, -1.008, 1.344);
    vec3 at = point / LONGEST_CLOUD_WAVE;
    // Winds draw the weather out from west to east, and curl it.
    at.y *= 1.3;
    at += 0.38 * sin(1.5 * at.yzx + vec3(1.0, 4.0, 2.0));
    at += 0.11 * sin(3.7 * at.zxy);
    // The air sinks, and clears, in two belts beside the tropics.
    float thickness = -0.04 + 0.19 * cos(7.8 * point.y / globe.radius);
    float strength = 0.5, wavelength = LONGEST_CLOUD_WAVE;
    // It stops early where the octaves that are left could make no cloud.
    while (wavelength > max(footprint, 0.15) && thickness > -2.6 * strength) {
        thickness += strength * saturate(wavelength / footprint - 1.0) * valueNoise(at);
        // The finer octaves are not drawn out.
        at = wavelength > 50.0 && wavelength < 100.0 ? point * (2.1 / wavelength) : NEXT_OCTAVE * at + 17.3;
        strength *= 0.76;
        wavelength /= 2.1;
    }
    return thickness;
}

// A wide pixel holds both cloud and gaps, so from afar the edges are soft.
float cloudOpacity(float thickness, float footprint) {
    return 1.0 - exp(-mix(36.0, 8.0, saturate(0.6 * sqrt(footprint))) * pow(max(thickness, 0.0), 1.7));
}

// The share of the light on the ground at `point` that the clouds leave.
float cloudShadow(vec3 point, float footprint) {
    float toLayer = crossSphere(Ray(point, globe.toSun), globe.radius + CLOUD_HEIGHT).y;
    float thickness = cloudThickness(point + toLayer * globe.toSun, max(footprint, 1.0));
    return 1.0 - 0.7 * cloudOpacity(thickness, max(footprint, 1.0)) * saturate(toLayer);
}

// Where a ray first meets the layer; 0 if it never does.
float distanceToClouds(Ray ray) {
    vec2 crossings = crossSphere(ray, globe.radius + CLOUD_HEIGHT);
    return crossings.x == crossings.y ? 0.0 : max(crossings.x > 0.0 ? crossings.x : crossings.y, 0.0);
}

// The cloud at `distance` along a ray: its light as a share of the sun's, and its opacity.
vec4 cloudAt(Ray ray, float distance, float footprint) {
    vec3 point = ray.origin + distance * ray.direction, up = normalize(point);
    float facing = dot(up, ray.direction);
    footprint *= inversesqrt(max(abs(facing), 0.01));
    float thickness = cloudThickness(point, footprint);
    if (thickness <= 0.0) {
        return vec4(0.0);
    }
    // A cloud is brighter on the side where it thins towards the sun.
    float reach = max(footprint, 0.3);
    float thinning = thickness - cloudThickness(point + reach * globe.toSun, footprint);
    float relief = clamp(1.0 + thinning * 1.5 / pow(reach, 0.37), 0.6, 1.25);
    float sunHeight = dot(up, globe.toSun);
    float underside = facing > 0.0 ? mix(1.15, 0.4, saturate(1.6 * thickness)) : 1.0;
    vec3 light = sunTransmittance(point) * relief * underside * (0.2 + 0.56 * max(sunHeight, 0.0));
    light += vec3(0.04, 0.07, 0.13) * smoothstep(-0.2, 0.2, sunHeight);
    // Edge on, a layer with no depth would show as a line.
    return vec4(light / PI, cloudOpacity(thickness, footprint) * smoothstep(0.0, 0.06, abs(facing)));
}
