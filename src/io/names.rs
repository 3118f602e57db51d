//! Names of meshes, joints and materials.

use indexmap::IndexSet;

use super::text::{obj_name, plain_name};

/// What faces call a file's materials. One that has no name, or that of an earlier one, goes by its number.
pub(super) fn material_names<'a>(given: impl Iterator<Item = Option<&'a str>>) -> Vec<String> {
    let mut names = IndexSet::new();
    for (number, name) in given.enumerate() {
        let mut name = obj_name(&plain_name(name).unwrap_or_else(|| format!("material{number}")));
        while !names.insert(name.clone()) {
            name = format!("{name}.{number}");
        }
    }
    names.into_iter().collect()
}

/// Only `*` has a meaning, since rigs have brackets, dots and colons in their names.
pub(crate) fn fits(pattern: &str, name: &str) -> bool {
    let Some((first, others)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = others.rsplit_once('*').unwrap_or(("", others));
    let between = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    between.and_then(|rest| middle.split('*').try_fold(rest, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn a_star_stands_for_any_text_and_nothing_else_is_special() {
        for pattern in ["*", "**", "leg[1].L", "leg*", "*.L", "l*[*]*L", "leg[1].L*"] {
            assert!(fits(pattern, "leg[1].L"), "{pattern}");
        }
        assert!(fits("a*a", "aba") && !fits("ab*ba", "aba"));
        for pattern in ["", "leg", "*.R", "leg1.L", "leg[1]?L", "leg[1].L*L", "*1*1*", "Leg*"] {
            assert!(!fits(pattern, "leg[1].L"), "{pattern}");
        }
    }
}
