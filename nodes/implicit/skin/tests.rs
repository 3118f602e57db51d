use std::sync::Arc;

use glam::{DVec2, DVec3};
use parry3d_f64::bounding_volume::Aabb;

use super::kernel::distance_grid::DistanceGrid;
use super::kernel::hermite::Hermite;
use super::kernel::operator::Operator;
use super::operator::MakeOperator;
use crate::geometry::shapes;
use crate::node::{Context, Node};
use crate::nodes::implicit::kernel::field::FieldSample;

fn operator(contact: f64, bulge: f64) -> Arc<Operator> {
    MakeOperator { contact, bulge, angles: DVec2::new(50.0, 140.0) }.run(&Context::default()).unwrap().operator
}

#[test]
fn operators_meet_equations_1_and_2() {
    for operator in [operator(0.0, 0.0), operator(1.0, 0.0), operator(1.0, 0.3)] {
        for (slice, profile) in operator.profiles.iter().enumerate() {
            let g = |high: f64, low: f64| operator.at(high, low, slice as f64)[0];
            for f in (0..=40).map(|step| f64::from(step) / 40.0) {
                assert!((g(f, 0.0) - f).abs() < 1e-6 && g(1.0, f) == 1.0, "{slice} {f}");
                // The other field sets in with no kink.
                assert!(!(0.2..0.8).contains(&f) || operator.at(f, 0.0, slice as f64)[2].abs() < 0.05, "{slice} {f}");
            }
            for point in profile.windows(2).flat_map(|ends| [0.0, 0.3, 0.7].map(|share| ends[0].lerp(ends[1], share))) {
                assert!((g(point.x, point.y) - 0.5).abs() < 4e-3, "{slice} {point}");
            }
        }
    }
}

#[test]
fn contact_and_bulge_come_with_the_angle_between_the_gradients() {
    let join = |operator: &Operator, values: [f64; 2], other: DVec3| {
        operator
            .join(
                FieldSample { value: values[0], gradient: DVec3::X },
                FieldSample { value: values[1], gradient: other },
            )
            .value
    };
    let (union, contact, bulge) = (operator(0.0, 0.0), operator(1.0, 0.0), operator(1.0, 0.3));
    assert!(join(&union, [0.7; 2], -DVec3::X) > 0.65 && join(&contact, [0.7; 2], DVec3::X) > 0.65);
    assert!((join(&contact, [0.7; 2], -DVec3::X) - 0.5).abs() < 1e-6);
    assert!(join(&bulge, [0.47, 0.3], -DVec3::X) > 0.5 && join(&contact, [0.47, 0.3], -DVec3::X) < 0.5);
}

#[test]
fn a_fit_to_a_ball_is_round_and_its_vector_form_is_its_scalar_form() {
    let samples: Vec<_> = shapes::icosphere(0.5, 1).positions().iter().map(|&point| (point, 2.0 * point)).collect();
    let fitted = Hermite::through(&samples).unwrap();
    assert!(shapes::icosphere(0.5, 3).positions().iter().all(|&point| fitted.at(point).w.abs() < 1e-3));
    let (first, spacing) = (DVec3::new(-0.7, 0.1, 0.2), 0.05);
    for (node, step) in fitted.along_row(first, spacing, 29).zip(0..) {
        let point = first + f64::from(step) * spacing * DVec3::X;
        let slope = (fitted.at(point + 1e-6 * DVec3::Y).w - fitted.at(point - 1e-6 * DVec3::Y).w) / 2e-6;
        assert!(node.abs_diff_eq(fitted.at(point), 1e-12) && (slope - node.y).abs() < 1e-6);
    }
    assert!(Hermite::through(&[samples[0], (samples[0].0, -samples[0].1)]).is_none());
}

#[test]
fn the_grid_holds_a_quadratic_exactly() {
    let exact = |point: DVec3| FieldSample {
        value: point.length_squared() + point.x * point.y,
        gradient: 2.0 * point + DVec3::new(point.y, point.x, 0.0),
    };
    let grid = DistanceGrid::new(Aabb::new(-DVec3::ONE, DVec3::ONE), 0.3, |first, count| {
        (0..count).map(move |step| exact(first + 0.3 * step as f64 * DVec3::X))
    });
    let point = DVec3::new(0.37, -0.81, 0.05);
    assert!((grid.at(point).unwrap().value - exact(point).value).abs() < 1e-6 && grid.at(DVec3::X * 1.1).is_none());
}
