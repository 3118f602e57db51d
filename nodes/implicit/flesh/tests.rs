use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DQuat, DVec3};

use super::contact::Contact;
use super::kernel::flesh::{Base, Flesh};
use super::kernel::layer::{Layer, propagation};
use super::kernel::primitive::{Elasticity, Primitive, Profile};
use super::kernel::skeleton_set::SkeletonSet;
use super::simulate::{Simulate, Simulated};
use crate::geometry::{Mesh, shapes};
use crate::node::{Context, Node, Port, Result};
use crate::nodes::implicit::kernel::field::LEVEL;
use crate::nodes::implicit::kernel::meshing::mesh_of;
use crate::nodes::implicit::kernel::solids::Implicit;

const PROFILE: Profile = Profile { thickness: 0.5, steepness: 2.0, radius: 1.0, elasticity: Elasticity::Linear };

fn flesh(skeletons: &[&[DVec3]], base: Base) -> Flesh {
    let primitives: Vec<_> = skeletons.iter().map(|corners| Primitive::new(corners, PROFILE)).collect();
    Flesh {
        skeletons: vec![Arc::new(SkeletonSet { links: vec![0; primitives.len()], primitives, hinges: Vec::new() })],
        base,
        rigid: false,
        bulge: 0.25,
        firmness: 30.0,
        friction: 0.5,
        density: 1.0,
        velocity: DVec3::ZERO,
        spin: DVec3::ZERO,
        volume_control: false,
        volumes: vec![1.0],
        hinge_axis: DVec3::ZERO,
        hinge_limit: 100.0,
        cohesion: 30.0,
        viscosity: 8.0,
        fusion: 0.05,
    }
}

fn ball(centre: DVec3, base: Base) -> Flesh {
    flesh(&[&[centre]], base)
}

/// The first frames, with no gravity.
fn simulate<const N: usize>(bodies: [Flesh; N], frames: i32) -> Result<Vec<Simulated>> {
    simulate_over(None, bodies, frames)
}

/// A floor brings gravity with it.
fn simulate_over<const N: usize>(floor: Option<Mesh>, bodies: [Flesh; N], frames: i32) -> Result<Vec<Simulated>> {
    let (gravity, obstacles) = (if floor.is_some() { -9.8 * DVec3::Y } else { DVec3::ZERO }, Vec::from_iter(floor));
    let (bodies, mut all) = (bodies.map(Arc::new), Vec::<Simulated>::new());
    for frame in 1..=frames {
        let context = Context::at(frame, 24.0)
            .after(all.last().map(|last| last.state.clone().into_value()).into_iter().collect());
        all.push(
            Simulate { bodies: bodies.to_vec(), obstacles: obstacles.clone(), gravity, steps: 0, start_frame: 1 }
                .run(&context)?,
        );
    }
    Ok(all)
}

fn volume(field: &Implicit) -> f64 {
    field.0.iter().map(|solid| mesh_of(&**solid, 0.04, LEVEL).unwrap().volume()).sum()
}

#[test]
fn a_profile_falls_smoothly_through_its_surface_to_nothing() {
    for (steepness, elasticity) in [(0.3, Elasticity::Linear), (2.0, Elasticity::Nonlinear), (30.0, Elasticity::Linear)]
    {
        let profile = Profile { steepness, elasticity, ..PROFILE };
        assert_eq!([profile.at(0.5), profile.at(1.0)], [(LEVEL, -steepness), (0.0, 0.0)]);
        for distance in (1..110).map(|step| 0.01 * f64::from(step)) {
            let (slope, rise) = (profile.at(distance).1, profile.at(distance + 1e-8).0 - profile.at(distance - 1e-8).0);
            assert!(slope <= 0.0 && (rise / 2e-8 - slope).abs() < 1e-4, "{profile:?} at {distance}");
        }
    }
}

#[test]
fn the_propagation_term_meets_the_conditions_of_equation_10() {
    let (height, width) = (0.05, 0.3);
    for (x, value, slope) in [(0.0, 0.0, 1.0), (width / 2.0, height, 0.0), (width, 0.0, 0.0)] {
        for found in [-1e-9, 1e-9].map(|side| propagation(x + side, height)) {
            assert!((found.0 - value).abs() < 1e-7 && (found.1 - slope).abs() < 1e-6, "{found:?} at {x}");
        }
    }
}

#[test]
fn pressed_bodies_share_a_surface_and_their_fields_are_smooth_across_its_border() {
    let bodies = [-0.4, 0.4].map(|x| Arc::new(ball(x * DVec3::X, Base::Keyed))).to_vec();
    let field = Contact { bodies, obstacles: Vec::new() }.run(&Context::default()).unwrap().field;
    let [first, second] = [0, 1].map(|body| field.0[body].within(field.bounds().unwrap()).unwrap());
    for point in [0.0, 0.1, 0.25].map(|y| y * DVec3::Y) {
        assert!((first(point).value - LEVEL).abs() < 1e-12 && (second(point).value - LEVEL).abs() < 1e-12);
    }
    // The terms change on the other body's undeformed surface.
    for angle in [0.0, 0.3, 0.64, 0.9] {
        let way = DQuat::from_rotation_z(angle) * DVec3::NEG_X;
        let [inside, outside] = [0.5 - 1e-7, 0.5 + 1e-7].map(|radius| first(0.4 * DVec3::X + radius * way));
        assert!(inside.gradient.distance(outside.gradient) < 1e-4);
        assert!(((outside.value - inside.value) / 2e-7 - inside.gradient.dot(way)).abs() < 1e-4);
    }
    let beside = DVec3::new(-0.05, 0.37, 0.0);
    assert!(first(beside).value > PROFILE.at(beside.distance(-0.4 * DVec3::X)).0 + 0.01, "it bulges");
}

#[test]
fn samples_measure_the_volumes_of_steiners_formula() {
    let (corners, ball) = ([DVec3::ZERO, 2.0 * DVec3::X, 1.5 * DVec3::Y], PI / 6.0);
    for (count, expected) in [(1, ball), (2, ball + PI / 4.0 * 2.0), (3, ball + PI / 8.0 * 6.0 + 1.5)] {
        let layer = Layer::new(vec![Arc::new(flesh(&[&corners[..count]], Base::Keyed))], Vec::new()).unwrap();
        let sampled: f64 = layer.sample(&[DQuat::IDENTITY])[0].iter().map(|sample| sample.volume).sum();
        for found in [sampled, volume(&layer.into_field())] {
            assert!((found / expected - 1.0).abs() < 0.02, "{found} for {expected}");
        }
    }
}

#[test]
fn a_place_where_two_fields_are_the_same_is_in_one_territory() {
    let ends = [DVec3::ZERO, 2.0 * DVec3::X, 2.0 * DVec3::Y];
    for skeletons in [[&ends[..1]; 2], [&ends[..2], &[ends[0], ends[2]]]] {
        let layer = Layer::new(vec![Arc::new(flesh(&skeletons, Base::Keyed))], Vec::new()).unwrap();
        let sampled: f64 = layer.sample(&[DQuat::IDENTITY; 2]).concat().iter().map(|sample| sample.volume).sum();
        let share = sampled / volume(&layer.into_field());
        assert!((share - 1.0).abs() < 0.04, "{share}");
    }
}

#[test]
fn a_collision_keeps_momentum_and_gains_no_energy() {
    for base in [Base::MassPoint, Base::Rigid] {
        let thrown = Flesh { velocity: 3.0 * DVec3::X, ..ball(DVec3::new(-1.2, 0.3, 0.0), base) };
        let frames = simulate([thrown, Flesh { density: 3.0, ..ball(DVec3::ZERO, base) }], 16).unwrap();
        let [before, after] = [0, 15].map(|frame| &frames[frame].state.structure.links);
        let momenta = [before, after].map(|links| links.iter().map(|link| link.mass * link.velocity).sum::<DVec3>());
        let energies = [before, after]
            .map(|links| links.iter().map(|link| link.mass * link.velocity.length_squared()).sum::<f64>());
        assert!(momenta[0].distance(momenta[1]) < 1e-9 && energies[1] < energies[0], "{momenta:?} {energies:?}");
        assert!(after[1].velocity.x > 0.7 && after[0].centre.distance(after[1].centre) > 1.0, "they rebound");
        assert_eq!(after[1].spin.length() > 0.01, base == Base::Rigid, "friction turns what can turn");
    }
}

#[test]
fn volume_control_reaches_its_targets() {
    let pair = flesh(&[&[DVec3::ZERO], &[0.8 * DVec3::X]], Base::Keyed);
    let frames = simulate([Flesh { volume_control: true, volumes: vec![1.2, 1.8], ..pair }], 8).unwrap();
    assert!((volume(&frames[7].field) / volume(&frames[0].field) - 1.5).abs() < 0.02);
}

#[test]
fn skeletons_that_start_apart_do_not_blend() {
    let middle = |gap: f64| {
        let body = flesh(&[&[-gap / 2.0 * DVec3::X], &[gap / 2.0 * DVec3::X]], Base::Keyed);
        Layer::new(vec![Arc::new(body)], Vec::new()).unwrap().into_field().at(DVec3::ZERO) / PROFILE.at(gap / 2.0).0
    };
    assert_eq!([middle(0.9), middle(1.1)], [2.0, 1.0]);
}

#[test]
fn a_substance_parts_when_it_is_spun_and_holds_at_any_viscosity() {
    let pieces = |viscosity: f64, spin: f64| {
        let pair = flesh(&[&[DVec3::ZERO], &[0.6 * DVec3::X]], Base::Particles);
        let frames = simulate([Flesh { cohesion: 1.0, viscosity, spin: spin * DVec3::Y, ..pair }], 24).unwrap();
        frames[23].field.0.len()
    };
    assert_eq!([pieces(0.0, 0.0), pieces(0.0, 8000.0), pieces(10_000.0, 8000.0)], [1, 2, 1]);
}

#[test]
fn pieces_fuse_only_past_their_threshold() {
    let pieces = |fusion: f64| {
        let pair = Flesh { fusion, cohesion: 0.0, ..flesh(&[&[0.5 * DVec3::Y], &[2.7 * DVec3::Y]], Base::Particles) };
        let frames = simulate_over(Some(shapes::grid([9.0; 2], [1; 2])), [pair], 20).unwrap();
        [3, 19].map(|frame| frames[frame].field.0.len())
    };
    assert_eq!([pieces(0.05), pieces(f64::INFINITY)], [[2, 1], [2, 2]]);
}

#[test]
fn a_chain_lands_on_the_floor_and_bends_only_as_its_hinge_allows() {
    let points = [DVec3::new(-2.0, 0.6, 0.0), DVec3::new(0.0, 2.0, 0.0), DVec3::new(2.0, 0.6, 0.0)];
    let primitives = points.windows(2).map(|ends| Primitive::new(ends, PROFILE)).collect();
    let skeletons = vec![Arc::new(SkeletonSet { primitives, links: vec![0, 1], hinges: vec![([0, 1], points[1])] })];
    let chain = Flesh {
        skeletons,
        hinge_axis: DVec3::Z,
        hinge_limit: 20.0,
        friction: 0.1,
        firmness: 80.0,
        ..flesh(&[], Base::Hinged)
    };
    let frames = simulate_over(Some(shapes::grid([9.0; 2], [1; 2])), [chain], 24).unwrap();
    let (mut widest, mut gap) = (0.0f64, 0.0f64);
    for structure in frames.iter().map(|frame| &frame.state.structure) {
        let [a, b] = [0, 1].map(|side| &structure.links[side]);
        let anchors = structure.hinges[0].anchors;
        gap = gap.max((a.centre + a.turn * anchors[0]).distance(b.centre + b.turn * anchors[1]));
        widest = widest.max(a.turn.angle_between(b.turn).to_degrees());
        assert!(a.centre.y > 0.7);
    }
    assert!(gap < 0.02 && (widest - 20.0).abs() < 2.0, "{gap} {widest}");
}

#[test]
fn a_run_that_diverges_says_so() {
    let error = simulate([Flesh { velocity: 1e12 * DVec3::X, ..ball(DVec3::ZERO, Base::MassPoint) }], 2).err().unwrap();
    assert!(error.to_string().contains("diverged: body 0"), "{error}");
}
