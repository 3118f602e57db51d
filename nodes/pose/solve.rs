use std::sync::Arc;
use std::time::Instant;

use glam::DVec3;

use super::kernel::basis::Basis;
use super::kernel::full_space::FullSpace;
use super::kernel::handles::{Handle, HandlePath, checked};
use super::kernel::local_global::{Solver, StepLimits};
use super::kernel::obstacle::Obstacle;
use super::kernel::space::Space;
use super::kernel::subspace::Subspace;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, View, node};
use crate::nodes::kernel::sketch::Sketch;

node! {
    /// Moves handles to their targets. The shape follows as rigidly as it can, and slides on an obstacle and on itself.
    ///
    /// It starts from rest on every frame, so it needs no earlier one. What the handles leave open stays as near to
    /// rest as it can.
    #[kind = "pose.solve"]
    pub(super) struct Solve {
        /// The rest shape and its functions.
        basis: Arc<Basis>,
        /// Vertices, counted from 0, and where they go, as in `[(12, (0, 1, 0))]`.
        handles: Vec<Handle>,
        /// A rigid mesh. Behind an open one counts as inside. A handle inside it is moved out.
        obstacle: Option<Mesh>,
        /// Whether there is any contact.
        contact: bool = true,
        /// Whether the shape also meets itself.
        self_contact: bool = true,
        /// How far off the obstacle the vertices stay.
        #[range(0.0..=1e30)]
        clearance: f64 = 0.0,
        /// The finest level of local functions that contact switches on. Lower is quicker, and dents less sharply.
        #[range(0..=5)]
        level: u32 = 5,
        /// The share of each step that is held back once contacts keep the shape from settling.
        #[range(0.0..=0.95)]
        damping: f64 = 0.5,
        /// It has settled when no point moves by more than this share of the shape's size.
        #[range(1e-12..=1.0)]
        tolerance: f64 = 0.0001,
        /// The most iterations after the handles have arrived.
        #[range(1..=100_000)]
        iterations: u32 = 300,
        /// Whether to solve for every point of the lattice: a slow reference.
        full_space: bool = false,
        /// Whether to report the mean and the worst time of an iteration.
        timed: bool = false,
    }
    pub(super) struct Solved {
        /// The posed mesh.
        mesh: Mesh,
        /// The posed mesh with the obstacle and the handles.
        scene: Arc<Sketch>,
        /// The posed mesh with the manipulators of the functions in use, by level.
        bases: Arc<Sketch>,
        /// The vertices that press on something, with a line from each into it.
        contacts: Arc<Sketch>,
    }
}

const MOST_STEPS: f64 = 300.0;
/// Damping starts, and then grows, when the shape has turned back this often without coming nearer to rest.
const PATIENCE: u32 = 3;

/// A solver, with the clock and the checks that go with each iteration.
struct Run<'a> {
    solver: Solver<'a>,
    context: &'a Context,
    milliseconds: Vec<f64>,
}

impl Run<'_> {
    fn iterate(&mut self, targets: &[DVec3], limits: StepLimits) -> Result<f64> {
        self.context.check_cancelled()?;
        let start = Instant::now();
        let moved = self.solver.iterate(targets, limits);
        self.milliseconds.push(1e3 * start.elapsed().as_secs_f64());
        moved
    }
}

impl Node for Solve {
    fn run(self, context: &Context) -> Result<Solved> {
        let (basis, mut handles) = (&*self.basis, checked(&self.handles, &self.basis)?);
        let obstacle = self.obstacle.as_ref().filter(|_| self.contact).map(|mesh| Obstacle::new(mesh, self.clearance));
        let way_out = |point: DVec3| obstacle.as_ref().map_or(point, |obstacle| obstacle.way_out(point));
        for handle in &mut handles {
            let asked = handle.target;
            handle.target = way_out(asked);
            if handle.target.distance(asked) > self.clearance + 0.01 * basis.tets.size {
                context
                    .warn(format!("the handle on vertex {} is inside the obstacle, and was moved out", handle.vertex));
            }
        }
        let space: Box<dyn Space> = if self.full_space {
            Box::new(FullSpace::new(basis))
        } else {
            Box::new(Subspace::new(basis, self.level as usize))
        };
        let held = handles.iter().map(|handle| handle.vertex).collect();
        let solver = Solver::new(basis, space, held, obstacle.as_ref(), self.contact && self.self_contact)?;
        let mut run = Run { solver, context, milliseconds: Vec::new() };

        let (way, diagonal) = (HandlePath::new(&handles, basis), basis.tets.diagonal());
        let stride = if self.contact { 0.7 * basis.tets.size } else { 0.05 * diagonal };
        let needed = way.step_count(stride, diagonal, obstacle.is_some());
        let steps = needed.clamp(1.0, MOST_STEPS).ceil();
        let limits = StepLimits { stride: 1.5 * stride * (needed / steps).max(1.0), damping: 0.0, is_moving: true };
        for [from, to] in (0..steps as u32).map(|step| [step, step + 1].map(|end| f64::from(end) / steps)) {
            run.solver.transform(&way.motions(from, to));
            let targets: Vec<DVec3> = way.places(to).map(way_out).collect();
            // The end of a lever goes farther than its handles, and takes more iterations.
            for _ in 0..4 {
                if run.iterate(&targets, limits)? <= limits.stride {
                    break;
                }
            }
        }
        let residual = self.settle(&mut run, &handles, StepLimits { is_moving: false, ..limits })?;
        self.report(&run, &handles, residual);
        Ok(self.outputs(&run.solver, &handles))
    }
}

impl Solve {
    /// Iterates until the shape is still. It gives the last move, as a share of the shape's size.
    fn settle(&self, run: &mut Run, handles: &[Handle], mut limits: StepLimits) -> Result<f64> {
        let (targets, diagonal): (Vec<DVec3>, _) =
            (handles.iter().map(|handle| handle.target).collect(), self.basis.tets.diagonal());
        let (mut residual, mut least, mut stalled, mut calm) = (0.0, f64::INFINITY, 0, 0);
        for _ in 0..self.iterations {
            residual = run.iterate(&targets, limits)? / diagonal * (1.0 - limits.damping);
            (least, stalled) = if residual < 0.5 * least {
                (residual, 0)
            } else {
                (least, stalled + u32::from(run.solver.has_turned_back))
            };
            if stalled == PATIENCE {
                (limits.damping, least) = (1.0 - (1.0 - limits.damping) * (1.0 - self.damping), f64::INFINITY);
                limits.damping = limits.damping.min(0.95);
            }
            // One small move may be no more than a restart of the momentum.
            calm = if residual <= self.tolerance { calm + 1 } else { 0 };
            if calm >= 3 {
                let missed: Vec<u32> = self.missed(&run.solver, handles).map(|(vertex, _)| vertex).collect();
                if !run.solver.refine(missed.into_iter(), false)? {
                    break;
                }
            }
        }
        Ok(residual)
    }

    /// The vertices of the handles that are not met, with how far off each is.
    fn missed(&self, solver: &Solver, handles: &[Handle]) -> impl Iterator<Item = (u32, f64)> {
        let allowed = 5e-4 * self.basis.tets.diagonal();
        let errors = handles
            .iter()
            .map(|handle| (handle.vertex, solver.positions[handle.vertex as usize].distance(handle.target)));
        errors.filter(move |error| error.1 > allowed)
    }

    fn report(&self, Run { solver, context, milliseconds }: &Run, handles: &[Handle], residual: f64) {
        if residual > self.tolerance {
            context.warn(format!(
                "it has not settled after {} iterations: the residual is {residual:.2e} of the shape's size; raise `iterations` or `damping`",
                self.iterations
            ));
        }
        if let Some((vertex, error)) = self.missed(solver, handles).max_by(|a, b| a.1.total_cmp(&b.1)) {
            context.warn(format!("the handle on vertex {vertex} is missed by {error:.3e}; give the lattice more points, or the basis more levels"));
        }
        if solver.depth > 0.25 * self.basis.tets.size {
            context.warn(format!(
                "a vertex is left {:.3e} deep; the handles may ask more than contact can give",
                solver.depth
            ));
        }
        let counts = [
            ("iterations", milliseconds.len()),
            ("functions", solver.space.anchors().len()),
            ("contacts", solver.contacts.len()),
        ];
        context.report(
            "pose",
            counts
                .map(|(name, count)| (name, count as f64))
                .into_iter()
                .chain([("residual", residual), ("depth", solver.depth)]),
        );
        if self.timed {
            let (sum, worst) = milliseconds.iter().fold((0.0, 0.0), |(sum, worst), &own| (sum + own, own.max(worst)));
            context.report("iteration", [("mean_ms", sum / milliseconds.len() as f64), ("worst_ms", worst)]);
        }
    }

    fn outputs(&self, solver: &Solver, handles: &[Handle]) -> Solved {
        let (tets, at) = (&*self.basis.tets, |vertex: u32| solver.positions[vertex as usize]);
        let mesh = tets.mesh.deformed(solver.positions.clone());
        let scene = self.obstacle.iter().fold(View::new().surface(&mesh), View::surface);
        let pushes =
            solver.contacts.iter().map(|contact| [at(contact.vertex), at(contact.vertex) - tets.size * contact.normal]);
        let touching = solver.contacts.iter().map(|contact| at(contact.vertex)).collect();
        Solved {
            scene: Sketch::of(scene.points("handles", handles.iter().map(|handle| handle.target).collect())),
            bases: Sketch::of(self.basis.show(View::new().surface(&mesh), solver.space.blocks(), &solver.points())),
            contacts: Sketch::of(
                View::new().surface(&mesh).points("contacts", touching).segments("normals", pushes.collect()),
            ),
            mesh,
        }
    }
}
