//! What each node and stock graph is for, by which the Tab menu groups them.

use crate::graph::Uses;

/// The everyday ones come first. A name that ends in a dot is the rest of a family.
const PURPOSES: [(&str, &str); 13] = [
    (
        "Whole deformers",
        "character scene-contact skin-contact contact delta-mush wrinkle jiggle shrinkwrap untangle imprint pose implicit-skin self-contact contact-many crease elastic-skin",
    ),
    (
        "Files and shapes",
        "scene.mesh_file skin.character scene.point_cache scene.sphere scene.box scene.grid scene.capsule scene.tube scene.torus scene.curve",
    ),
    ("Move and deform", "scene.transform scene.displace scene.smooth scene.mix scene.wrap deform."),
    (
        "Masks and formulas",
        "field.expression field.vector_expression field.painted field.sphere_mask field.box_mask field.group_mask field.color_mask field.texture field.ramp field.mix field.blur skin.joint_field",
    ),
    ("Other fields", "field."),
    (
        "Rigs and skinning",
        "skin.clip skin.linear_blend skin.dual_quaternion skin.skeleton skin.pose skin.harmonic_weights skin.transfer_weights skin.correctives skin.joint skin.parent skin.play skin.select skin.rig_file",
    ),
    ("Merge and switch", "scene.merge scene.body steps/pass scene."),
    ("Measure and test", "measure. contact-checks"),
    (YOURS, ""),
    ("Implicit flesh", "implicit. soft-balls dough"),
    ("Stages of contact", "contact. skin."),
    ("Stages of untangling", "untangle."),
    ("Stages of posing", "pose."),
];

/// Graphs beside the open one, and the nodes of plugins.
const YOURS: &str = "Your own";

/// Its purpose's place and title, and its own place within that.
pub fn purpose_of(uses: &Uses) -> (usize, &'static str, usize) {
    let find = |name: &str| {
        let mut purposes = PURPOSES.iter().enumerate();
        purposes
            .find_map(|(index, (title, names))| Some((index, *title, names.split(' ').position(|own| own == name)?)))
    };
    let family = uses.name().split_inclusive('.').next().filter(|_| matches!(uses, Uses::Node(_)));
    find(uses.name()).or(family.and_then(find)).or(find("")).unwrap_or((0, YOURS, 0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::stock_graphs;

    #[test]
    fn all_that_is_stock_has_a_purpose_and_all_that_is_named_exists() {
        let registry = crate::nodes::registry();
        let graphs = stock_graphs().filter(|name| !name.contains('/')).map(|name| Uses::Graph(name.into()));
        for uses in registry.kinds().map(|kind| Uses::Node(kind.name.into())).chain(graphs) {
            assert_ne!(purpose_of(&uses).1, YOURS, "{uses:?}");
        }
        for name in PURPOSES.iter().flat_map(|(_, names)| names.split_whitespace()).filter(|name| !name.ends_with('.'))
        {
            assert!(registry.get(name).is_some() || stock_graphs().any(|graph| graph == name), "{name}");
        }
        assert_eq!(
            [Uses::Node("studio.fold".into()), Uses::Graph("contact.ron".into())].map(|uses| purpose_of(&uses).1),
            [YOURS; 2]
        );
    }
}
