//! Where the floor that catches shadows lies.

use glam::DVec3;

use super::{Bounds, GroundDisc, Scene};

/// The floor's radius, over that of the scene's shadow under a light at 45 degrees.
const REACH: f64 = 1.6;

impl Scene {
    /// Lays the floor that the settings ask for, under the scene throughout its animation.
    pub(crate) fn place_ground(&mut self) {
        let up = self.camera.up_axis().unwrap_or(DVec3::Y);
        let place = || GroundDisc::under(self.bounds(), up, self.settings.ground_height);
        self.settings.ground_disc = self.settings.ground.then(place);
    }
}

impl GroundDisc {
    fn under(bounds: Bounds, up: DVec3, height: Option<f64>) -> Self {
        let (middle, half_height) = (bounds.center().dot(up), bounds.size().dot(up).abs() / 2.0);
        let height = height.unwrap_or(middle - half_height);
        let footprint = bounds.size().reject_from_normalized(up).length() / 2.0;
        Self {
            center: bounds.center() + up * (height - middle),
            up,
            radius: REACH * (footprint + (middle + half_height - height).max(0.0)),
        }
    }
}
