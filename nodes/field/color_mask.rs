use crate::geometry::{DVec4, Mesh};
use crate::node::{Context, Error, Node, Result, Scalars, choice, node};

choice! {
    /// A part of a vertex colour.
    pub enum Channel {
        /// The mean of red, green and blue.
        Gray,
        /// Red.
        Red,
        /// Green.
        Green,
        /// Blue.
        Blue,
        /// Opacity.
        Alpha,
    }
}

node! {
    /// Reads a mask that was painted as vertex colours.
    ///
    /// Colours run from 0 to 1, or to 255 if all are whole numbers and some exceed 1.
    #[kind = "field.color_mask"]
    pub struct ColorMask {
        /// A mesh whose file has vertex colours.
        mesh: Mesh,
        /// The part of the colour to read.
        channel: Channel = Channel::Gray,
    }
    pub struct ColorMaskOutputs {
        /// The channel, from 0 to 1.
        #[shown(Mask)]
        field: Scalars,
    }
}

impl Node for ColorMask {
    fn run(self, _: &Context) -> Result<ColorMaskOutputs> {
        let topology = self.mesh.topology();
        let colours = &topology.polygons().colours;
        if colours.is_empty() {
            return Err(Error::at_port("mesh", "it has no vertex colours"));
        }
        let pick = |colour: &DVec4| match self.channel {
            Channel::Gray => colour.truncate().element_sum() / 3.0,
            Channel::Red => colour.x,
            Channel::Green => colour.y,
            Channel::Blue => colour.z,
            Channel::Alpha => colour.w,
        };
        // Opacity is judged by itself: it is 1 where a file of bytes gives none.
        let peak =
            |colour: &DVec4| if self.channel == Channel::Alpha { colour.w } else { colour.truncate().max_element() };
        let mut mask = Vec::with_capacity(colours.len());
        for body in topology.body_ranges().into_iter().map(|vertices| &colours[vertices]) {
            let in_bytes = body.iter().all(|c| c.fract() == DVec4::ZERO) && body.iter().any(|c| peak(c) > 1.0);
            mask.extend(body.iter().map(|colour| (pick(colour) / if in_bytes { 255.0 } else { 1.0 }).clamp(0.0, 1.0)));
        }
        topology.copy_across_seams(&mut mask);
        Ok(ColorMaskOutputs { field: Scalars::on(&self.mesh, mask) })
    }
}
