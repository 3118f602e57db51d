//! A scene in which some soft bodies are deformed. Only those are copied.

use glam::DVec3;

use super::bodies::{Bodies, Body};

#[derive(Clone)]
pub(crate) struct ScenePose<'a> {
    bodies: &'a [Body],
    /// The frame's own pose, before contact.
    start: &'a [DVec3],
    deformed: Vec<Option<Vec<DVec3>>>,
}

impl<'a> ScenePose<'a> {
    pub fn new(bodies: &'a Bodies, start: &'a [DVec3]) -> Self {
        Self { bodies: &bodies.list, start, deformed: vec![None; bodies.list.len()] }
    }

    /// With each soft body as these positions of the whole scene have it.
    pub fn moved_to(mut self, positions: &[DVec3]) -> Self {
        for (body, deformed) in self.bodies.iter().zip(&mut self.deformed).filter(|own| own.0.soft.is_some()) {
            let now = &positions[body.vertices.clone()];
            *deformed = (*now != self.start[body.vertices.clone()]).then(|| now.to_vec());
        }
        self
    }

    pub fn start_of(&self, body: usize) -> &'a [DVec3] {
        &self.start[self.bodies[body].vertices.clone()]
    }

    /// None if the body is as it started.
    pub fn deformed(&self, body: usize) -> Option<&[DVec3]> {
        self.deformed.get(body)?.as_deref()
    }

    pub fn of(&self, body: usize) -> &[DVec3] {
        self.deformed(body).unwrap_or_else(|| self.start_of(body))
    }

    pub fn of_mut(&mut self, body: usize) -> &mut [DVec3] {
        let start = self.start_of(body);
        self.deformed[body].get_or_insert_with(|| start.to_vec())
    }

    /// Writes the deformed bodies into positions of the whole scene.
    pub fn write(&self, positions: &mut [DVec3]) {
        for (body, deformed) in self.bodies.iter().zip(&self.deformed) {
            deformed.iter().for_each(|own| positions[body.vertices.clone()].copy_from_slice(own));
        }
    }
}
