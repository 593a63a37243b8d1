// Drawing several views in one pass.
#extension GL_EXT_multiview : require

// Whether the pass draws all six faces of a probe at once.
layout(constant_id = 11) const bool MULTIVIEW = false;

// Which of the pass's views this invocation belongs to.
uint viewInPass() {
    return MULTIVIEW ? gl_ViewIndex : 0;
}
