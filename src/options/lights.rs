//! Options that change a scene's [`LightTurn`].

use super::field::options;
use super::values::Number;
use crate::scene::LightTurn;

options! {
    pub struct LightOptions under "Environment" {
        /// Turns the suns, or the studio's lights, counter-clockwise from above [default: 0]
        rotation: Option<Number> => "light-rotation" "DEGREES",
        /// Raises those lights towards the zenith [default: 0]
        tilt: Option<Number> => "light-tilt" "DEGREES",
    }
}

impl LightOptions {
    pub fn apply(&self, turn: &mut LightTurn) {
        turn.rotation = self.rotation.map_or(turn.rotation, |it| it.0);
        turn.tilt = self.tilt.map_or(turn.tilt, |it| it.0);
    }
}
