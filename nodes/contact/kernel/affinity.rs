//! How nearly two contacts are one.
//!
//! Each contact has its own direction, threshold and extent, and these would jump when two contacts merge. So
//! every integral over a contact also takes in its neighbours', by a weight that reaches 1 as they touch.

use glam::DVec3;

use crate::geometry::smoothstep;

/// Points with a sphere around them.
pub(crate) struct Outline {
    points: Vec<DVec3>,
    centre: DVec3,
    radius: f64,
}

impl Outline {
    pub fn new(points: Vec<DVec3>) -> Self {
        let centre = points.iter().sum::<DVec3>() / points.len().max(1) as f64;
        let radius = points.iter().map(|point| point.distance_squared(centre)).fold(0.0, f64::max).sqrt();
        Self { points, centre, radius }
    }

    /// The least distance between the two outlines' points, or `limit` if that is less.
    pub fn gap(&self, other: &Self, limit: f64) -> f64 {
        if self.centre.distance(other.centre) >= self.radius + other.radius + limit {
            return limit;
        }
        self.points.iter().fold(limit, |gap, point| {
            if point.distance(other.centre) >= other.radius + gap {
                return gap;
            }
            other.points.iter().map(|p| p.distance_squared(*point)).fold(gap * gap, f64::min).sqrt()
        })
    }
}

/// For each curve, the curves within `reach` of it directly or through others, itself included, each with a
/// weight. A chain counts as its weakest link, so that a third contact sees two merging ones alike.
pub(crate) fn affinities(
    curves: &[Outline],
    reach: f64,
    likeness: impl Fn(usize, usize) -> f64,
) -> Vec<Vec<(usize, f64)>> {
    let mut links = Vec::new();
    for (i, curve) in curves.iter().enumerate() {
        let weights = curves[..i].iter().map(|other| 1.0 - smoothstep(0.0, reach, curve.gap(other, reach)));
        links.extend(
            weights
                .enumerate()
                .map(|(j, weight)| (j, weight * likeness(i, j)))
                .filter(|link| link.1 > 0.0)
                .map(|(j, weight)| (weight, i, j)),
        );
    }
    links.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut related: Vec<Vec<(usize, f64)>> = (0..curves.len()).map(|i| vec![(i, 1.0)]).collect();
    let mut component: Vec<usize> = (0..curves.len()).collect();
    for (weight, i, j) in links {
        if component[i] == component[j] {
            continue;
        }
        let [firsts, seconds] = [i, j].map(|member| related[member].iter().map(|entry| entry.0).collect::<Vec<_>>());
        for &second in &seconds {
            component[second] = component[i];
            for &first in &firsts {
                related[first].push((second, weight));
                related[second].push((first, weight));
            }
        }
    }
    related
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_third_contact_sees_two_touching_ones_alike() {
        let span = |from: f64, to: f64| Outline::new(vec![DVec3::X * from, DVec3::X * to]);
        let mut related =
            affinities(&[span(0.0, 5.0), span(5.0, 6.0), span(6.5, 7.0), span(9.0, 10.0)], 1.0, |_, _| 1.0);
        related.iter_mut().for_each(|related| related.sort_by_key(|entry| entry.0));
        assert_eq!(related[0], [(0, 1.0), (1, 1.0), (2, 0.5)]);
        assert_eq!(related[2], [(0, 0.5), (1, 0.5), (2, 1.0)]);
        assert_eq!(related[3], [(3, 1.0)]);
    }
}
