// The displaced surface's normal at each pixel, so that detail finer than the triangles shows.
// Derivatives are taken of varyings alone, and in uniform control flow.

#include "displace.glsl"
#include "mapping/pixel.glsl"
#include "transform.glsl"
#include "varyings.glsl"

// Each patch's distances from the sculpt, in rows over its domain, with 1 for red.
layout(set = 2, binding = 8, std430) readonly buffer SculptDistances {
    // Cells along a side of a patch's grid; 0 with no sculpt.
    uint distanceSteps;
    float sculptDistances[];
};

// How far into the domain this pixel is from each side.
vec4 sideDistances() {
    return TRIANGLES ? vec4(vDomain.y, 1.0 - vDomain.x - vDomain.y, vDomain.x, 1.0) : vec4(vDomain.y, 1.0 - vDomain, vDomain.x);
}

// How far to move a point of the map so that it is `clearance` inside its island. Differences
// that reached across a seam would read the gutter, and draw a line there.
vec2 awayFromSeams(mat2 pixelsByUv, float clearance) {
    vec4 distances = sideDistances();
    mat2x4 byUv = mat2x4(dFdx(distances), dFdy(distances)) * pixelsByUv;
    vec4 steepness = sqrt(byUv[0] * byUv[0] + byUv[1] * byUv[1]);
    vec4 deficit = max(min(clearance * steepness, 0.5) - distances, 0.0);
    vec4 isSeam = vec4(uvec4(vPatch) >> uvec4(0u, 1u, 2u, 3u) & 1u);
    return (isSeam * deficit / max(steepness * steepness, 1e-20)) * byUv;
}

// Toward a globe's poles a pixel covers ever more of the map's width, but of no more detail. Going
// by that width would blur the map from north to south, and pinch it at the pole.
vec2 footprintScale() {
    return vec2(GLOBE ? clamp(length(vBaseNormal.xz), 1e-3, 1.0) : 1.0, 1.0);
}

void displaceFrame(inout vec3 normal, inout vec4 tangent) {
    if (!MATERIAL_DISPLACED) {
        return;
    }
    DisplacementMap map = displacements[draw.displacement];
    mat2 toMap = MAPPED ? mat2(1.0) : transpose(mat2(map.uvTransform));
    vec2 texcoord = MAPPED ? vDomain : vUv0;
    mat2 uvByPixel = toMap * mat2(dFdx(texcoord), dFdy(texcoord));
    mat2 pixelsByUv = inverseOrZero(uvByPixel);
    uvByPixel = mat2(uvByPixel[0] * footprintScale(), uvByPixel[1] * footprintScale());

    // Central differences across a texel, or across the pixel where that is larger.
    vec2 uv = mapCoordinates(map, vUv0);
    vec2 texel = texelSize(MAP_DISPLACEMENT, uv);
    float texels = max(max(length(uvByPixel[0] / texel), length(uvByPixel[1] / texel)), 1.0);
    vec2 span = min(texel * texels / footprintScale(), 0.5);
    uv += awayFromSeams(pixelsByUv, max(span.x, span.y));
    // Under a cube or polycube map they go along the domain's axes, and each tap is projected by
    // itself, so that they run on across the squares.
    mat3 coordinate = pixelCoordinate();
    mat2x3 derivatives = mat2x3(coordinate[1], coordinate[2]) * pixelsByUv;
    if (MAPPED) {
        span = differenceStep(coordinate, texel.x) / max(vec2(length(derivatives[0]), length(derivatives[1])), 1e-20);
    }
    mat4x3 taps;
    [[unroll]] for (uint tap = 0u; tap < 4u; tap++) {
        vec2 toward = vec2(tap < 2u, tap >= 2u) * (tap % 2u == 0u ? 0.5 : -0.5);
        mat3x2 at = mat3x2(uv + toward * span, uvByPixel[0], uvByPixel[1]);
        if (MAPPED) {
            at = mappedUv(mat3(coordinate[0] + derivatives * (toward * span), coordinate[1], coordinate[2]));
            at[0] = mapCoordinates(map, at[0]);
        }
        taps[tap] = decodeOffset(map, sampleTexture(MAP_DISPLACEMENT, at[0], at[1], at[2]).rgb);
    }
    vec3 offset = taps * vec4(0.25);
    mat2x3 offsetDerivatives = mat2x3((taps[0] - taps[1]) / span.x, (taps[2] - taps[3]) / span.y);

    // The axes turn from pixel to pixel, and swing the offset round with them.
    vec3 up = normalizeOrZero(vBaseNormal);
    vec3 upDx = dFdx(up), upDy = dFdy(up);
    mat3 axes = displacementAxes(map, up, vBaseTangent);
    mat2x3 axisRotation = mat2x3(upDx, upDy) * (map.base + (VECTOR_DISPLACEMENT ? 0.0 : offset.y));
    if (VECTOR_DISPLACEMENT) {
        axisRotation[0] += (displacementAxes(map, up + upDx, vBaseTangent + dFdx(vBaseTangent)) - axes) * offset;
        axisRotation[1] += (displacementAxes(map, up + upDy, vBaseTangent + dFdy(vBaseTangent)) - axes) * offset;
    }

    // A flat face's smooth normal is not square to the face, so lay the face under the normal.
    vec3 tilt = map.space == SPACE_TANGENT ? up : vec3(0.0);
    mat2x3 base = mat2x3(vDpDu - tilt * dot(up, vDpDu), vDpDv - tilt * dot(up, vDpDv)) * inverseOrZero(toMap);
    mat2x3 displaced = base + axes * offsetDerivatives + axisRotation * pixelsByUv;
    float mirror = sign(dot(cross(base[0], base[1]), up));
    vec3 displacedNormal = mirror * cross(normalizeOrZero(displaced[0]), normalizeOrZero(displaced[1]));

    vec3 world = normalizeOrZero(instances[draw.instance].normalToWorld * displacedNormal);
    normal = world == vec3(0.0) ? normalizeOrZero(normal) : world;
    tangent.xyz = normalizeOrZero(tangent.xyz - normal * dot(normal, tangent.xyz));
}

vec3 patchColor(uint index) {
    uint hash = index * 0x9e3779b9u;
    hash = (hash ^ hash >> 15) * 0x85ebca6bu;
    return mix(vec3(0.25), vec3(0.95), unpackUnorm4x8(hash).yzw);
}

// Grey, with seams from green where their sides agree, through yellow, to red where they are a
// quarter of the greatest displacement apart.
vec3 seamColor() {
    const float HALF_WIDTH_PIXELS = 1.5;
    vec4 distances = sideDistances();
    vec4 pixels = distances / max(fwidth(distances), 1e-20);
    float spacing = max(length(dFdx(vUv0)), length(dFdy(vUv0)));
    uvec4 links = patches[vPatch >> 4].sides;
    uint side = 4u;
    float nearest = HALF_WIDTH_PIXELS;
    [[unroll]] for (uint candidate = 0u; candidate < (TRIANGLES ? 3u : 4u); candidate++) {
        if (hasFlag(links[candidate], LINK_SEAM) && pixels[candidate] < nearest) {
            side = candidate;
            nearest = pixels[candidate];
        }
    }
    if (side == 4u || MAPPED) {
        return vec3(0.6);
    }

    float along = clamp(cornerWeights(TRIANGLES, vDomain)[nextCorner(TRIANGLES, side)], 0.0, 1.0);
    float t = hasFlag(links[side], LINK_REVERSED) ? 1.0 - along : along;
    Edge edge = edges[linkedEdge(links[side])];
    vec3 difference = vec3(0.0);
    float maxOffset = 1e-30;
    [[dont_unroll]] for (uint visit = 0u; visit < 2u; visit++) {
        PatchCoord coord = coordOnSide(visit == 0u ? edge.owner : edge.partner, t);
        difference = offsetAt(coord, ownTexcoord(coord).value, spacing, normalizeOrZero(vBaseNormal)) - difference;
        maxOffset = max(maxOffset, displacements[patches[coord.patchIndex].material].maxOffset);
    }
    return greenToRed(4.0 * length(difference) / maxOffset);
}

// The patch's own colour, pale, with a band along each side and a square at each corner in the
// colour of its owner.
vec3 ownerColor() {
    const float SIDE_PIXELS = 2.5, CORNER_PIXELS = 5.0;
    vec4 distances = sideDistances();
    vec4 pixels = distances / max(fwidth(distances), 1e-20);
    uint index = vPatch >> 4;
    vec3 color = mix(patchColor(index), vec3(1.0), 0.6);
    float nearest = SIDE_PIXELS;
    [[unroll]] for (uint side = 0u; side < (TRIANGLES ? 3u : 4u); side++) {
        uint next = nextCorner(TRIANGLES, side);
        if (max(pixels[side], pixels[next]) < CORNER_PIXELS) {
            color = patchColor(corners[patches[index].corners[next]].owner >> 4);
            nearest = -1.0;
        } else if (pixels[side] < nearest) {
            color = patchColor(edges[linkedEdge(patches[index].sides[side])].owner >> 4);
            nearest = pixels[side];
        }
    }
    return color;
}

// Blue at 1, cyan, green at 8, yellow, and red at 64.
vec3 levelColor(uint level) {
    float heat = log2(float(level)) * (4.0 / 6.0);
    return clamp(vec3(heat - 2.0, min(heat, 4.0 - heat), 2.0 - heat), 0.0, 1.0);
}

vec3 sculptDistanceColor() {
    if (distanceSteps == 0u) {
        return vec3(0.6);
    }
    vec2 at = clamp(vDomain, 0.0, 1.0) * float(distanceSteps);
    uvec2 cell = min(uvec2(at), distanceSteps - 1u);
    uint side = distanceSteps + 1u;
    uint first = ((vPatch >> 4) * side + cell.y) * side + cell.x;
    vec2 left = vec2(sculptDistances[first], sculptDistances[first + side]);
    vec2 right = vec2(sculptDistances[first + 1u], sculptDistances[first + side + 1u]);
    vec2 rows = mix(left, right, at.x - float(cell.x));
    return greenToRed(mix(rows.x, rows.y, at.y - float(cell.y)));
}

vec3 surfaceDebugColor(uint shading) {
    if (shading == SHADING_DISTANCE) {
        return sculptDistanceColor();
    }
    if (shading == SHADING_OWNERS) {
        return ownerColor();
    }
    if (shading == SHADING_TESS_LEVEL) {
        return levelColor(vPatch >> 4);
    }
    return shading == SHADING_PATCHES ? patchColor(vPatch >> 4) : seamColor();
}
