//! Why a node failed.

use std::fmt;

/// The result of running a node.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a node failed. The engine adds the node, the frame and the place in the graph.
///
/// `?` makes one from any standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
}

impl Error {
    /// An error that states its cause, with the offending value.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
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
        Self { message }
    }
}
