#ifndef MULTIVIEW_GLSL
#define MULTIVIEW_GLSL
#extension GL_EXT_multiview : require

// Whether the pass draws all six faces of a probe at once.
layout(constant_id = 11) const bool MULTIVIEW = false;

// Which of the pass's views this invocation belongs to.
uint viewInPass() {
    return MULTIVIEW ? gl_ViewIndex : 0;
}

#endif
