//! What an input means to the engine, the editor and hosts, beyond its type.

use std::fmt;
use std::str::FromStr;

use super::{Error, Type, suggestion};
use crate::geometry::Mesh;

/// What an input is for, where its type doesn't tell. It prints and parses as the name of its variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// A mesh in its rest pose. A host feeds it that pose instead of the animated one.
    RestPose,
    /// The whole frame on which a simulation starts. A host sets it to its scene's first frame.
    StartFrame,
    /// A list of `("joint", amount)` that scales a deformation joint by joint. The editor gives it sliders.
    JointAmounts,
}

impl Role {
    const NAMES: [(Self, &str); 3] =
        [(Self::RestPose, "RestPose"), (Self::StartFrame, "StartFrame"), (Self::JointAmounts, "JointAmounts")];

    /// The role of an input that declares none. Graphs and nodes written for 0.2.0 and earlier rely on these names.
    pub(crate) fn implied_by_name(name: &str) -> Option<Self> {
        match name {
            "start_frame" => Some(Self::StartFrame),
            "amounts" => Some(Self::JointAmounts),
            _ => matches!(name.rsplit('_').next(), Some("rest" | "reference")).then_some(Self::RestPose),
        }
    }

    /// Fails unless an input of this type can have the role.
    pub(crate) fn check(self, port_type: &Type) -> Result<(), String> {
        let is_list = port_type.as_optional().unwrap_or(port_type).as_list().is_some();
        let (suits, needed) = match self {
            Self::RestPose => (port_type.holds::<Mesh>(), "a mesh"),
            Self::StartFrame => (!is_list && (port_type.holds::<i64>() || port_type.holds::<u32>()), "a whole number"),
            Self::JointAmounts => (is_list, "a list"),
        };
        if suits { Ok(()) } else { Err(format!("the role {self} is for {needed}, but it takes {port_type}")) }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl FromStr for Role {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::NAMES.iter().find(|(_, known)| *known == name).map(|(role, _)| *role);
        let hint = || suggestion(name, Self::NAMES.map(|(_, known)| known));
        found.ok_or_else(|| Error::new(format!("there is no role `{name}`{}", hint())))
    }
}
