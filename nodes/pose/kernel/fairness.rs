//! The linearly precise functions of Wang, Jacobson, Barbič and Kavan (2015), with exact locality (§4.1, §4.2.2):
//!
//! `minimise wᵀ A w`, with `w = 1` at one manipulator, and 0 at the others and outside its region

use faer::Mat;

use super::hierarchy::Family;
use super::sparse::{Symmetric, add};
use super::tets::{Tets, faces};

/// A = KᵀM⁻¹K, with a row of K for each inner face: how much the slope across it jumps. Only linear functions cost
/// nothing.
pub(crate) fn fairness(tets: &Tets, laplacian: &Symmetric) -> Symmetric {
    let mut matrix = Symmetric::zero(tets.points.len());
    for same in faces(&tets.tets).chunk_by(|a, b| a.0 == b.0) {
        for [(_, first, apex), (_, second, other_apex)] in
            (0..same.len()).flat_map(|a| (0..a).map(move |b| [same[a], same[b]]))
        {
            let sides = [first, second].map(|tet| &tets.tets[tet]);
            let (gradients, volumes) =
                (sides.map(|tet| tet.gradients(&tets.points)), sides.map(|tet| tet.volume(&tets.points)));
            // Where the lattice forks, two copies lie on one side of a face, and must not hold each other.
            if gradients[0][apex].dot(gradients[1][other_apex]) > 0.0 {
                continue;
            }
            let (area, mut jump) = (3.0 * volumes[0] * gradients[0][apex], Vec::with_capacity(5));
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                sides[side]
                    .corners
                    .into_iter()
                    .zip(gradients[side])
                    .for_each(|(corner, gradient)| add(&mut jump, corner, sign * gradient.dot(area)));
            }
            matrix.add_square(&jump, 4.0 / (volumes[0] + volumes[1]));
        }
    }
    // Holds tetrahedra that hang on by an edge or a corner.
    for (row, entries) in matrix.0.iter_mut().zip(&laplacian.0) {
        entries.iter().for_each(|&(column, value)| add(row, column, 1e-11 * value / tets.size.powi(2)));
    }
    matrix
}

/// Eq. 11: a column for each manipulator, and a row for each free point and then each manipulator.
pub(crate) fn functions(fairness: &Symmetric, family: &Family) -> Option<Mat<f64>> {
    let (free_count, width) = (family.free.len(), family.manipulators.len());
    let mut values = Mat::zeros(free_count + width, width);
    for (column, &manipulator) in family.manipulators.iter().enumerate() {
        values[(free_count + column, column)] = 1.0;
        for (point, value) in &fairness.0[manipulator as usize] {
            family.free.binary_search(point).into_iter().for_each(|row| values[(row, column)] = -value);
        }
    }
    if free_count > 0 {
        fairness.factorize(&family.free)?.solve_columns(values.subrows_mut(0, free_count));
    }
    Some(values)
}
