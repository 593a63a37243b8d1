//! Device, memory, pipelines, passes and presentation.
