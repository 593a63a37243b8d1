// The environment of a scene with no map: a studio with a dark floor, a pale ceiling and three soft boxes.

#include "common.glsl"

// A spherical Gaussian. Blurring one adds to its variance and keeps its power.
float softBox(vec3 direction, vec3 centre, float variance, float blur) {
    float spread = variance + blur;
    return variance / spread * exp((dot(direction, normalize(centre)) - 1.0) / spread);
}

// Radiance from `direction`, averaged over a lobe whose variance is `blur`, in square radians.
vec3 studio(vec3 direction, float blur) {
    float height = direction.y * inversesqrt(square(direction.y) + 0.004 + 2.0 * blur);
    vec3 room = mix(vec3(0.16, 0.15, 0.14), vec3(0.34, 0.36, 0.4), 0.5 + 0.5 * height);
    return room
        + vec3(3.4, 3.3, 3.1) * softBox(direction, vec3(-0.4, 0.7, 0.65), 0.03, blur)
        + vec3(1.3, 1.4, 1.6) * softBox(direction, vec3(0.9, 0.25, 0.3), 0.035, blur)
        + vec3(1.8, 1.8, 1.8) * softBox(direction, vec3(-0.3, 0.45, -0.85), 0.03, blur);
}

// What a white diffuse surface reflects.
vec3 studioDiffuse(vec3 normal) {
    return studio(normal, 0.45);
}

// What a perfect reflector of GGX roughness `alpha` sees around the direction `reflected`.
vec3 studioSpecular(vec3 reflected, float alpha) {
    float blur = 2.0 * square(alpha);
    return studio(reflected, blur / (1.0 + 1.7 * blur));
}

// What the camera sees behind the scene: a plain sweep that does not compete with the model.
vec3 studioBackdrop(vec3 direction) {
    float height = smoothstep(-0.9, 0.5, direction.y);
    return mix(vec3(0.055, 0.056, 0.06), vec3(0.17, 0.18, 0.205), height);
}

// A ball of clay that is lit from the top left, by its normal as the camera sees it.
vec3 clayMatcap(vec3 normal) {
    float key = dot(normal, normalize(vec3(-0.45, 0.6, 0.66)));
    float light = 0.1 + 0.85 * square(saturate(0.35 + 0.65 * key)) + 0.2 * square(1.0 - normal.z) * saturate(normal.x);
    return vec3(1.0, 0.8, 0.66) * light + 0.3 * softBox(normal, vec3(-0.25, 0.33, 0.91), 0.025, 0.0);
}
