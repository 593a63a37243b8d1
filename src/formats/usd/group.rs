//! What a stage shows, as a tree whose branches instances share. Its size is therefore known
//! before it is expanded.

use std::rc::Rc;

use glam::DAffine3;

use super::camera::{self, Lens};
use super::light::Dome;
use super::report::Report;
use super::xform::Xform;
use crate::limits;
use crate::scene::{Instance, Light, Motion, Scene};

pub enum Object {
    /// An index into the scene's models.
    Model(usize),
    Light(Light),
    Dome(Dome),
    Camera(Lens),
}

#[derive(Default)]
pub struct Group {
    object: Option<Object>,
    children: Vec<(Xform, Rc<Group>)>,
    /// How many objects it expands to.
    count: u64,
}

impl Group {
    pub fn of(object: Object) -> Self {
        Self {
            object: Some(object),
            children: Vec::new(),
            count: 1,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn push(&mut self, xform: Xform, child: Rc<Self>) -> Result<(), String> {
        self.count += child.count;
        if !child.is_empty() {
            self.children.push((xform, child));
        }
        limits::INSTANCES.check(self.count)
    }

    /// Calls `place` with every object and its motion. `world` is the stage's own.
    fn expand(&self, world: &Motion, parent: &Motion, place: &mut impl FnMut(&Object, &Motion)) {
        if let Some(object) = &self.object {
            place(object, parent);
        }
        for (xform, child) in &self.children {
            let parent = if xform.resets { world } else { parent };
            child.expand(world, &parent.compose(&xform.motion), place);
        }
    }

    pub fn add_to(&self, scene: &mut Scene, world: &Motion, report: &Report) -> Result<(), String> {
        let mut is_finite = true;
        let (mut lights, mut clippings) = (Vec::new(), Vec::new());
        self.expand(world, world, &mut |object, motion| {
            is_finite &= motion.at(0.0).is_finite();
            match object {
                &Object::Model(model) => {
                    let transform = DAffine3::IDENTITY;
                    scene.add_instance(Instance { model, transform }, motion.clone());
                }
                Object::Light(light) => lights.push((*light, motion.clone())),
                Object::Dome(dome) => dome.add_to(scene, motion.at(0.0)),
                Object::Camera(lens) => {
                    lens.add_to(scene, motion.clone());
                    clippings.extend(lens.clipping.map(|it| (it, motion.at(0.0))));
                }
            }
        });
        super::light::add_lights(scene, lights);
        if !is_finite {
            return Err("a transform is not finite; export the file again".to_owned());
        }
        if camera::any_cuts(&clippings, scene) {
            report.leave_out("`clippingRange`");
        }
        Ok(())
    }
}
