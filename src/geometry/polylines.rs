//! Curves: meshes whose vertices are joined by lines, as OBJ's `l` joins them.

use glam::DVec3;

use super::{Mesh, Polygons, Statement};

impl Mesh {
    /// A line through these points, and back to the first if it is `closed`.
    pub(crate) fn polyline(points: Vec<DVec3>, closed: bool) -> Self {
        let vertices = (0..points.len() as u32).chain(closed.then_some(0));
        let statements = vec![(0, Statement::Line(vertices.map(|vertex| (vertex, None)).collect()))];
        Self::new(points, Polygons { statements, ..Polygons::default() })
    }

    /// The two vertices of each segment of its lines, in order.
    pub(crate) fn line_segments(&self) -> Vec<[usize; 2]> {
        let lines = self.topology().polygons().statements.iter().filter_map(|(_, statement)| match statement {
            Statement::Line(line) => Some(line),
            _ => None,
        });
        lines.flat_map(|line| line.array_windows().map(|[from, to]| [from.0 as usize, to.0 as usize])).collect()
    }

    /// The ends of those segments.
    pub(crate) fn lines(&self) -> Vec<[DVec3; 2]> {
        self.line_segments().into_iter().map(|ends| ends.map(|vertex| self.positions()[vertex])).collect()
    }
}

/// How far along a segment its nearest point lies, from 0 to 1.
#[inline]
pub(crate) fn share_along([from, to]: [DVec3; 2], point: DVec3) -> f64 {
    ((point - from).dot(to - from) / from.distance_squared(to).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// A Catmull-Rom spline through the points, with `steps` segments from each to the next. An open one goes on
/// straight past its ends.
pub(crate) fn spline(points: &[DVec3], closed: bool, steps: u32) -> Vec<DVec3> {
    let count = points.len() as isize;
    let at = |index: isize| match index {
        _ if closed => points[index.rem_euclid(count) as usize],
        -1 => 2.0 * points[0] - points[1],
        _ if index == count => 2.0 * points[index as usize - 1] - points[index as usize - 2],
        _ => points[index as usize],
    };
    let span = |first: isize| {
        let [before, from, to, after] = [-1, 0, 1, 2].map(|offset| at(first + offset));
        let (start, end, chord) = (0.5 * (to - before), 0.5 * (after - from), to - from);
        let hermite =
            move |t: f64| from + t * (start + t * (3.0 * chord - 2.0 * start - end + t * (start + end - 2.0 * chord)));
        (0..steps).map(move |step| hermite(f64::from(step) / f64::from(steps)))
    };
    (0..count - isize::from(!closed)).flat_map(span).chain(points.last().copied().filter(|_| !closed)).collect()
}
