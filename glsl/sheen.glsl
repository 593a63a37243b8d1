// The sheen of KHR_materials_sheen: Estevez and Kulla, "Production Friendly Microfacet Sheen BRDF" (2017).

#include "common.glsl"

// Below this the fits do not hold.
const float MIN_SHEEN_ROUGHNESS = 0.07;

// The paper's fit of the logarithm of Smith's lambda, for cosines up to 0.5.
float sheenLogLambda(float cosine, float alpha) {
    float t = square(1.0 - alpha);
    vec4 k = mix(vec4(21.5473, 3.82987, 0.19823, -1.97760), vec4(25.3245, 3.32435, 0.16801, -1.27393), t);
    return k.x / (1.0 + k.y * pow(max(cosine, 1e-9), k.z)) + k.w * cosine + mix(-4.32054, -4.85967, t);
}

float sheenLambda(float cosine, float alpha) {
    float mirrored = sheenLogLambda(min(cosine, 1.0 - cosine), alpha);
    return exp(cosine < 0.5 ? mirrored : 2.0 * sheenLogLambda(0.5, alpha) - mirrored);
}

// The BRDF of a white sheen.
float sheenBrdf(float roughness, float nv, float nl, float nh) {
    float alpha = square(roughness);
    float distribution = (2.0 + 1.0 / alpha) * pow(max(1.0 - nh * nh, 1e-9), 0.5 / alpha) / (2.0 * PI);
    return distribution / max((1.0 + sheenLambda(nv, alpha) + sheenLambda(nl, alpha)) * 4.0 * nv * nl, 1.0);
}

// The share of an even surround that a white sheen reflects: a least-squares fit to the integral
// of `sheenBrdf`, with a mean error of 0.01.
float sheenAlbedo(float roughness, float cosine) {
    const mat4 FIT = mat4(
        -0.4971, -4.1729, 8.6065, -3.0739,
        0.1354, 3.8124, -8.5745, 3.9861,
        0.1208, 0.7142, -2.2804, -0.6551,
        -0.0123, 0.0541, -0.1933, 0.2576);
    float root = max(sqrt(cosine), 0.12);
    vec4 byRoughness = FIT * vec4(1.0, roughness, 1.0 / roughness, 1.0 / square(roughness));
    return exp(min(dot(byRoughness, vec4(1.0, root, root * root, root * root * root)), 0.0));
}
