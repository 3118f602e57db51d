//! Reads a USD file through the node that the Python package declares for that.

use std::path::Path;

use crate::frame::Frame;
use crate::io::split_path;
use crate::node::{Cancel, Context, Error, FilePath, Port, Result, Time, Value};

/// What is to be read of a stage.
#[derive(Clone, Default)]
pub(crate) struct UsdSelection {
    pub include: Vec<String>,
    pub exclude: Vec<String>,
}

/// The outputs of the reader on one frame.
pub(crate) struct UsdScene {
    outputs: Vec<(&'static str, Value)>,
    pub warnings: Vec<String>,
}

impl UsdScene {
    /// With no `frame`, it reads only what is the same on all.
    pub fn read(path: &Path, selection: &UsdSelection, frame: Option<f64>, context: &Context) -> Result<Self> {
        let (file, names) = split_path(path);
        let advice = "is USD, which only the Python package's `pliant` reads; install that with its extra `[usd]`";
        let reader = context.usd_reader().ok_or_else(|| Error::new(format!("{}: {advice}", file.display())))?;
        let inputs = [
            FilePath::new(file).into_value(),
            format!("/{}", names.join("/")).into_value(),
            selection.include.clone().into_value(),
            selection.exclude.clone().into_value(),
            frame.is_none().into_value(),
        ];
        // A time code is a frame, so the rate has no effect.
        let time = Time { frame: frame.map_or(Frame::ONE, Frame::nearest), fps: 1.0 };
        let own = Context::new(Some(time), Cancel::default(), Default::default());
        Ok(Self { outputs: reader.call(&inputs, &own)?, warnings: own.warnings() })
    }

    pub fn get<T: Port>(&self, output: &str) -> Result<T> {
        let found = self.outputs.iter().find(|(name, _)| *name == output).and_then(|(_, value)| value.get());
        found.ok_or_else(|| Error::new(format!("the USD reader gives no `{output}` that is {}", T::port_type())))
    }

    /// Passes the warnings on.
    pub fn told(self, context: &Context) -> Self {
        self.warnings.iter().for_each(|warning| context.warn(warning));
        self
    }
}
