// Descriptor set 0: what a frame shares. World space has the main camera at its origin.

#include "map_slots.glsl"

struct View {
    mat4 worldToClip;
    // `eye` and `pixelsPerRadian` drive level of detail, so a shadow view has the main camera's.
    vec3 eye;
    float pixelsPerRadian;
    vec2 size;
    // The width of a pixel in world units, where clip-space w is 1.
    float pixelSize;
    // An error of this many of the view's own pixels is always allowed.
    float tolerancePixels;
    // Its column and row in a shadow map.
    vec2 tile;
};

struct Instance {
    mat4 modelToWorld;
    mat3 normalToWorld;
    // -1 if the transform mirrors.
    float handedness;
};

struct Light {
    // A position if w is 1, or the direction towards the light if w is 0.
    vec4 position;
    vec3 intensity;
    // 0 for a light that has no range.
    float inverseRange;
    // Its dot product with the direction to the light, and 1, is 0 at a spot's outer cone and 1 at
    // its inner. Other lights have (0, 0, 0, 1).
    vec4 cone;
    // The start and end of its views in `views`: those for the main view, and those for probes.
    uvec2 shadowViews;
    uvec2 probeShadowViews;
};

// A direction to the sky, and the part of the sky that it stands for.
struct SkySample {
    vec3 direction;
    float solidAngle;
    // In proportion to that of the other samples.
    vec3 radiance;
};

const uint MAX_SKY_SAMPLES = 32u;

struct Map {
    mat3x2 transform;
    uint uvSet;
    // A bit for u and one for v: the sample is 0 outside 0..1.
    uint blackBorder;
    // Picks out a scalar property.
    vec4 channel;
    vec4 scale;
    vec4 bias;
};

// Each factor multiplies the map of its name.
struct Lobes {
    float clearcoat;
    // What the index of refraction and the specular colour make a non-metal reflect head on.
    vec3 specularF0;
    float specular;
    // In model units.
    vec3 subsurfaceRadius;
    float clearcoatRoughness;
    vec3 sheenColor;
    float sheenRoughness;
    vec3 subsurfaceColor;
    float subsurface;
};

struct Material {
    vec4 baseColor;
    vec3 emission;
    float alphaCutoff;
    float metallic;
    float roughness;
    float normalScale;
    float occlusionStrength;
    Lobes lobes;
    // By texture slot.
    Map maps[MAP_COUNT];
    // Its model's polycube map, if any: the size in cubes, the start in `polycubeCorners`, and the
    // image's tiles across and down.
    ivec3 polycubeSize;
    int polycubeStart;
    uvec2 polycubeTiles;
    uint usesVertexColors;
};

layout(set = 0, binding = 0) uniform Frame {
    // Takes (x, y, 1), in pixels, to the direction that the main camera sees there.
    mat3 pixelToRay;
    vec3 background;
    float exposure;
    uint lightCount;
    // 1 if the first light is the sky's sun.
    uint sunCount;
    // 0 unless the frame is one of several to be averaged. Each sample has a view.
    uint skySampleCount;
    uint firstSkyView;
    // The sphere that those views hold.
    vec3 skyCenter;
    float skyRadius;
    // From -0.5 to 0.5, and different in each of those frames.
    vec2 skyJitter;
    // Half the angle that the sky's sun spans.
    float sunRadius;
    SkySample skySamples[MAX_SKY_SAMPLES];
} frame;

layout(set = 0, binding = 1) readonly buffer Views { View views[]; };
layout(set = 0, binding = 2) readonly buffer Instances { Instance instances[]; };
layout(set = 0, binding = 3) readonly buffer Lights { Light lights[]; };
layout(set = 0, binding = 4) readonly buffer Materials { Material materials[]; };
