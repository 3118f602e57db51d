//! Alembic's transforms: a stack of operations, whose numbers change with time.

use glam::{DAffine3, DMat3, DMat4, DVec3};

use super::ogawa::{Reader, damaged};
use super::property::{Properties, Property};
use crate::geometry::rotation_of;
use crate::io::text::Result;

pub(super) struct Transform {
    operations: Option<Property>,
    values: Option<Property>,
    inherits: Option<Property>,
}

impl Transform {
    pub fn new(properties: &Properties) -> Self {
        let [operations, values, inherits] = [".ops", ".vals", ".inherits"].map(|name| properties.get(name));
        Self { operations, values, inherits }
    }

    pub fn properties(&self) -> impl Iterator<Item = &Property> {
        self.values.iter().chain(&self.inherits)
    }

    pub fn world_from_own(&self, reader: &Reader, seconds: f64, world_from_parent: DAffine3) -> Result<DAffine3> {
        let inherits = self.inherits.as_ref().map(|inherits| inherits.at(reader, seconds)).transpose()?;
        let above = if inherits.is_some_and(|own| own == [0.0]) { DAffine3::IDENTITY } else { world_from_parent };
        let (Some(operations), Some(values)) = (&self.operations, &self.values) else { return Ok(above) };
        let operations = operations.numbers(reader, 0)?;
        let at = |sample| compose(&operations, &values.numbers(reader, sample)?);
        Ok(above
            * match values.place(seconds) {
                (sample, None) => at(sample)?,
                (sample, Some((next, share))) => between([at(sample)?, at(next)?], share),
            })
    }
}

fn compose(operations: &[f64], mut values: &[f64]) -> Result<DAffine3> {
    let mut take = |count| values.split_off(..count).ok_or_else(|| damaged("a transform has too few numbers"));
    operations.iter().try_fold(DAffine3::IDENTITY, |all, &operation| {
        // The low bits only hint at what it was in Maya.
        Ok(all
            * match operation as u8 >> 4 {
                0 => DAffine3::from_scale(DVec3::from_slice(take(3)?)),
                1 => DAffine3::from_translation(DVec3::from_slice(take(3)?)),
                2 => {
                    let (axis, degrees) = (DVec3::from_slice(take(3)?).try_normalize(), take(1)?[0]);
                    axis.map_or(DAffine3::IDENTITY, |axis| DAffine3::from_axis_angle(axis, degrees.to_radians()))
                }
                3 => DAffine3::from_mat4(DMat4::from_cols_slice(take(16)?)),
                axis @ 4..=6 => DAffine3::from_axis_angle(DVec3::AXES[usize::from(axis - 4)], take(1)?[0].to_radians()),
                other => return Err(damaged(format!("{other} is no operation of a transform"))),
            })
    })
}

/// It turns evenly, where blending the matrices would shrink a spinning wheel.
fn between(ends: [DAffine3; 2], share: f64) -> DAffine3 {
    let turns = ends.map(|end| rotation_of(end.matrix3));
    let [from, to] = [0, 1].map(|end| DMat3::from_quat(turns[end].conjugate()) * ends[end].matrix3);
    let linear = DMat3::from_quat(turns[0].slerp(turns[1], share)) * (from + (to - from) * share);
    DAffine3::from_mat3_translation(linear, ends[0].translation.lerp(ends[1].translation, share))
}
