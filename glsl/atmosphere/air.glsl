// Sunlight scattered by air that thins exponentially with height. Lengths are in kilometres, from
// the globe's centre.

const float SCALE_HEIGHT = 7.0;
// The air above this height is left out.
const float AIR_TOP = 9.0 * SCALE_HEIGHT;
// Scattering in a kilometre at sea level: by molecules, which favours blue, and by dust.
const vec3 RAYLEIGH = vec3(4.4e-3, 9.4e-3, 20.0e-3);
const float MIE = 1.6e-3;
const vec3 EXTINCTION = RAYLEIGH + MIE;
// Ozone takes out the green that low sunlight would otherwise have.
const vec3 OZONE = vec3(1.0e-3, 2.4e-3, 0.1e-3);
// Light that is scattered more than once, as a share of the sun's in each steradian.
const vec3 MULTIPLE_SCATTERING = vec3(0.05, 0.06, 0.09);
const int AIR_STEPS = 10;

struct Ray {
    vec3 origin;
    vec3 direction;
};

// The distances at which a ray enters and leaves a sphere. They are equal if it misses.
vec2 crossSphere(Ray ray, float radius) {
    float nearest = -dot(ray.origin, ray.direction);
    float miss = length(ray.origin + nearest * ray.direction);
    float halfChord = sqrt(max((radius - miss) * (radius + miss), 0.0));
    return nearest + vec2(-halfChord, halfChord);
}

float airDensity(float fromCentre) {
    return exp(min(globe.radius - fromCentre, 0.0) / SCALE_HEIGHT);
}

// The share of the sun's light that reaches a point, by Schüler's approximation of the Chapman
// function (GPU Pro 3). Below the horizon the air on the way grows without bound. Much of what is
// scattered out of the beam goes on nearly the same way, and so still counts.
vec3 sunTransmittance(vec3 point) {
    float fromCentre = length(point);
    float cosine = dot(point, globe.toSun) / fromCentre;
    float grazing = sqrt(0.5 * PI * globe.radius / SCALE_HEIGHT);
    float airMass = airDensity(fromCentre) * grazing / ((grazing - 1.0) * abs(cosine) + 1.0);
    if (cosine < 0.0) {
        float lowest = fromCentre * sqrt(max(1.0 - cosine * cosine, 0.0));
        airMass = 2.0 * grazing * exp(min((globe.radius - lowest) / SCALE_HEIGHT, 20.0)) - airMass;
    }
    return exp(-(0.6 * EXTINCTION + OZONE) * SCALE_HEIGHT * airMass);
}

// The share of what the air takes from the sun's light that goes back along a ray, per steradian.
vec3 airPhase(vec3 direction) {
    const float G = 0.72;
    float cosine = dot(direction, globe.toSun);
    float rayleigh = 3.0 / (16.0 * PI) * (1.0 + cosine * cosine);
    float mie = (1.0 - G * G) / (4.0 * PI * pow(1.0 + G * G - 2.0 * G * cosine, 1.5));
    return (RAYLEIGH * rayleigh + MIE * mie) / EXTINCTION + MULTIPLE_SCATTERING;
}

// What a stretch of a ray adds, as a share of the sun's light, and how much it lets through.
struct Haze {
    vec3 light;
    vec3 transmittance;
};

// The haze up to `end`, and in `before` that up to `middle`.
Haze integrateAir(Ray ray, float middle, float end, out Haze before) {
    vec2 span = clamp(crossSphere(ray, globe.radius + AIR_TOP), 0.0, end);
    // Steps are shortest at the lowest point, where the air is thickest.
    float lowest = clamp(-dot(ray.origin, ray.direction), span.x, span.y);
    vec2 roots = vec2(-1.0, 1.0) * sqrt(abs(span - lowest));
    vec3 phase = airPhase(ray.direction);
    Haze haze = Haze(vec3(0.0), vec3(1.0));
    before = haze;
    float from = span.x;
    for (int index = 1; index <= AIR_STEPS && span.x < span.y; index++) {
        float root = mix(roots.x, roots.y, float(index) / AIR_STEPS);
        float to = lowest + root * abs(root);
        vec3 point = ray.origin + 0.5 * (from + to) * ray.direction;
        vec3 taken = haze.transmittance * (1.0 - exp(-EXTINCTION * airDensity(length(point)) * (to - from)));
        vec3 light = taken * phase * sunTransmittance(point);
        float share = saturate((middle - from) / max(to - from, 1e-6));
        haze = Haze(haze.light + light, haze.transmittance - taken);
        before = Haze(before.light + share * light, before.transmittance - share * taken);
        from = to;
    }
    return haze;
}
