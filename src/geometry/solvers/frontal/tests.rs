use glam::{DVec3, Vec4};

use super::*;
use crate::geometry::shapes;
use crate::geometry::solvers::cholesky::Pattern;
use crate::geometry::solvers::dissection::Dissection;

/// The fronts of a random part of a torus.
fn random_fronts(random: &mut fastrand::Rng) -> Arc<Fronts> {
    let mesh = shapes::torus(1.0, 0.4, [random.u32(3..40), random.u32(3..25)]);
    let (order, share) = (Dissection::of(mesh.topology()), 0.3 + random.f64());
    let kept: Vec<u32> = (0..mesh.vertex_count() as u32).filter(|_| random.f64() < share).collect();
    let number = |rank: u32| Some(kept.binary_search(&rank).ok()? as u32);
    let edges = order.edges.iter().filter_map(|&[low, high]| Some([number(low)?, number(high)?]));
    Fronts::new(Arc::new(edges.collect()), &kept.iter().map(|&rank| order.block_at[rank as usize]).collect::<Vec<_>>())
}

#[test]
fn agrees_with_faer_and_with_its_own_scalar_form() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..60 {
        let fronts = random_fronts(&mut random);
        let weights: Vec<f32> = fronts.edges.iter().map(|_| 0.01 + random.f32()).collect();
        let grounds =
            [1.0, 0.01].map(|most| (0..fronts.ground).map(|_| most * (0.1 + random.f32())).collect::<Vec<_>>());
        let side = |_| Vec4::from([(); 4].map(|()| random.f32() - 0.5)) * f32::from(random.u8(..) < 30);
        let sides: Vec<Vec4> = (0..fronts.ground).map(side).collect();
        let grounds = grounds.each_ref().map(Vec::as_slice);

        let mut scalar = [(); 2].map(|()| Factor::empty(fronts.clone()));
        let network = elimination::Network { edges: &fronts.edges, weights: &weights, grounds };
        assert!(elimination::eliminate(pulp::Scalar256b, &fronts, &network, &mut scalar));
        let mut edges: Vec<([u32; 2], f64)> =
            fronts.edges.iter().zip(&weights).map(|(&ends, &w)| (ends, w.into())).collect();
        edges.sort_by_key(|edge| edge.0[1]);
        let pattern = Pattern::new(sides.len(), edges.iter().map(|edge| edge.0)).unwrap();
        for (matrix, factor) in fronts.factorize(&weights, grounds).unwrap().iter().enumerate() {
            let (solved, mut plain) = (factor.solve(sides.clone()), [&sides[..], &[Vec4::ZERO]].concat());
            scalar[matrix].substitute(pulp::Scalar256b, &mut plain);
            assert_eq!(solved, plain[..sides.len()]);

            let masses: Vec<f64> = grounds[matrix].iter().map(|&ground| ground.into()).collect();
            let mut expected: Vec<[f64; 4]> = sides.iter().map(|side| side.as_dvec4().into()).collect();
            pattern.factorize_laplacian(edges.iter().map(|edge| edge.1), &masses).unwrap().solve(&mut expected);
            let largest = expected.as_flattened().iter().fold(0.0, |most, value| value.abs().max(most));
            assert!(solved.iter().zip(expected).all(|(a, b)| a.as_dvec4().abs_diff_eq(b.into(), 3e-6 * largest)));
        }
    }
}

#[test]
fn a_network_that_hangs_on_one_faint_tie_takes_its_value_at_any_scale() {
    let (order, mut random) = (Dissection::of(shapes::icosphere(1.0, 4).topology()), fastrand::Rng::with_seed(8));
    let weights: Vec<f32> = order.edges.iter().map(|_| 10f32.powf(8.0 * random.f32() - 4.0)).collect();
    let (mut grounds, mut sides) = (vec![0.0; order.block_at.len()], vec![DVec3::ZERO; order.block_at.len()]);
    grounds[100] = 1e-15;
    let [factor] = Fronts::new(order.edges.clone(), &order.block_at).factorize(&weights, [&grounds]).unwrap();
    for value in [1e-100, 1.0, 1e100] {
        sides[100] = DVec3::splat(1e-15 * value);
        assert!(factor.solve_vectors(&sides).iter().all(|solved| (solved.x / value - 1.0).abs() < 1e-5));
    }
}

#[test]
fn a_part_with_no_ground_is_refused() {
    let fronts = Fronts::new(Arc::new(vec![[0, 1]]), &[0, 0, 2]);
    assert!(fronts.factorize(&[2.0], [&[0.0, 1.0, 1.0]]).is_some());
    assert!(fronts.factorize(&[2.0], [&[0.0, 0.0, 1.0]]).is_none());
    assert!(fronts.factorize(&[2.0], [&[1.0; 3], &[1.0, 1.0, 0.0]]).is_none());
}
