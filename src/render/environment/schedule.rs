//! Which faces of which probes a frame draws.

use crate::scene::{Pose, Probe, Refresh, Settings};

/// Some faces of one probe.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub probe: usize,
    first: u32,
    pub count: u32,
}

impl Job {
    pub fn faces(&self) -> impl Iterator<Item = u32> + use<> {
        (self.first..self.first + self.count).map(|face| face % 6)
    }
}

struct Turn {
    rule: Probe,
    /// How many faces must still be drawn, and the one that has waited longest.
    due: u32,
    next_face: Option<u32>,
}

pub struct Schedule {
    turns: Vec<Turn>,
    /// What the probes show, or will once nothing is due.
    shown: Option<(Pose, Settings)>,
    /// Textures have been streaming ever since that changed.
    awaits_textures: bool,
}

impl Schedule {
    pub fn new(probes: &[Probe]) -> Self {
        let turn = |rule: &Probe| Turn {
            rule: rule.clone(),
            due: 0,
            next_face: None,
        };
        Self {
            turns: probes.iter().map(turn).collect(),
            shown: None,
            awaits_textures: false,
        }
    }

    /// A second round lets probes see what the first put into each other.
    fn rounds(&self) -> usize {
        self.turns.len().min(2)
    }

    /// Starts again as if nothing had been drawn.
    pub fn forget(&mut self) {
        self.shown = None;
        self.turns.iter_mut().for_each(|turn| turn.next_face = None);
    }

    /// Every round of every probe at once, for a picture.
    pub fn everything(&self) -> impl Iterator<Item = Job> + use<> {
        let count = self.turns.len();
        let job = move |index| Job {
            probe: index % count,
            first: 0,
            count: 6,
        };
        (0..self.rounds() * count).map(job)
    }

    /// The share of a window's next frame.
    pub fn next(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        textures_settled: bool,
    ) -> impl Iterator<Item = Job> + use<'_> {
        // The camera is no part of what a probe sees.
        let changed = self.shown.as_ref().is_none_or(|(shown, shown_settings)| {
            (&shown.instances, &shown.lights, shown_settings)
                != (&pose.instances, &pose.lights, settings)
        });
        if changed && !self.turns.is_empty() {
            self.shown = Some((pose.clone(), settings.clone()));
        }
        self.awaits_textures = changed || (self.awaits_textures && !textures_settled);

        let all_rounds = 6 * self.rounds() as u32;
        let awaits_textures = self.awaits_textures;
        let turns = self.turns.iter_mut().enumerate();
        turns.filter_map(move |(probe, turn)| {
            if awaits_textures {
                turn.due = all_rounds;
            }
            let (first, count) = match (turn.next_face, turn.rule.refresh) {
                (None, _) => (0, 6),
                (Some(face), Refresh::Always) => (face, turn.rule.faces_per_frame),
                (Some(face), Refresh::OnChange) => (face, turn.rule.faces_per_frame.min(turn.due)),
            };
            turn.due = turn.due.saturating_sub(count);
            turn.next_face = Some((first + count) % 6);
            (count > 0).then_some(Job {
                probe,
                first,
                count,
            })
        })
    }

    /// Whether more frames of the same pose would change nothing.
    pub fn is_done(&self) -> bool {
        self.turns.iter().all(|turn| turn.due == 0)
    }

    pub fn any_always(&self) -> bool {
        let mut rules = self.turns.iter().map(|turn| turn.rule.refresh);
        rules.any(|refresh| refresh == Refresh::Always)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    /// The faces that each of several frames draws, as digits.
    fn frames(schedule: &mut Schedule, pose: &Pose, textures_settled: &[bool]) -> Vec<String> {
        let frame = |&settled| {
            let jobs = schedule.next(pose, &Settings::default(), settled);
            let faces = jobs.flat_map(|job| job.faces());
            faces.map(|face| face.to_string()).collect()
        };
        textures_settled.iter().map(frame).collect()
    }

    #[test]
    fn faces_take_turns_until_a_change_is_worked_off() {
        let mut pose = Scene::default().pose(0.0, 1.0);
        let mut schedule = Schedule::new(&[Probe {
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
        let mut schedule = Schedule::new(&[Probe::new(0..1), always]);
        let drawn = frames(&mut schedule, &pose, &[true; 9]);
        assert_eq!(drawn[..3], ["012345012345", "0123450", "1"]);
        assert!(drawn[8] == "1" && schedule.is_done());
    }
}
