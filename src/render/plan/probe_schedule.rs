//! Which faces of which probes a frame draws.

use crate::scene::{Pose, Probe, Refresh, Settings};

/// Some faces of one probe, which one frame draws.
#[derive(Clone, Debug, PartialEq)]
pub struct ProbeUpdate {
    pub probe: usize,
    first: u32,
    pub count: u32,
}

impl ProbeUpdate {
    pub fn faces(&self) -> impl Iterator<Item = u32> + use<> {
        (self.first..self.first + self.count).map(|face| face % 6)
    }
}

struct ProbeState {
    desc: Probe,
    /// How many faces must still be drawn.
    due: u32,
    /// The face that has waited longest; `None` until the probe is first drawn.
    next_face: Option<u32>,
}

pub struct ProbeSchedule {
    states: Vec<ProbeState>,
    /// What the probes show, or will once nothing is due.
    shown: Option<(Pose, Settings)>,
    /// Textures have been streaming ever since `shown` changed.
    awaits_textures: bool,
}

impl ProbeSchedule {
    pub fn new<'a>(probes: impl IntoIterator<Item = &'a Probe>) -> Self {
        let state = |desc: &Probe| ProbeState {
            desc: desc.clone(),
            due: 0,
            next_face: None,
        };
        Self {
            states: probes.into_iter().map(state).collect(),
            shown: None,
            awaits_textures: false,
        }
    }

    /// A second round lets probes see what the first put into each other.
    fn rounds(&self) -> usize {
        self.states.len().min(2)
    }

    /// Starts again as if nothing had been drawn.
    pub fn reset(&mut self) {
        self.shown = None;
        for state in &mut self.states {
            (state.due, state.next_face) = (0, None);
        }
    }

    /// Every round of every probe at once, for a picture.
    pub fn all_updates(&self) -> impl Iterator<Item = ProbeUpdate> + use<> {
        let count = self.states.len();
        let update = move |index| ProbeUpdate {
            probe: index % count,
            first: 0,
            count: 6,
        };
        (0..self.rounds() * count).map(update)
    }

    /// The updates of a window's next frame.
    pub fn next(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        textures_settled: bool,
    ) -> impl Iterator<Item = ProbeUpdate> + use<'_> {
        // The camera is no part of what a probe sees.
        let changed = self.shown.as_ref().is_none_or(|(shown, shown_settings)| {
            (&shown.instances, &shown.lights, shown_settings)
                != (&pose.instances, &pose.lights, settings)
                || shown.deformations != pose.deformations
        });
        if changed && !self.states.is_empty() {
            self.shown = Some((pose.clone(), settings.clone()));
        }
        self.awaits_textures = changed || (self.awaits_textures && !textures_settled);

        let all_rounds = 6 * self.rounds() as u32;
        let awaits_textures = self.awaits_textures;
        let states = self.states.iter_mut().enumerate();
        states.filter_map(move |(probe, state)| {
            if awaits_textures {
                state.due = all_rounds;
            }
            let (first, count) = match (state.next_face, state.desc.refresh) {
                (None, _) => (0, 6),
                (Some(face), Refresh::Always) => (face, state.desc.faces_per_frame),
                (Some(face), Refresh::OnChange) => {
                    (face, state.desc.faces_per_frame.min(state.due))
                }
            };
            state.due = state.due.saturating_sub(count);
            state.next_face = Some((first + count) % 6);
            (count > 0).then_some(ProbeUpdate {
                probe,
                first,
                count,
            })
        })
    }

    /// Whether more frames of the same pose would change nothing.
    pub fn is_done(&self) -> bool {
        self.states.iter().all(|state| state.due == 0)
    }

    pub fn any_always(&self) -> bool {
        let mut policies = self.states.iter().map(|state| state.desc.refresh);
        policies.any(|refresh| refresh == Refresh::Always)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    /// The faces that each of several frames draws, as digits.
    fn frames(schedule: &mut ProbeSchedule, pose: &Pose, textures_settled: &[bool]) -> Vec<String> {
        let frame = |&settled| {
            let updates = schedule.next(pose, &Settings::default(), settled);
            let faces = updates.flat_map(|update| update.faces());
            faces.map(|face| face.to_string()).collect()
        };
        textures_settled.iter().map(frame).collect()
    }

    #[test]
    fn faces_take_turns_until_a_change_is_worked_off() {
        let mut pose = Scene::default().pose(0.0, 1.0);
        let mut schedule = ProbeSchedule::new(&[Probe {
            faces_per_frame: 4,
            ..Probe::new(0..1)
        }]);
        assert_eq!(frames(&mut schedule, &pose, &[true; 2]), ["012345", ""]);
        pose.camera.eye.x += 1.0;
        assert_eq!(frames(&mut schedule, &pose, &[false]), [""]);
        pose.lights.pop();
        assert_eq!(frames(&mut schedule, &pose, &[true]), ["0123"]);
        assert!(!schedule.is_done());
        let rest = frames(&mut schedule, &pose, &[false, true, true]);
        assert_eq!(rest, ["4501", "23", ""]);
        assert!(schedule.is_done());
    }

    #[test]
    fn several_probes_go_round_twice_and_always_never_stops() {
        let pose = Scene::default().pose(0.0, 1.0);
        let always = Probe {
            refresh: Refresh::Always,
            faces_per_frame: 1,
            ..Probe::new(1..2)
        };
        let mut schedule = ProbeSchedule::new(&[Probe::new(0..1), always]);
        let drawn = frames(&mut schedule, &pose, &[true; 9]);
        assert_eq!(drawn[..3], ["012345012345", "0123450", "1"]);
        assert!(drawn[8] == "1" && schedule.is_done());
    }
}
