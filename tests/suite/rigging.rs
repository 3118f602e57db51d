//! Values and meshes that a rig drives.

use pliant::geometry::{DVec3, Mesh};

use crate::probes::{assert_says, fault_of, ports_at};

/// A limb along y with joints at -2, -1, 1 and 2, in a pose.
fn limb(rotate: &str) -> String {
    format!(
        r#"arm: (node: "scene.capsule", radius: 0.3, length: 3.6, segments: 12), bones: (node: "skin.skeleton", points: [(0, -2, 0), (0, -1, 0), (0, 1, 0), (0, 2, 0)]),
        weights: (node: "skin.harmonic_weights", mesh: Wire("arm"), skeleton: Wire("bones")),
        pose: (node: "skin.pose", skeleton: Wire("bones"), axes: World, rotate: {rotate})"#
    )
}

fn distance(a: &Mesh, b: &Mesh) -> f64 {
    a.positions().iter().zip(b.positions()).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max)
}

#[test]
fn a_joint_tells_its_place_bend_and_twist_and_carries_a_mesh() {
    let nodes = limb(r#"[("joint1", (0, 0, -90)), ("joint2", (0, 40, 30))]"#)
        + r#", joint: (node: "skin.joint", skeleton: Wire("pose"), joint: "joint2"), ball: (node: "scene.sphere", center: (0, 1, 0)),
        last: (node: "skin.parent", mesh: Wire("ball"), skeleton: Wire("pose"), joint: "joint2")"#;
    let [position]: [DVec3; 1] = ports_at(&nodes, ["joint.position"], 1);
    let [bend, twist]: [f64; 2] = ports_at(&nodes, ["joint.bend", "joint.twist"], 1);
    assert!(
        position.distance(DVec3::new(2.0, -1.0, 0.0)) < 1e-12
            && (bend - 30.0).abs() < 1e-9
            && (twist - 40.0).abs() < 1e-9,
        "{bend} {twist}"
    );
    let [ball]: [Mesh; 1] = ports_at(&nodes, ["last.mesh"], 1);
    assert!(ball.positions().iter().all(|p| (p.distance(position) - 1.0).abs() < 1e-12));
    assert_says(fault_of(&nodes.replace(r#"joint: "joint2""#, r#"joint: "elbow""#)), &["`joint`", "no joint `elbow`"]);
}

#[test]
fn weights_that_are_transferred_to_the_same_mesh_skin_it_alike() {
    let nodes = limb(r#"[("joint1", (0, 0, -70))]"#)
        + r#", copied: (node: "skin.transfer_weights", mesh: Wire("arm"), weights: Wire("weights")),
        a: (node: "skin.linear_blend", mesh: Wire("arm"), weights: Wire("weights"), skeleton: Wire("pose")),
        b: (node: "skin.linear_blend", mesh: Wire("arm"), weights: Wire("copied"), skeleton: Wire("pose"))"#;
    let [a, b] = ports_at(&nodes, ["a.mesh", "b.mesh"], 1);
    assert!(distance(&a, &b) < 1e-12);
}

/// The limb in a pose, with sculpts at two angles of the first joint and at one of the second.
fn corrected(rotate: &str) -> String {
    let sculpts = [("joint1", 45, -1), ("joint1", 100, -1), ("joint2", 90, 1)].into_iter().enumerate().map(|(k, (joint, angle, height))| {
        format!(
            r#"pose{k}: (node: "skin.pose", skeleton: Wire("bones"), axes: World, rotate: [("{joint}", (0, 0, {angle}))]),
            base{k}: (node: "skin.linear_blend", mesh: Wire("arm"), weights: Wire("weights"), skeleton: Wire("pose{k}")),
            clay{k}: (node: "field.expression", mesh: Wire("base{k}"), expression: "0.1 * ({k} + 1) * smoothstep(0.4, 0, abs(rest.y - {height}))"),
            sculpt{k}: (node: "scene.displace", mesh: Wire("base{k}"), amount: Wire("clay{k}")),"#
        )
    });
    format!(
        r#"{}, {} last: (node: "skin.correctives", mesh: Wire("arm"), weights: Wire("weights"), skeleton: Wire("pose"),
            sculpts: [Wire("sculpt0"), Wire("sculpt1"), Wire("sculpt2")], poses: [Wire("pose0"), Wire("pose1"), Wire("pose2")]),
        skinned: (node: "skin.linear_blend", mesh: Wire("last"), weights: Wire("weights"), skeleton: Wire("pose"))"#,
        limb(rotate),
        sculpts.collect::<String>()
    )
}

#[test]
fn correctives_give_each_sculpt_in_its_pose_and_nothing_at_rest() {
    for (rotate, expected) in [
        ("[]", "arm"),
        (r#"[("joint1", (0, 0, 45))]"#, "sculpt0"),
        (r#"[("joint1", (0, 0, 100))]"#, "sculpt1"),
        (r#"[("joint2", (0, 0, 90))]"#, "sculpt2"),
    ] {
        let [found, expected] = ports_at(&corrected(rotate), ["skinned.mesh", &format!("{expected}.mesh")], 1);
        assert!(distance(&found, &expected) < 1e-5, "{rotate}");
    }
    let same = corrected("[]").replace("(0, 0, 100)", "(0, 0, 45)");
    assert_says(fault_of(&same), &["`poses`", "same as another"]);
}

#[test]
fn correctives_come_in_smoothly_and_joints_do_not_affect_each_other() {
    let activations = |first: i32| {
        let rotate = format!(r#"[("joint1", (0, 0, {first})), ("joint2", (0, 0, 90))]"#);
        ports_at::<Vec<f64>, 1>(&corrected(&rotate), ["last.activations"], 1)[0].clone()
    };
    let all: Vec<Vec<f64>> = (-2..=13).map(|step| activations(10 * step)).collect();
    assert!(
        all.iter().all(|own| (own[2] - 1.0).abs() < 1e-9 && own.iter().all(|weight| (0.0..1.5).contains(weight))),
        "{all:?}"
    );
    assert!(all.windows(2).all(|pair| (0..2).all(|k| (pair[0][k] - pair[1][k]).abs() < 0.35)), "{all:?}");
}
