// Reading a cube or polycube map at a pixel. Include the varyings first.

#include "project.glsl"
#include "texture/texture.glsl"

// The coordinate and its change over a pixel in x and in y. Unlike the position in the image, it is
// continuous, so no line of wrong mip levels shows where two squares meet.
mat3 pixelCoordinate() {
    vec3 coordinate = vec3(vUv0, vUv1.x);
    return mat3(coordinate, dFdx(coordinate), dFdy(coordinate));
}

// How a step of the coordinate moves its projection, in squares. A polycube's projection stretches in
// narrow bands, which would show as specks of blur, so there the step keeps its own length.
vec2 stepOnSquare(SquarePoint projected, vec3 change) {
    vec2 moved = projected.derivatives * change;
    return MAPPING == MAPPING_CUBE ? moved : moved * (length(change) / max(length(moved), 1e-12));
}

// The position in the image, and its change over a pixel in x and in y.
mat3x2 mappedUv(mat3 coordinate) {
    SquarePoint projected = project(coordinate[0]);
    mat2 inTiles = (1.0 - 2.0 * tileGutter()) * mat2(stepOnSquare(projected, coordinate[1]), stepOnSquare(projected, coordinate[2]));
    vec2 lengths = max(vec2(length(inTiles[0]), length(inTiles[1])), 1e-12);
    float width = max(lengths.x, lengths.y);
    // Half a texel of the coarser level, and half the row of samples if there is one.
    float narrowest = max(min(lengths.x, lengths.y), width / MAX_ANISOTROPY);
    float level = TEXTURE_FILTER == FILTER_ANISOTROPIC ? narrowest : width;
    float inset = 0.5 * (exp2(ceil(log2(level))) + width - level);
    // Past one texel a tile, mip levels mix squares that have nothing to do with each other.
    vec2 toImage = 1.0 / (vec2(tileCounts()) * max(width, 1.0));
    return mat3x2(imagePoint(projected, inset), inTiles[0] * toImage, inTiles[1] * toImage);
}

// The step to take differences of a map across, as a length of the coordinate: a texel, or the
// pixel where that is larger.
float differenceStep(mat3 coordinate, float texelWidth) {
    float texel = texelWidth * float(tileCounts().x) / (1.0 - 2.0 * tileGutter());
    float square = MAPPING == MAPPING_CUBE ? 2.0 * length(coordinate[0]) : 1.0;
    return min(max(texel * square, max(length(coordinate[1]), length(coordinate[2]))), 0.5 * square);
}
