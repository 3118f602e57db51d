//! Poses one shape as rigidly as possible, by local and global steps between searches for contacts (§3, §5):
//!
//! `minimise over x and R:  Σ tr((F − R) C (F − R)ᵀ) + handle stiffness · Σ |xₕ − targetₕ|²`
//!
//! subject to no contact's gap being negative. `F` is a tetrahedron's deformation gradient, and `C` its stiffness.

use glam::{DAffine3, DVec3};

use super::basis::Basis;
use super::contact::{ActiveSet, Contact};
use super::obstacle::{ClearBall, Obstacle};
use super::parameters::POSING;
use super::schur::System;
use super::self_contact::{SHEET_GAP, SelfContact};
use super::space::{Penalties, Space};
use super::sparse::Row;
use crate::node::{Error, Result};

pub(crate) struct Solver<'a> {
    basis: &'a Basis,
    pub space: Box<dyn Space + 'a>,
    system: System,
    /// The vertices of the handles, ascending, and each as a sum of coordinates.
    held: Vec<u32>,
    held_rows: Vec<Row>,
    obstacle: Option<(&'a Obstacle<'a>, Vec<ClearBall>)>,
    self_contact: Option<SelfContact<'a>>,
    active: ActiveSet,
    /// Those that pushed in the last solve.
    pub contacts: Vec<Contact>,
    /// The depth of the deepest vertex before the last solve.
    pub depth: f64,
    coordinates: Vec<DVec3>,
    /// Their last change, and the steps for which it has kept its direction.
    velocity: Vec<DVec3>,
    steps_since_restart: f64,
    /// Their change over the last iteration, and whether that turned back on the one before.
    change: Vec<DVec3>,
    pub has_turned_back: bool,
    /// The displacements of the points.
    moves: Vec<DVec3>,
    pub positions: Vec<DVec3>,
}

/// How an iteration is held back.
#[derive(Clone, Copy)]
pub(crate) struct StepLimits {
    /// The farthest that a point may go, lest it pass through something.
    pub stride: f64,
    /// The α of §5.4.
    pub damping: f64,
    /// Whether the handles are still on their way.
    pub is_moving: bool,
}

impl<'a> Solver<'a> {
    pub fn new(
        basis: &'a Basis,
        space: Box<dyn Space + 'a>,
        held: Vec<u32>,
        obstacle: Option<&'a Obstacle<'a>>,
        meets_itself: bool,
    ) -> Result<Self> {
        let (system, held_rows) = Self::factorize(basis, &*space, &held)?;
        let rest = vec![DVec3::ZERO; space.anchors().len()];
        Ok(Self {
            obstacle: obstacle
                .map(|obstacle| (obstacle, vec![ClearBall::default(); basis.clusters.vertices.items().len()])),
            self_contact: meets_itself.then(|| SelfContact::new(basis)),
            active: ActiveSet::default(),
            contacts: Vec::new(),
            depth: 0.0,
            velocity: rest.clone(),
            change: rest.clone(),
            has_turned_back: false,
            coordinates: rest,
            steps_since_restart: 0.0,
            moves: vec![DVec3::ZERO; basis.tets.points.len()],
            positions: basis.tets.mesh.positions().to_vec(),
            basis,
            space,
            system,
            held,
            held_rows,
        })
    }

    fn factorize(basis: &Basis, space: &dyn Space, held: &[u32]) -> Result<(System, Vec<Row>)> {
        let rows: Vec<Row> = held.iter().map(|&vertex| space.row(basis.tets.weights(vertex))).collect();
        let inverse = space.factorize(&Penalties {
            rows: &rows,
            handle_stiffness: POSING.handle_stiffness * basis.tets.size,
            slack: POSING.regularisation * basis.tets.size,
        });
        let inverse = inverse
            .ok_or_else(|| Error::at_port("basis", "its tetrahedra differ too much in size or shape to solve with"))?;
        Ok((System::new(inverse, space.anchors().len()), rows))
    }

    pub fn points(&self) -> Vec<DVec3> {
        self.basis.tets.points.iter().zip(&self.moves).map(|(rest, step)| rest + step).collect()
    }

    /// Moves each piece rigidly.
    pub fn transform(&mut self, motions: &[DAffine3]) {
        let (tets, motion_at) = (&*self.basis.tets, |point: usize| motions[self.basis.pieces[point] as usize]);
        let moved = |point: usize, step: DVec3| {
            motion_at(point).transform_point3(tets.points[point] + step) - tets.points[point]
        };
        for ((point, is_whole), (own, velocity)) in
            self.space.anchors().into_iter().zip(self.coordinates.iter_mut().zip(&mut self.velocity))
        {
            let turn = motion_at(point as usize).matrix3;
            (*own, *velocity) = (if is_whole { moved(point as usize, *own) } else { turn * *own }, turn * *velocity);
        }
        self.moves.iter_mut().enumerate().for_each(|(point, step)| *step = moved(point, *step));
        self.positions
            .iter_mut()
            .zip(0..)
            .for_each(|(own, vertex)| *own = motion_at(tets.point_at(vertex)).transform_point3(*own));
    }

    fn detect(&mut self) -> Vec<Contact> {
        let (size, points) = (self.basis.tets.size, self.points());
        let mut found = self
            .self_contact
            .as_mut()
            .map(|own| own.contacts(&points, &self.positions, POSING.release_distance * size))
            .unwrap_or_default();
        if let Some((obstacle, balls)) = &mut self.obstacle {
            let mut outer = obstacle.contacts(
                &self.positions,
                self.basis.clusters.vertices.items(),
                balls,
                POSING.release_distance * size,
            );
            outer
                .iter_mut()
                .filter(|contact| self.basis.tets.is_on_sheet(contact.vertex))
                .for_each(|contact| contact.gap -= SHEET_GAP * size);
            found.extend(outer.into_iter().filter(|contact| self.held.binary_search(&contact.vertex).is_err()));
        }
        self.depth = found.iter().map(|contact| -contact.gap).fold(0.0, f64::max);
        self.active.choose(found, self.basis, POSING.depth_tolerance * size)
    }

    /// Switches local functions on at these vertices.
    pub fn refine(&mut self, vertices: impl Iterator<Item = u32>, may_shrink: bool) -> Result<bool> {
        let points: Vec<usize> = vertices.map(|vertex| self.basis.tets.point_at(vertex)).collect();
        let Some(earlier) = self.space.adapt(&points, may_shrink) else { return Ok(false) };
        for values in [&mut self.coordinates, &mut self.velocity, &mut self.change] {
            *values = earlier.iter().map(|number| number.map_or(DVec3::ZERO, |number| values[number])).collect();
        }
        (self.system, self.held_rows) = Self::factorize(self.basis, &*self.space, &self.held)?;
        Ok(true)
    }

    /// Gives the farthest that a point would go, if it were not held back.
    pub fn iterate(&mut self, targets: &[DVec3], limits: StepLimits) -> Result<f64> {
        let (tets, mut contacts) = (&*self.basis.tets, self.detect());
        contacts.iter_mut().for_each(|contact| contact.gap = contact.gap.max(-limits.stride));
        self.refine(contacts.iter().flat_map(Contact::stencil).map(|entry| entry.0), limits.is_moving)?;
        let mut constraints = self.system.constrain(
            &*self.space,
            tets,
            &contacts,
            &self.coordinates,
            (POSING.contact_stiffness * tets.size).recip(),
        );
        constraints.release(|index| self.active.was_slack(&contacts[index]));
        let mut handle_forces = vec![DVec3::ZERO; self.coordinates.len()];
        for ((row, &vertex), target) in self.held_rows.iter().zip(&self.held).zip(targets) {
            let force = POSING.handle_stiffness * tets.size * (target - tets.mesh.positions()[vertex as usize]);
            row.iter().for_each(|&(at, weight)| handle_forces[at as usize] += weight * force);
        }

        let mut solved = self.coordinates.clone();
        for _ in 0..POSING.steps_per_detection {
            // Local and global steps are a projected gradient descent, so Nesterov's momentum applies, with restarts.
            let momentum = self.steps_since_restart / (self.steps_since_restart + 3.0);
            let ahead: Vec<DVec3> =
                solved.iter().zip(&self.velocity).map(|(own, velocity)| own + momentum * velocity).collect();
            let mut sides = self.space.local_step(&ahead);
            sides.iter_mut().zip(handle_forces.iter().zip(&ahead)).for_each(|(side, (handle_stiffness, own))| {
                *side += handle_stiffness + POSING.regularisation * tets.size * own
            });
            let mut next = self.system.solve(&sides);
            constraints.enforce(&mut next);
            self.velocity = next.iter().zip(&solved).map(|(next, own)| next - own).collect();
            let gain: f64 = next
                .iter()
                .zip(&ahead)
                .zip(&self.velocity)
                .map(|((next, ahead), velocity)| (next - ahead).dot(*velocity))
                .sum();
            (solved, self.steps_since_restart) = (next, if gain < 0.0 { 0.0 } else { self.steps_since_restart + 1.0 });
        }
        self.active.update(&contacts, &constraints.multipliers);
        self.contacts = contacts
            .into_iter()
            .zip(&constraints.multipliers)
            .filter(|entry| *entry.1 > 0.0)
            .map(|entry| entry.0)
            .collect();

        let change: Vec<DVec3> = solved.iter().zip(&self.coordinates).map(|(new, old)| new - old).collect();
        self.has_turned_back = change.iter().zip(&self.change).map(|(new, old)| new.dot(*old)).sum::<f64>() < 0.0;
        self.change = change;
        let moves = self.space.expand(&solved);
        let farthest =
            moves.iter().zip(&self.moves).map(|(new, old)| new.distance_squared(*old)).fold(0.0, f64::max).sqrt();
        let share = (1.0 - limits.damping).min(limits.stride / farthest);
        for (own, new) in self.coordinates.iter_mut().zip(solved).chain(self.moves.iter_mut().zip(moves)) {
            *own = own.lerp(new, share);
        }
        self.velocity.iter_mut().for_each(|velocity| *velocity *= share);
        self.positions = tets.carry(&self.moves);
        Ok(farthest)
    }
}
