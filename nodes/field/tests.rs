use super::*;
use crate::geometry::{DVec2, DVec3, DVec4, Mesh, Polygons, Statement, shapes};
use crate::node::{Context, Node, Result, Scalars, Vectors};

fn run<N: Node>(node: N) -> Result<N::Outputs> {
    node.run(&Context::at(25, 24.0))
}

fn refusal<N: Node>(node: N) -> String {
    run(node).err().unwrap().to_string()
}

/// Two unit squares side by side along x, cut apart at x = 1: vertices 4 and 7 are copies of 1 and 2.
fn seamed(edit: impl FnOnce(&mut Polygons)) -> Mesh {
    let square = [DVec3::ZERO, DVec3::X, DVec3::new(1.0, 1.0, 0.0), DVec3::Y];
    let mut polygons = Polygons::default();
    polygons.faces.push(0..4);
    polygons.faces.push(4..8);
    edit(&mut polygons);
    Mesh::new([square, square.map(|corner| corner + DVec3::X)].concat(), polygons)
}

fn expression(text: &str, a: Scalars) -> Expression {
    let ([b, c, d], [va, vb]) = ([2.0, 3.0, 4.0].map(Scalars::constant), [DVec3::X, DVec3::Z].map(Vectors::constant));
    Expression { expression: text.into(), mesh: None, a, b, c, d, va, vb }
}

#[test]
fn each_body_gets_its_value() {
    let part = Mesh::from_faces(DVec3::AXES.to_vec(), [[0, 1, 2]]);
    let (mesh, own) = (Mesh::merged([&part, &part]), Scalars::on(&part, vec![1.0, 2.0, 3.0]));
    let field = run(PerBody { mesh: mesh.clone(), values: vec![f64::INFINITY.into(), own.clone()] }).unwrap().field;
    assert_eq!(field.values().unwrap()[2..], [f64::INFINITY, 1.0, 2.0, 3.0]);
    assert!(refusal(PerBody { mesh, values: vec![own] }).contains("1 value, but the mesh has 2 bodies"));
}

#[test]
fn solid_masks_ease_out_over_the_falloff() {
    let (mesh, center) = (shapes::grid([8.0, 1e-9], [8, 1]), DVec3::NEG_X * 4.0);
    let round = run(SphereMask { mesh: mesh.clone(), center, radius: 1.0, falloff: 2.0 }).unwrap().field;
    assert_eq!(round.values().unwrap()[..5], [1.0, 1.0, 0.5, 0.0, 0.0]);
    let (size, rotate) = (DVec3::new(1.0, 5.0, 1.0), DVec3::Z * 90.0);
    let square = run(BoxMask { mesh, center, size, rotate, falloff: 0.0 }).unwrap().field;
    assert_eq!(square.values().unwrap()[..5], [1.0, 1.0, 1.0, 0.0, 0.0]);
}

#[test]
fn a_group_mask_crosses_seams() {
    let mesh = seamed(|polygons| polygons.statements.push((1, Statement::Groups("arm hand".into()))));
    let node = |name: &str| GroupMask { mesh: mesh.clone(), name: name.into(), falloff: 2.0 };
    assert_eq!(run(node("hand")).unwrap().field.values().unwrap(), [0.5, 1.0, 1.0, 0.5, 1.0, 1.0, 1.0, 1.0]);
    assert!(refusal(node("hnad")).contains("did you mean `hand`"));
}

#[test]
fn colours_read_as_fractions_or_bytes() {
    for (green, expected) in [(0.25, 0.25), (51.0, 0.2)] {
        let mesh = seamed(|polygons| polygons.colours = vec![DVec4::new(0.0, green, 1.0, 1.0); 8]);
        assert_eq!(run(ColorMask { mesh, channel: Channel::Green }).unwrap().field.at(3), expected);
    }
    assert!(refusal(ColorMask { mesh: seamed(|_| ()), channel: Channel::Red }).contains("no vertex colours"));
}

#[test]
fn paint_on_a_seam_covers_both_banks() {
    let node = |vertex| Painted {
        mesh: seamed(|_| ()),
        values: vec![VertexValue { vertex, value: -2.0 }],
        background: 1.0.into(),
    };
    assert_eq!(run(node(4)).unwrap().field.values().unwrap(), [1.0, -2.0, 1.0, 1.0, -2.0, 1.0, 1.0, 1.0]);
    assert!(refusal(node(8)).contains("no vertex 8"));
}

#[test]
fn a_ramp_passes_through_its_points_and_holds_its_ends() {
    let field = Scalars::on(&seamed(|_| ()), vec![f64::NEG_INFINITY, 0.0, 1.0, 2.0, 4.0, 4.5, 5.0, 9.0]);
    let points = [(0.0, 0.0), (4.0, 32.0), (4.0, 2.0), (5.0, 0.0)].map(DVec2::from).to_vec();
    for (shape, expected) in [
        (RampShape::Step, [0.0, 0.0, 0.0, 0.0, 2.0, 2.0, 0.0, 0.0]),
        (RampShape::Linear, [0.0, 0.0, 8.0, 16.0, 2.0, 1.0, 0.0, 0.0]),
        (RampShape::Smooth, [0.0, 0.0, 5.0, 16.0, 2.0, 1.0, 0.0, 0.0]),
    ] {
        let mapped = run(Ramp { field: field.clone(), points: points.clone(), shape }).unwrap().field;
        assert_eq!(mapped.values().unwrap(), expected);
    }
    assert!(refusal(Ramp { field, points: vec![DVec2::X, DVec2::Y], shape: RampShape::Step }).contains("0 follows 1"));
}

#[test]
fn fields_mix_with_constants_but_not_across_meshes() {
    let factor = Scalars::on(&seamed(|_| ()), vec![0.25; 8]);
    assert_eq!(run(Mix { a: 4.0.into(), b: 8.0.into(), factor: factor.clone() }).unwrap().field.at(7), 5.0);
    let a = run(Normals { mesh: shapes::icosphere(1.0, 0) }).unwrap().field;
    assert!(
        refusal(MixVectors { a, b: DVec3::X.into(), factor, normalize: true })
            .contains("8 values, but the mesh has 12")
    );
}

#[test]
fn an_expression_sees_its_inputs_the_time_and_a_wired_field_s_mesh() {
    let constant = run(expression("a + b * c - d + va.x - vb.z + frame + time", 1.0.into())).unwrap().field;
    assert_eq!(constant.as_constant(), Some(29.0));
    assert!(refusal(expression("x", 1.0.into())).contains("needs a mesh"));

    let a = Scalars::on(&seamed(|_| ()), vec![10.0; 8]);
    let field = run(expression("a * x + n.z * index + z * p.y", a.clone())).unwrap().field;
    assert_eq!(field.values().unwrap(), [0.0, 11.0, 12.0, 3.0, 11.0, 25.0, 26.0, 12.0]);
    assert!(refusal(expression("1 / (y - 1)", a.clone())).contains("inf at vertex 2"));
    assert!(refusal(expression("p", a)).contains("field.vector_expression"));
}

#[test]
fn a_blur_crosses_seams() {
    let field = Scalars::on(&seamed(|_| ()), vec![0.0, 1.0, 1.0, 0.0, 1.0, 2.0, 2.0, 1.0]);
    let vectors = field.map(|value| DVec3::Y * value);
    let even = run(Blur { field, radius: Some(100.0) }).unwrap().field;
    assert!(even.values().unwrap().iter().all(|value| (value - 1.0).abs() < 1e-6));
    let directions = run(BlurVectors { field: vectors, radius: None, normalize: true }).unwrap().field;
    assert!(directions.at(0).abs_diff_eq(DVec3::Y, 1e-12));
}
