//! Nothing pops: no displacement changes much faster than the bodies move.

use super::*;

/// The largest change of any displacement between two steps, over the step.
fn largest_jump([from, to]: [f64; 2], steps: u32, scene: impl Fn(f64) -> Scene) -> f64 {
    let step = (to - from) / f64::from(steps);
    let frames: Vec<_> = (0..=steps).map(|k| scene(from + step * f64::from(k)).resolve().displacements()).collect();
    assert!(frames[steps as usize].iter().any(|moved| moved.length() > 0.02));
    let jumps = frames.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| a.distance(*b)));
    jumps.fold(0.0, f64::max) / step.abs()
}

#[test]
fn from_first_touch() {
    let jump = largest_jump([-0.01, 0.2], 70, |depth| {
        Scene::new([(ball(3, 1.0, [0.03, 1.0 - depth, 0.02]), 1.0), (ball(3, 1.2, [0.0, -1.2, 0.0]), 1.0)])
    });
    assert!(jump < 2.0, "{jump}");
}

#[test]
fn while_two_contacts_merge() {
    // Two unequal lobes, with a saddle between them.
    let peanut = mapped(&shapes::icosphere(1.0, 4), |p| {
        let waist = 1.0 - 0.35 * (-6.0 * p.x * p.x).exp();
        DVec3::new(1.5 * p.x, 0.6 * p.y * waist + 0.03 * p.x, 0.6 * p.z * waist)
    });
    let scene = |height: f64| Scene::new([(mapped(&peanut, |p| p + DVec3::Y * height), 1.0), (floor(8.0, 80), 1.0)]);
    let count = |height| scene(height).resolve().surfaces().overlaps().contacts.len();
    assert_eq!([0.5, 0.45, 0.34].map(count), [0, 2, 1]);
    let jump = largest_jump([0.5, 0.34], 100, scene);
    assert!(jump < 2.0, "{jump}");
}

#[test]
fn while_a_contact_is_born_in_anothers_bulge() {
    let jump = largest_jump([-0.06, 0.12], 90, |depth| {
        let pokers = joined(&[ball(3, 1.0, [0.0, 0.7, 0.0]), ball(3, 0.3, [1.4, 0.3 - depth, 0.03])]);
        Scene::new([(pokers, 1.0), (floor(7.0, 70), 0.0)])
    });
    // The bulge between the two has to make way, and is 25 steps high.
    assert!(jump < 4.0, "{jump}");
}

#[test]
fn while_two_regions_meet() {
    let jump = largest_jump([3.6, 2.0], 160, |x| {
        let pokers = joined(&[ball(3, 1.0, [-1.0, 0.8, 0.0]), ball(3, 0.6, [x - 1.0, 0.5, 0.03])]);
        Scene::new([(pokers, 1.0), (floor(9.0, 72), 0.0)])
    });
    assert!(jump < 1.0, "{jump}");
}
