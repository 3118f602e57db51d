//! Gives a hierarchy to joints that a file lists side by side.

use super::skeleton::{Joint, unknown_joint};
use crate::node::{Error, Literal, PortType, Result};

/// A joint's name and its parent's.
#[derive(Clone, Debug)]
pub struct Parentage([String; 2]);

impl PortType for Parentage {
    const NAME: &'static str = "joint and parent";

    fn from_literal(literal: &Literal) -> Result<Self> {
        if let Literal::Tuple(items) = literal
            && let [Literal::Text(joint), Literal::Text(parent)] = &items[..]
        {
            return Ok(Self([joint.clone(), parent.clone()]));
        }
        Err(Error::new(format!("expected (\"joint\", \"parent\"), found {literal}")))
    }
}

/// The first joint of a name.
fn find_joint(joints: &[Joint], name: &str) -> Result<usize> {
    let names = || joints.iter().map(|joint| joint.name.as_str());
    names().position(|known| known == name).ok_or_else(|| unknown_joint(name, names()))
}

pub(crate) fn reparent(joints: &mut [Joint], parents: &[Parentage]) -> Result<()> {
    link_webxr_hands(joints);
    for Parentage([joint, parent]) in parents {
        joints[find_joint(joints, joint)?].parent = Some(find_joint(joints, parent)?);
    }
    Ok(())
}

/// WebXR tracks each joint of a hand by itself, so its models have no hierarchy, but the standard fixes their names.
fn link_webxr_hands(joints: &mut [Joint]) {
    const PARTS: [&str; 5] = ["metacarpal", "phalanx-proximal", "phalanx-intermediate", "phalanx-distal", "tip"];
    for wrist in 0..joints.len() {
        if joints[wrist].name != "wrist" {
            continue;
        }
        let shared_parent = joints[wrist].parent;
        for digit in ["thumb", "index-finger", "middle-finger", "ring-finger", "pinky-finger"] {
            let mut parent = wrist;
            for name in PARTS.map(|part| format!("{digit}-{part}")) {
                if let Some(joint) = joints.iter().position(|joint| joint.name == name && joint.parent == shared_parent)
                {
                    joints[joint].parent = Some(parent);
                    parent = joint;
                }
            }
        }
    }
}
