// The shading modes that show how good a parameterisation is.

#include "material.glsl"

// Squares along the side of the image.
const float CHECKS = 32.0;
// The side of the image that a material with no map is taken to have.
const float DEFAULT_SIDE = 1024.0;

// A checkerboard, box-filtered over the pixel, and tinted by position in the image so that seams stand out.
vec3 checkerColor(mat3x2 uv, vec2 checks) {
    vec2 width = (abs(uv[1]) + abs(uv[2])) * checks + 1e-4;
    vec2 at = uv[0] * checks;
    vec2 wave = 2.0 * (abs(fract(0.5 * (at - 0.5 * width)) - 0.5) - abs(fract(0.5 * (at + 0.5 * width)) - 0.5)) / width;
    return mix(vec3(0.6), vec3(1.0), vec3(fract(uv[0]), 0.5)) * (0.65 + 0.35 * wave.x * wave.y);
}

// The most and the fewest texels to a unit of length, over all directions along the surface.
vec2 texelDensities(mat2 texelsByPixel, mat2x3 worldByPixel) {
    float across = length(worldByPixel[0]);
    float area = length(cross(worldByPixel[0], worldByPixel[1]));
    float skew = dot(worldByPixel[0], worldByPixel[1]) / (across * across);
    vec2 x = texelsByPixel[0] / across;
    vec2 y = (texelsByPixel[1] - skew * texelsByPixel[0]) * (across / area);
    float conformal = length(vec2(x.x + y.y, x.y - y.x)), anticonformal = length(vec2(x.x - y.y, x.y + y.x));
    return 0.5 * vec2(conformal + anticonformal, abs(conformal - anticonformal));
}

// Image coordinates and their derivatives with the projection's own stretch, and with none of
// mappedUv's clamping for coarse mip levels.
mat3x2 projectedUv() {
    mat3 coordinate = pixelCoordinate();
    SquarePoint projected = project(coordinate[0]);
    vec2 square = (1.0 - 2.0 * tileGutter()) / vec2(tileCounts());
    return mat3x2(imagePoint(projected, 0.0), projected.derivatives * coordinate[1] * square, projected.derivatives * coordinate[2] * square);
}

vec3 mappingColor() {
    mat2x3 worldByPixel = mat2x3(dFdx(vPosition), dFdy(vPosition));
    mat3x2 uv = MAPPED ? projectedUv() : mat3x2(vUv0, dFdx(vUv0), dFdy(vUv0));
    vec2 tiles = MAPPED ? vec2(tileCounts()) : vec2(1.0);
    if (SHADING == SHADING_CHECKER) {
        return checkerColor(uv, tiles * (MAPPING == MAPPING_POLYCUBE ? 2.0 : MAPPED ? CHECKS / 4.0 : CHECKS));
    }
    vec2 size = DEFAULT_SIDE * tiles / tiles.x;
    if (MAPS != 0) {
        uv = MAPPED ? uv : mapUv(findLSB(MAPS));
        size = 1.0 / texelSize(findLSB(MAPS), uv[0]);
    }
    vec2 densities = texelDensities(mat2(uv[1] * size, uv[2] * size), worldByPixel);
    if (!(densities.y > 0.0)) {
        return vec3(0.1);
    }
    if (SHADING == SHADING_DENSITY) {
        return levelColor(0.5 * log2(densities.x * densities.y));
    }
    return greenToRed(log2(densities.x / densities.y));
}
