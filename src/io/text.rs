//! Decoding and writing the text of mesh files.

use std::io::{self, Write};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 and UTF-16. Anything else is taken for Windows-1252, which keeps every byte; the flag says so.
pub(super) fn decode(mut bytes: Vec<u8>) -> (String, bool) {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    if encoding != UTF_8 {
        return (encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned(), false);
    }
    bytes.drain(..mark);
    match String::from_utf8(bytes) {
        Ok(text) => (text, false),
        Err(failure) => (WINDOWS_1252.decode_without_bom_handling(failure.as_bytes()).0.into_owned(), true),
    }
}

/// The lines of a text, whether they end in LF, CR LF or CR.
pub(super) fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        let end = text.bytes().position(|byte| byte == b'\n' || byte == b'\r').unwrap_or(text.len());
        let (line, rest) = text.split_at(end);
        text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default();
        Some(line)
    })
}

/// A word from a file, made safe to show in a message.
pub(super) fn quoted(word: &str) -> String {
    let start: String = word.chars().take(40).collect();
    format!("`{}{}`", start.escape_debug(), if start.len() < word.len() { "…" } else { "" })
}

/// A cause, to which each caller adds the place and the last one the file.
pub(super) type Result<T> = std::result::Result<T, String>;

/// A name from a file, fit for one line of a message or an OBJ file.
pub(super) fn plain_name(name: Option<&str>) -> Option<String> {
    let name = name?.replace(char::is_control, " ");
    Some(name.trim().to_owned()).filter(|name| !name.is_empty())
}

/// A name as one word that means nothing special in an OBJ file.
pub(crate) fn obj_name(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c == '\\' || c == '#', "_")
}

/// One line at a time, without the cost of `format!`.
#[derive(Default)]
pub(super) struct Row(Vec<u8>);

impl Row {
    pub fn bytes(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend_from_slice(bytes.as_ref());
        self
    }

    /// Starts a word.
    pub fn space(&mut self) -> &mut Self {
        if self.0.is_empty() { self } else { self.bytes(" ") }
    }

    pub fn integer(&mut self, value: impl itoa::Integer) -> &mut Self {
        self.bytes(itoa::Buffer::new().format(value))
    }

    /// Each number as a word, with the fewest digits that read back exactly.
    pub fn numbers(&mut self, values: &[f64]) -> &mut Self {
        for &value in values {
            self.space().bytes(zmij::Buffer::new().format(value));
        }
        self
    }

    pub fn end(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.0.push(b'\n');
        let written = out.write_all(&self.0);
        self.0.clear();
        written
    }
}
