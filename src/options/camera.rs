//! Options that change a [`CameraRig`].

use glam::DVec4;
use serde::Deserialize;

use super::field::options;
use super::values::{Direction, Fov, Period, Point, Seconds};
use crate::scene::CameraRig;
use crate::scene::Track;
use crate::suggest::unknown_name;
use crate::{Error, Result};

options! {
    #[derive(Deserialize)]
    #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
    pub struct CameraOptions under "Camera" {
        /// Where the camera is; Y is up [default: where it sees the whole scene]
        eye: Option<Point> => "eye" "X,Y,Z",
        /// What the camera looks at [default: the middle of the scene]
        target: Option<Point> => "target" "X,Y,Z",
        /// The vertical field of view [default: 35]
        fov: Option<Fov> => "fov" "DEGREES",
        /// Parallel rays; the picture spans what the field of view does at the target
        orthographic: bool => "orthographic" "",
        /// The direction that is up, which orbits turn about [default: 0,1,0]
        up: Option<Direction> => "up" "X,Y,Z",
        /// Circle the target once in this time; a negative time goes clockwise
        orbit: Option<Period> => "orbit" "SECONDS",
        /// Start from the scene's camera of this name
        #[serde(skip)]
        camera: Option<String> => "camera" "NAME",
        /// Keys that the camera passes through
        path: Option<CameraPath>,
    }
}

impl CameraOptions {
    pub fn apply(&self, rig: &mut CameraRig, others: &[(String, CameraRig)]) -> Result<()> {
        if let Some(name) = &self.camera {
            let found = others.iter().find(|(known, _)| known == name);
            let names = others.iter().map(|(name, _)| name.as_str());
            let unknown = || Error::input(unknown_name("camera", name, names));
            rig.clone_from(&found.ok_or_else(unknown)?.1);
        }
        if self.eye.or(self.target).is_some() || self.up.is_some() {
            bake_parent(rig);
        }
        rig.eye = self.eye.map(|eye| eye.0).or(rig.eye);
        rig.target = self.target.map(|target| target.0).or(rig.target);
        rig.fov = self.fov.map(|fov| fov.0).or(rig.fov);
        rig.orthographic |= self.orthographic;
        rig.up = self.up.map(|up| up.0).or(rig.up);
        rig.orbit = self.orbit.map(|period| period.0).or(rig.orbit);
        if let Some(path) = &self.path {
            rig.eye_path = path.track(|key| Some(key.eye?.0.extend(0.0)));
            rig.target_path = path.track(|key| Some(key.target?.0.extend(0.0)));
            rig.fov_path = path.track(|key| Some(DVec4::splat(key.fov?.0)));
        }
        if rig.eye.is_some() && rig.eye == rig.target {
            return Err(Error::input(
                "the camera's eye and target are the same point; move one of them",
            ));
        }
        Ok(())
    }
}

/// Leaves a parented camera where it starts, in the world's axes, which are those of the options.
fn bake_parent(rig: &mut CameraRig) {
    let parent = std::mem::take(&mut rig.parent).at(0.0);
    rig.eye = rig.eye.map(|eye| parent.transform_point3(eye));
    rig.target = rig.target.map(|target| parent.transform_point3(target));
    rig.up = rig.up.map(|up| parent.transform_vector3(up));
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Vec<PathKey>")]
pub struct CameraPath(Vec<PathKey>);

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PathKey {
    time: Seconds,
    eye: Option<Point>,
    target: Option<Point>,
    fov: Option<Fov>,
}

impl TryFrom<Vec<PathKey>> for CameraPath {
    type Error = &'static str;

    fn try_from(keys: Vec<PathKey>) -> Result<Self, Self::Error> {
        match keys.is_sorted_by(|earlier, later| earlier.time.0 < later.time.0) {
            true => Ok(Self(keys)),
            false => Err("each key of a path needs a later time than the one before"),
        }
    }
}

impl CameraPath {
    /// The curve through the keys that give a value, if any do.
    fn track(&self, value: impl Fn(&PathKey) -> Option<DVec4>) -> Option<Track> {
        let keys = self
            .0
            .iter()
            .filter_map(|key| Some((key.time.0, value(key)?)));
        let (times, values): (Vec<_>, _) = keys.unzip();
        (!times.is_empty()).then(|| Track::smooth(times, values))
    }
}
