//! Runs the stages one after another on shapes whose answers are known.

mod continuity;
mod robustness;
mod stages;

use std::sync::Arc;

use glam::DVec3;

use super::amplitude::Amplitude;
use super::anisotropic_bulge::AnisotropicBulge;
use super::direction_field::DirectionField;
use super::displace::Displace;
use super::guard::Guard;
use super::heat_param::HeatParam;
use super::intersect::Intersect;
use super::kernel::regions::Regions;
use super::kernel::surfaces::Surfaces;
use super::map_direction::MapDirection;
use super::map_regions::MapRegions;
use super::profile::{Profile, Profiled};
use super::surface::Surface;
use super::zone::Zone;
use crate::geometry::{DVec2, Mesh, shapes};
use crate::node::{Context, Node, Scalars, Vectors};

const RIGID: f64 = f64::INFINITY;

fn mapped(mesh: &Mesh, map: impl Fn(DVec3) -> DVec3) -> Mesh {
    mesh.with_positions(mesh.positions().iter().copied().map(map).collect())
}

fn ball(level: u32, radius: f64, centre: [f64; 3]) -> Mesh {
    mapped(&shapes::icosphere(radius, level), |p| p + DVec3::from(centre))
}

/// In the plane y = 0, facing up.
fn floor(size: f64, cells: u32) -> Mesh {
    shapes::grid([size; 2], [cells; 2])
}

/// Several shapes as one body.
fn joined(meshes: &[Mesh]) -> Mesh {
    Mesh::merged(meshes)
}

fn off_axis(point: DVec3) -> f64 {
    point.x.hypot(point.z)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

struct Scene {
    bodies: Mesh,
    stiffness: Scalars,
    mask: Option<Scalars>,
    parts: Option<Scalars>,
    direction: DVec3,
    extent: f64,
    smoothing: f64,
    paint: Scalars,
    gamma: f64,
}

struct Resolved {
    regions: Arc<Regions>,
    u: Scalars,
    direction: Vectors,
    bulge_map: Scalars,
    unguarded: Mesh,
    mesh: Mesh,
    penetration: f64,
    context: Context,
}

impl Scene {
    /// Each body with its stiffness.
    fn new<const N: usize>(bodies: [(Mesh, f64); N]) -> Self {
        let stiffness = bodies.iter().flat_map(|(mesh, stiffness)| vec![*stiffness; mesh.vertex_count()]);
        let stiffness: Vec<f64> = stiffness.collect();
        let bodies = Mesh::merged(&bodies.map(|body| body.0));
        let stiffness = Scalars::on(&bodies, stiffness);
        Self {
            bodies,
            stiffness,
            mask: None,
            parts: None,
            direction: DVec3::ZERO,
            extent: 0.0,
            smoothing: 1.0,
            paint: 1.0.into(),
            gamma: 1.0,
        }
    }

    fn field(&self, value: impl Fn(DVec3) -> f64) -> Scalars {
        Scalars::on(&self.bodies, self.bodies.positions().iter().copied().map(value).collect::<Vec<_>>())
    }

    fn resolve(&self) -> Resolved {
        let (context, bodies) = (Context::default(), self.bodies.clone());
        let overlaps =
            Intersect { bodies: bodies.clone(), mask: self.mask.clone(), parts: self.parts.clone(), ignore: None }
                .run(&context)
                .unwrap()
                .overlaps;
        let directions = MapDirection { overlaps, direction: self.direction.into(), hint: DVec3::ZERO.into() }
            .run(&context)
            .unwrap()
            .directions;
        let mapping = MapRegions { directions }.run(&context).unwrap().mapping;
        let surfaces = Surface { mapping, stiffness: self.stiffness.clone(), limit: f64::INFINITY.into() }
            .run(&context)
            .unwrap()
            .surfaces;
        let zones = Zone { surfaces, tau: -0.5 }.run(&context).unwrap().zones;
        let heat = HeatParam { zones, extent: self.extent.into() }.run(&context).unwrap();
        let (regions, u) = (heat.regions, heat.u);
        let direction = DirectionField {
            regions: regions.clone(),
            u: u.clone(),
            normals: None,
            guide: DVec3::ZERO.into(),
            guide_weight: 0.0.into(),
            smoothing: self.smoothing,
        };
        let direction = direction.run(&context).unwrap().direction;
        let bulge = AnisotropicBulge { regions: regions.clone(), omega: 2.0, paint: self.paint.clone() };
        let bulge_map = bulge.run(&context).unwrap().bulge_map;
        let start = Amplitude { regions: regions.clone() }.run(&context).unwrap();
        let profile = Profile {
            regions: regions.clone(),
            u: u.clone(),
            direction: direction.clone(),
            amplitude: start.amplitude,
            slope: start.slope,
            bulge_map: bulge_map.clone(),

            shape: vec![DVec2::new(0.35, 1.0), DVec2::new(0.62, 0.5), DVec2::new(0.88, 0.0)],
            wrinkle_count: 0.0,
            wrinkle_height: 0.0,
        };
        let Profiled { dent, bulge } = profile.run(&context).unwrap();
        let profiled = Displace { bodies, dent, bulge, gamma: self.gamma.into() }.run(&context).unwrap();
        let guard = Guard {
            mesh: profiled.mesh.clone(),
            regions: regions.clone(),
            bulge: profiled.bulge,
            strain: 0.0.into(),
            tolerance: 0.002,
            rounds: 8,
        };
        let guarded = guard.run(&context).unwrap();
        let penetration = guarded.penetration.values().unwrap().iter().copied().fold(0.0, f64::max);
        Resolved {
            regions,
            u,
            direction,
            bulge_map,
            unguarded: profiled.mesh,
            mesh: guarded.mesh,
            penetration,
            context,
        }
    }
}

impl Resolved {
    fn surfaces(&self) -> &Surfaces {
        self.regions.surfaces()
    }

    fn before(&self) -> &Mesh {
        self.regions.mesh()
    }

    fn displacements(&self) -> Vec<DVec3> {
        self.mesh.positions().iter().zip(self.before().positions()).map(|(after, before)| after - before).collect()
    }

    fn volume_change(&self, body: usize) -> f64 {
        self.mesh.body(body).unwrap().volume() - self.before().body(body).unwrap().volume()
    }

    #[track_caller]
    fn assert_warns(&self, text: &str) {
        let warnings = self.context.warnings();
        assert!(warnings.iter().any(|warning| warning.contains(text)), "{warnings:?}");
    }
}
