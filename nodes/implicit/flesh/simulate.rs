//! The animation algorithm (§II-D).

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{DQuat, DVec3};

use super::kernel::base::Structure;
use super::kernel::blending::ranges;
use super::kernel::flesh::{Base, Flesh};
use super::kernel::layer::{Layer, Other};
use super::kernel::obstacle::Obstacle;
use super::kernel::particles::{interact, spacing};
use super::kernel::primitive::Primitive;
use super::kernel::response::respond;
use super::kernel::rigid::RigidWorld;
use super::kernel::sampling::Sample;
use super::kernel::volume::Controllers;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, PortType, Result, View, node};
use crate::nodes::implicit::kernel::solids::Implicit;
use crate::nodes::kernel::sketch::Sketch;

node! {
    /// Lets bodies of flesh fall, collide and rebound, keep their volume, part and fuse.
    #[kind = "implicit.simulate"]
    #[simulates]
    pub(super) struct Simulate {
        /// The bodies.
        bodies: Vec<Arc<Flesh>>,
        /// Rigid meshes, which may move. Behind an open one counts as inside.
        obstacles: Vec<Mesh>,
        /// In units of length for each second squared.
        gravity: DVec3 = (0.0, -9.8, 0.0),
        /// The steps in a frame. 0 chooses enough to be stable.
        #[range(0..=2000)]
        steps: u32 = 0,
        /// The frame on which it starts. It can't be wired or keyframed.
        #[range(-1e7..=1e7)]
        #[role(StartFrame)]
        start_frame: i64 = 1,
    }
    pub(super) struct Simulated {
        /// A solid for each body, or for each piece of one that has parted.
        field: Arc<Implicit>,
        /// The samples on the surface.
        samples: Arc<Sketch>,
        /// The lines from each skeleton to the edge of its territory.
        territories: Arc<Sketch>,
        /// The forces of contact.
        forces: Arc<Sketch>,
        /// A line between each two skeletons that blend and reach each other.
        blending: Arc<Sketch>,
        /// What the next frame starts from.
        state: Arc<World>,
    }
}

const MOST_STEPS: f64 = 2000.0;

/// One over the seconds since the last state.
fn rate(context: &Context) -> f64 {
    context.fps() / context.frames_since_state()
}

#[derive(Clone)]
pub(super) struct World {
    layer: Layer,
    pub structure: Structure,
    controllers: Controllers,
    /// For each body, that of its particles.
    spacings: Vec<f64>,
    samples: Vec<Vec<Sample>>,
    /// Each with its place.
    forces: Vec<[DVec3; 2]>,
    /// All since the start, as every later frame shows their effect.
    breaches: BTreeSet<(usize, Other)>,
}

impl PortType for World {
    const NAME: &str = "flesh state";

    fn heap_size(&self) -> usize {
        8 * self.samples.len().pow(2) + self.samples.iter().map(|own| size_of_val(own.as_slice())).sum::<usize>()
    }

    fn view(&self) -> View {
        View::new().points("links", self.structure.links.iter().map(|link| link.centre).collect())
    }
}

impl Node for Simulate {
    fn run(self, context: &Context) -> Result<Simulated> {
        context.warn_if_before(self.start_frame);
        let world = match context.last_state::<World>() {
            None => self.start()?,
            Some(last) => self.advance((*last).clone(), context)?,
        };
        for &(body, other) in &world.breaches {
            let other = match other {
                Other::Body(body) => format!("body {body}"),
                Other::Obstacle(obstacle) => format!("obstacle {obstacle}"),
            };
            context.warn(format!(
                "body {body} has sunk into {other} up to its skeleton, and may pass through; raise its `firmness`"
            ));
        }
        let (samples, primitives) = (|| world.samples.iter().flatten(), &world.layer.primitives);
        let strongest = world.forces.iter().map(|force| force[1].length()).fold(f64::MIN_POSITIVE, f64::max);
        let forces = world
            .forces
            .iter()
            .map(|&[point, force]| [point, point + force / strongest * primitives[0].profile.thickness]);
        let pairs = (0..primitives.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(|&(a, b)| world.layer.blending.weight(a, b) > 0.0);
        let pairs = pairs
            .map(|(a, b)| [&primitives[a], &primitives[b]])
            .filter(|[a, b]| a.distance_to(b) < a.reach().max(b.reach()));
        let edges = pairs.map(|pair| pair.map(Primitive::centre));
        let lines = |name, lines| Sketch::of(View::new().segments(name, lines));
        Ok(Simulated {
            field: Arc::new(world.layer.clone().into_field()),
            samples: Sketch::of(
                View::new().points("samples", samples().filter(|at| at.is_valid).map(|at| at.point).collect()),
            ),
            territories: lines("territories", samples().map(|sample| [sample.origin, sample.point]).collect()),
            forces: lines("forces", forces.collect()),
            blending: lines("blending", edges.collect()),
            state: Arc::new(world),
        })
    }
}

impl Simulate {
    fn start(&self) -> Result<World> {
        let mut layer = Layer::new(self.bodies.clone(), self.obstacles.iter().map(Obstacle::still).collect())?;
        let turns = vec![DQuat::IDENTITY; layer.primitives.len()];
        layer.note_compressions(&layer.sample(&turns));
        let samples = layer.sample(&turns);
        let spacings = ranges(&layer.bodies).into_iter().map(|range| spacing(&layer, range)).collect();
        Ok(World {
            structure: Structure::new(&layer, &samples),
            controllers: Controllers::new(&samples),
            spacings,
            samples,
            layer,
            forces: Vec::new(),
            breaches: BTreeSet::new(),
        })
    }

    fn advance(&self, mut world: World, context: &Context) -> Result<World> {
        let shape = |bodies: &[Arc<Flesh>]| (ranges(bodies), bodies.iter().map(|body| body.base).collect::<Vec<_>>());
        if shape(&self.bodies) != shape(&world.layer.bodies) {
            return Err(Error::at_port(
                "bodies",
                "their bases and their numbers of skeletons must be the same on every frame",
            ));
        }
        world.layer.bodies.clone_from(&self.bodies);
        let given = self.bodies.iter().flat_map(|body| body.primitives().map(|primitive| (body.base, primitive)));
        for ((own, velocities), (base, given)) in
            world.layer.primitives.iter_mut().zip(&mut world.structure.keyed_velocities).zip(given)
        {
            own.profile = given.profile;
            if base == Base::Keyed {
                *velocities = [0, 1, 2].map(|k| (given.corners[k] - own.corners[k]) * rate(context));
            }
        }
        let earlier: Vec<Mesh> = world.layer.obstacles.iter().map(|obstacle| obstacle.mesh.clone()).collect();
        let moves = |index: usize| {
            earlier.get(index).filter(|from| {
                from.vertex_count() == self.obstacles[index].vertex_count()
                    && from.positions() != self.obstacles[index].positions()
            })
        };
        world.layer.obstacles = self.obstacles.iter().map(Obstacle::still).collect();
        let sweeps = self
            .obstacles
            .iter()
            .enumerate()
            .filter_map(|(index, to)| Some(moves(index)?.positions().iter().zip(to.positions())));
        let sweep = sweeps.flatten().map(|(from, to)| from.distance(*to)).fold(0.0, f64::max);

        let count = self.step_count(&world, sweep, rate(context))?;
        let seconds = (rate(context) * f64::from(count)).recip();
        let mut rigid = RigidWorld::new(&world.layer, &world.structure, self.gravity, seconds);
        for step in 1..=count {
            context.check_cancelled()?;
            for (index, to) in self.obstacles.iter().enumerate() {
                let between = moves(index)
                    .map(|from| Obstacle::between(from, to, f64::from(step) / f64::from(count), rate(context).recip()));
                between.into_iter().for_each(|obstacle| world.layer.obstacles[index] = obstacle);
            }
            world.step(&mut rigid, self.gravity, seconds)?;
        }
        context.report("simulation", [("steps", f64::from(count)), ("pieces", world.layer.pieces.len() as f64)]);
        Ok(world)
    }

    /// Enough for the fastest wobble, and for no skeleton to move far for its thickness. `sweep` is the obstacles'
    /// move.
    fn step_count(&self, world: &World, sweep: f64, fps: f64) -> Result<u32> {
        let wobble = |body: &Arc<Flesh>| match body.base {
            Base::Keyed => 0.0,
            Base::Particles => (2.5 * body.firmness).max(4.0 * body.cohesion),
            _ => 5.0 * body.firmness,
        };
        let mut count = self.bodies.iter().map(wobble).fold(0.0, f64::max) / fps;
        for (skeleton, primitive) in world.layer.primitives.iter().enumerate() {
            let speed = primitive
                .corners
                .iter()
                .map(|&corner| world.structure.velocity(&world.layer, skeleton, corner).length())
                .fold(0.0, f64::max);
            let needed = ((speed + self.gravity.length() / fps) / fps + sweep) / (0.15 * primitive.profile.thickness);
            if needed > MOST_STEPS {
                let body = world.structure.links[world.structure.link_of[skeleton]].body;
                return Err(Error::new(format!(
                    "the simulation has diverged: body {body} would move {:.1e} times its thickness in a frame; scale `gravity` to the scene, or try more `steps` or less firmness",
                    0.15 * needed
                )));
            }
            count = count.max(needed);
        }
        Ok(if self.steps > 0 { self.steps } else { count.clamp(4.0, MOST_STEPS).ceil() as u32 })
    }
}

impl World {
    fn step(&mut self, rigid: &mut RigidWorld, gravity: DVec3, seconds: f64) -> Result<()> {
        let Self { layer, structure, controllers, spacings, samples, forces, breaches } = self;
        let mut loads;
        (loads, *forces) = respond(layer, structure, samples, seconds);
        let substances: Vec<_> = ranges(&layer.bodies)
            .into_iter()
            .enumerate()
            .filter(|(body, _)| layer.bodies[*body].base == Base::Particles)
            .collect();
        for (body, range) in &substances {
            interact(layer, structure, (&layer.bodies[*body], range.clone(), spacings[*body]), seconds, &mut loads);
        }
        if let Some((link, _)) = structure.links.iter().zip(&loads).find(|(_, load)| !(load[0] + load[1]).is_finite()) {
            return Err(Error::new(format!(
                "the simulation has diverged: the forces on body {} are not finite; try more `steps`",
                link.body
            )));
        }
        structure.move_masses(layer, &loads, gravity, seconds);
        rigid.step(structure, &loads);
        structure.carry(layer, seconds);
        controllers.update(layer, samples);

        for (body, range) in &substances {
            for skeleton in range.clone() {
                let touches = samples[skeleton].iter().filter_map(|sample| sample.touch);
                let fusing = touches.filter(|touch| {
                    touch.other == Other::Body(*body) && touch.compression > layer.bodies[*body].fusion
                });
                fusing.filter_map(|touch| touch.skeleton).for_each(|other| layer.blending.fuse(skeleton, other));
            }
            layer.blending.follow_influence(range.clone(), &layer.primitives, seconds);
        }
        layer.find_pieces();
        breaches.extend(layer.breaches());
        layer.note_compressions(samples);
        *samples = layer.sample(&structure.turns());
        Ok(())
    }
}
