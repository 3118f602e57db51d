//! How a subject is shown.

use std::collections::BTreeSet;

use super::subject::Part;
use super::{Backdrop, Body, Section, Subject};

#[derive(Clone, Debug, PartialEq)]
pub struct Look {
    /// Which of several fields to show.
    pub field: Option<String>,
    /// The values at the ends of the colour map, if not those of the field.
    pub range: Option<[f64; 2]>,
    /// Bodies by their place in [`Subject::bodies`], so that one stays hidden from port to port.
    pub hidden: BTreeSet<usize>,
    pub section: Option<Section>,
    pub has_ghost: bool,
    pub has_wireframe: bool,
    pub is_x_ray: bool,
    pub has_textures: bool,
    pub has_occlusion: bool,
    pub has_isolines: bool,
    pub has_grid: bool,
    pub backdrop: Backdrop,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            field: None,
            range: None,
            hidden: BTreeSet::new(),
            section: None,
            has_ghost: false,
            has_wireframe: false,
            is_x_ray: false,
            has_textures: true,
            has_occlusion: true,
            has_isolines: true,
            has_grid: false,
            backdrop: Backdrop::Dark,
        }
    }
}

impl Look {
    /// The bodies that are neither hidden nor covered, each with its place among all. One that is alone is never hidden.
    pub fn visible<'a>(&self, subject: &'a Subject) -> Vec<(usize, Body<'a>)> {
        let bodies = subject.bodies();
        let is_alone = bodies.len() == 1;
        let mut bodies: Vec<_> =
            bodies.into_iter().enumerate().filter(|(index, _)| is_alone || !self.hidden.contains(index)).collect();
        let parts: BTreeSet<usize> = bodies.iter().map(|(_, body)| body.part).collect();
        bodies.retain(|(_, body)| !subject.parts[body.part].covered_by.iter().any(|part| parts.contains(part)));
        bodies
    }

    /// Shows a body, and hides those that would cover it.
    pub fn reveal(&mut self, subject: &Subject, index: usize) {
        let bodies = subject.bodies();
        let covers = &subject.parts[bodies[index].part].covered_by;
        self.hidden.extend((0..bodies.len()).filter(|&other| covers.contains(&bodies[other].part)));
        self.hidden.remove(&index);
    }
}

impl Subject {
    /// The ports' names, with their types or values.
    pub fn caption(&self, look: &Look) -> String {
        let visible = look.visible(self);
        let is_seen = |index: usize| visible.iter().any(|(_, body)| body.part == index);
        let is_covered = |part: &Part| part.covered_by.iter().any(|&later| is_seen(later));
        let is_replaced = |index| !is_seen(index) && self.parts.iter().any(|part| part.covered_by.contains(&index));
        let parts = self.parts.iter().enumerate().filter(|(index, part)| !is_covered(part) && !is_replaced(*index));
        match &parts.map(|(_, part)| part).collect::<Vec<_>>()[..] {
            [] => "nothing".into(),
            [Part { name, constant: Some(constant), .. }] => format!("{name} = {constant}"),
            [Part { name, type_name, .. }] => format!("{name}  ·  {type_name}"),
            parts => parts.iter().map(|part| part.name.as_str()).collect::<Vec<_>>().join(", "),
        }
    }
}
