//! Lasting dents, first stage: how deep each vertex has been pressed.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::kernel::subframes::{Interpolation, Trajectory};
use crate::geometry::Mesh;
use crate::node::{Context, Node, PortType, Result, Scalars, Shown, Vectors, View, node};
use crate::nodes::contact::elastic::kernel::maps::Maps;
use crate::nodes::contact::elastic::kernel::push_directions::ContactAxes;
use crate::nodes::contact::elastic::kernel::surfaces::Surfaces;
use crate::nodes::contact::kernel::overlaps::Overlaps;

node! {
    /// Remembers the deepest that each vertex has been pressed, also between frames, and lets that heal.
    #[kind = "contact.imprint"]
    #[simulates]
    pub(super) struct Imprint {
        /// The contacts on this frame, from `contact.intersect`.
        overlaps: Arc<Overlaps>,
        /// Of the bodies, as for `contact.surface`.
        #[range(0.0..=f64::INFINITY)]
        stiffness: Scalars = 1.0,
        /// The deepest that each vertex may be dented.
        #[range(0.0..=f64::INFINITY)]
        limit: Scalars = f64::INFINITY,
        /// The way in which the first body is pushed. Zero is automatic.
        direction: Vectors = DVec3::ZERO,
        /// Where the bodies give way instead, which leaves no mark; from `contact.strain`.
        #[range(0.0..=1.0)]
        strain: Scalars = 0.0,
        /// The seconds in which a dent falls to 1/e of its depth. With `inf` it stays.
        #[range(0.0..=f64::INFINITY)]
        recovery: Scalars = f64::INFINITY,
        /// The frame on which it starts. It can't be wired or keyframed.
        #[range(-1e7..=1e7)]
        #[role(StartFrame)]
        start_frame: i64 = 1,
    }
    pub(super) struct Imprinted {
        /// How deep each vertex stays, along its normal.
        #[shown(Unsigned)]
        depth: Scalars,
        /// How deep it is pressed on this frame.
        #[shown(Unsigned)]
        pressed: Scalars,
        /// The radius of the contact that made the dent.
        #[shown(Unsigned)]
        radius: Scalars,
        /// What the next frame goes on from.
        marks: Arc<Marks>,
    }
}

/// The most poses that are pressed in one frame. A body that moves by more edges than this leaves scallops.
const MOST_STEPS: f64 = 64.0;
/// A dent of under this share of its radius has healed.
const HEALED: f64 = 1e-6;
/// The most that a dent along the normal exceeds that along the push, on skin that is steep to it.
const MOST_SLANT: f64 = 2.0;

pub(super) struct Marks {
    mesh: Mesh,
    trajectories: Vec<Trajectory>,
    strain: Scalars,
    depths: Arc<Vec<f64>>,
    radii: Arc<Vec<f64>>,
}

impl PortType for Marks {
    const NAME: &str = "marks";

    fn heap_size(&self) -> usize {
        self.mesh.heap_size() + 2 * size_of_val(&self.depths[..])
    }

    fn view(&self) -> View {
        View::new().surface(&self.mesh).scalars("depth", Shown::Unsigned, self.depths.clone())
    }
}

/// How deep one pose presses a vertex, and the radius of that contact.
struct Press {
    vertex: usize,
    depth: f64,
    radius: f64,
}

impl Node for Imprint {
    fn run(self, context: &Context) -> Result<Imprinted> {
        context.warn_if_before(self.start_frame);
        let mesh = &self.overlaps.mesh;
        let fields = [
            (&self.stiffness, "stiffness"),
            (&self.limit, "limit"),
            (&self.strain, "strain"),
            (&self.recovery, "recovery"),
        ];
        fields.into_iter().try_for_each(|(field, port)| field.check_on(mesh, port))?;
        self.direction.check_on(mesh, "direction")?;
        let mut last = context.last_state::<Marks>();
        if last.take_if(|last| last.mesh.vertex_count() != mesh.vertex_count()).is_some() {
            context.warn("the number of vertices has changed, so the dents are lost");
        }
        let between = last
            .as_ref()
            .map(|last| Interpolation::new(&last.mesh, mesh, context.frames_since_state(), &last.trajectories));
        let [mut depths, mut radii] = match last.as_ref().zip(between.as_ref()) {
            Some((last, between)) => self.marks_since(last, between, context)?,
            None => [vec![0.0; mesh.vertex_count()], vec![0.0; mesh.vertex_count()]],
        };
        let mut pressed = vec![0.0f64; mesh.vertex_count()];
        for Press { vertex, depth, radius } in self.presses(self.overlaps.clone()) {
            pressed[vertex] = pressed[vertex].max(depth * (1.0 - self.strain.at(vertex)));
            if pressed[vertex] > depths[vertex] {
                (depths[vertex], radii[vertex]) = (pressed[vertex], radius);
            }
        }
        let [depths, pressed, radii] = [depths, pressed, radii].map(|mut values| {
            mesh.topology().copy_across_seams(&mut values);
            Arc::new(values)
        });
        let trajectories = between.map(|between| between.trajectories).unwrap_or_default();
        Ok(Imprinted {
            depth: Scalars::on(mesh, depths.clone()),
            pressed: Scalars::on(mesh, pressed),
            radius: Scalars::on(mesh, radii.clone()),
            marks: Arc::new(Marks { mesh: mesh.clone(), trajectories, strain: self.strain, depths, radii }),
        })
    }
}

impl Imprint {
    /// The depths and radii that are left of the last marks, and of the poses since.
    fn marks_since(&self, last: &Marks, between: &Interpolation, context: &Context) -> Result<[Vec<f64>; 2]> {
        let (mesh, seconds) = (&self.overlaps.mesh, context.frames_since_state() / context.fps());
        let left = |vertex: usize, share: f64| (-share * seconds / self.recovery.at(vertex)).exp();
        let healed = last.depths.iter().zip(last.radii.iter()).enumerate().map(|(vertex, (depth, radius))| {
            Some(*depth).filter(|depth| *depth > HEALED * radius).map_or(0.0, |depth| depth * left(vertex, 1.0))
        });
        let (mut depths, mut radii): (Vec<f64>, _) = (healed.collect(), last.radii.to_vec());

        let moves = last.mesh.positions().iter().zip(mesh.positions()).map(|(from, to)| from.distance(*to));
        let steps = (moves.fold(0.0, f64::max) / mesh.usual_edge_length()).ceil().min(MOST_STEPS);
        let sweep = (1..steps as usize).into_par_iter().map(|step| {
            let share = step as f64 / steps;
            context.check_cancelled().map(|()| (share, self.presses(Arc::new(self.overlaps.again(between.at(share))))))
        });
        for (share, presses) in sweep.collect::<Result<Vec<_>>>()? {
            for Press { vertex, depth, radius } in presses {
                let strain = self.strain.at(vertex).max(last.strain.at(vertex));
                let depth = depth * (1.0 - strain) * left(vertex, 1.0 - share);
                if depth > depths[vertex] {
                    (depths[vertex], radii[vertex]) = (depth, radius);
                }
            }
        }
        Ok([depths, radii])
    }

    /// By the first four stages of contact, so that the bodies share a dent as they do there.
    fn presses(&self, overlaps: Arc<Overlaps>) -> Vec<Press> {
        let contact_axes = ContactAxes::find(overlaps.clone(), &self.direction, &DVec3::ZERO.into());
        let surfaces =
            Surfaces::find(Arc::new(Maps::find(Arc::new(contact_axes))), self.stiffness.clone(), &self.limit);
        let mut presses = Vec::new();
        for side in surfaces.sides() {
            let radius = (overlaps.contacts[side.contact].area / std::f64::consts::PI).sqrt();
            presses.extend(side.map.penetrating().map(|(vertex, probe)| {
                let (target, own) = (side.projections[probe].normal, side.map.probes[probe].normal);
                let slant = (side.push.dot(target) / own.dot(target)).abs().min(MOST_SLANT);
                Press { vertex: vertex as usize, depth: side.travel(probe) * slant, radius }
            }));
        }
        presses
    }
}
