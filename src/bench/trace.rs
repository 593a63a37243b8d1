//! A run in Chrome's trace event format, which Perfetto opens.

use serde_json::{Value, json};

use super::Frame;

const CPU: u32 = 1;
const GPU: u32 = 2;

/// Durations are measured. The GPU's clock is not the CPU's, so each frame's passes are laid end
/// to end from the moment that it was submitted.
pub fn trace(frames: &[Frame]) -> Value {
    let track = |(id, name): (u32, &str)| json!({"ph": "M", "name": "thread_name", "pid": 1, "tid": id, "args": {"name": name}});
    let mut events = Vec::from([(CPU, "CPU"), (GPU, "GPU")].map(track));
    let mut span = |track: u32, name: &str, start: f64, milliseconds: f64, facts: Value| {
        events.push(json!({"ph": "X", "name": name, "pid": 1, "tid": track, "ts": start * 1e3, "dur": milliseconds * 1e3, "args": facts}));
        start + milliseconds
    };
    let mut start = 0.0;
    for (index, Frame { stats, cpu, wall }) in frames.iter().enumerate() {
        let mut now = span(
            CPU,
            "record",
            start,
            *cpu,
            json!({"frame": index, "refinement": stats.refinement}),
        );
        for pass in &stats.passes {
            now = span(GPU, pass.name, now, pass.milliseconds, json!(pass));
        }
        start = now.max(start + wall);
    }
    json!({"traceEvents": events})
}
