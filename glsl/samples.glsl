// Reading a target sample by sample. The variant MSAA is for more than one.
#extension GL_EXT_samplerless_texture_functions : require

layout(constant_id = 70) const int SAMPLES = 1;

#ifdef MSAA
#define Target texture2DMS
#else
// With one sample, the sample index that texelFetch is given serves as mip level 0.
#define Target texture2D
#endif
