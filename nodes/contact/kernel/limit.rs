//! A dent that meets its limit, as over bone.

/// The share of the limit up to which a dent is as it was. Nearer to 1, its floor would have a kinked edge.
const KNEE: f64 = 0.6;

/// The depth that is made, which nears the limit and never passes it, and its rate of change with the depth asked for.
pub(crate) fn limited(depth: f64, limit: f64) -> (f64, f64) {
    let (knee, room) = (KNEE * limit, (1.0 - KNEE) * limit);
    if depth <= knee {
        return (depth, 1.0);
    }
    let share = ((depth - knee) / room).tanh();
    (knee + room * share, 1.0 - share * share)
}

#[cfg(test)]
mod tests {
    use super::limited;

    #[test]
    fn it_stays_under_the_limit_and_its_slope_is_its_derivative() {
        assert_eq!([limited(3.0, f64::INFINITY), limited(3.0, 0.0)], [(3.0, 1.0), (0.0, 0.0)]);
        for depth in (0..100).map(|step| 0.05 * f64::from(step)) {
            let ((made, slope), (next, _)) = (limited(depth, 2.0), limited(depth + 1e-7, 2.0));
            assert!(made <= depth.min(2.0) && ((next - made) / 1e-7 - slope).abs() < 1e-6, "{depth}");
        }
    }
}
