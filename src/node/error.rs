//! Why a node failed.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// The result of running a node.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a node failed. The engine adds the node, the frame and the place in the graph.
///
/// `?` makes one from any standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    pub(crate) cause: Cause,
}

/// An error of the host's own, kept for it. It has no part in comparisons.
#[derive(Debug, Default)]
pub(crate) struct Cause(AssertUnwindSafe<Option<Arc<dyn std::error::Error + Send + Sync>>>);

impl Cause {
    pub fn get(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.as_deref().map(|cause| cause as _)
    }
}

impl Clone for Cause {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.clone()))
    }
}

impl PartialEq for Cause {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Cause {}

impl Error {
    /// An error that states its cause, with the offending value.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), cause: Cause::default() }
    }

    /// Keeps another error, such as a script's exception, as the `source` of the graph's error.
    pub fn caused_by(self, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self { cause: Cause(AssertUnwindSafe(Some(Arc::new(cause)))), ..self }
    }

    /// An error that lies with one input.
    pub fn at_port(port: &str, message: impl fmt::Display) -> Self {
        Self::new(format!("port `{port}`: {message}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        let mut message = error.to_string();
        for cause in std::iter::successors(error.source(), |cause| cause.source()) {
            let cause = cause.to_string();
            if !message.contains(&cause) {
                message = format!("{message}: {cause}");
            }
        }
        Self::new(message)
    }
}
