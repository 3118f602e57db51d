//! The words and numbers of a file, which may hold binary blocks.

use std::fmt::Display;
use std::path::Path;

use glam::DVec3;

use crate::io::text::quoted;
use crate::io::{FileError, MAX_COORDINATE};

pub(super) struct Words<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    at: usize,
    /// Whether numbers are little-endian bytes.
    pub is_binary: bool,
}

impl<'a> Words<'a> {
    pub fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, bytes, at: 0, is_binary: false }
    }

    pub fn fault(&self, message: impl Display) -> FileError {
        let read = &self.bytes[..self.at];
        if self.is_binary {
            return FileError::new(self.path, format!("byte {}: {message}", self.at));
        }
        let ends = read
            .iter()
            .enumerate()
            .filter(|&(at, &byte)| byte == b'\n' || (byte == b'\r' && read.get(at + 1) != Some(&b'\n')));
        FileError { line: Some(ends.count() + 1), ..FileError::new(self.path, message) }
    }

    fn take_while(&mut self, holds: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().take_while(|byte| holds(byte)).count();
        self.at += length;
        &rest[..length]
    }

    /// Leaves out comments, which start with `#`.
    pub fn next(&mut self) -> Option<&'a str> {
        loop {
            self.take_while(u8::is_ascii_whitespace);
            match self.take_while(|byte| !byte.is_ascii_whitespace()) {
                [] => return None,
                [b'#', ..] => _ = self.take_while(|byte| !b"\r\n".contains(byte)),
                word => return Some(str::from_utf8(word).unwrap_or("\u{fffd}")),
            }
        }
    }

    pub fn word(&mut self) -> Result<&'a str, FileError> {
        self.next().ok_or_else(|| self.fault("the file ends too soon"))
    }

    pub fn expect(&mut self, expected: &str) -> Result<(), FileError> {
        let word = self.word()?;
        if word == expected {
            Ok(())
        } else {
            Err(self.fault(format!("expected `{expected}`, found {}", quoted(word))))
        }
    }

    /// Goes to the start of a binary block.
    pub fn end_line(&mut self) {
        if self.is_binary {
            self.take_while(|&byte| byte != b'\n');
            self.at = self.bytes.len().min(self.at + 1);
        }
    }

    pub fn skip_past(&mut self, mark: &str) -> Result<(), FileError> {
        let found = self.bytes[self.at..].windows(mark.len()).position(|window| window == mark.as_bytes());
        self.at += found.ok_or_else(|| self.fault(format!("{} is missing", quoted(mark))))? + mark.len();
        Ok(())
    }

    fn bits(&mut self, size: usize) -> Result<u64, FileError> {
        let bytes = self.bytes.get(self.at..self.at + size).ok_or_else(|| self.fault("the file ends too soon"))?;
        self.at += size;
        Ok(bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    pub fn written_count(&mut self) -> Result<u64, FileError> {
        let word = self.word()?;
        word.parse().map_err(|_| self.fault(format!("expected a whole number, found {}", quoted(word))))
    }

    /// In binary, it takes `size` bytes.
    pub fn count(&mut self, size: usize) -> Result<u64, FileError> {
        if self.is_binary { self.bits(size) } else { self.written_count() }
    }

    /// A number that is not needed.
    pub fn skip(&mut self, size: usize) -> Result<(), FileError> {
        if self.is_binary { self.bits(size).map(drop) } else { self.number().map(drop) }
    }

    fn number(&mut self) -> Result<f64, FileError> {
        if self.is_binary {
            return self.bits(8).map(f64::from_bits);
        }
        let word = self.word()?;
        word.parse().map_err(|_| self.fault(format!("expected a number, found {}", quoted(word))))
    }

    pub fn point(&mut self) -> Result<DVec3, FileError> {
        let point = DVec3::new(self.number()?, self.number()?, self.number()?);
        if point.abs().cmple(DVec3::splat(MAX_COORDINATE)).all() {
            return Ok(point);
        }
        Err(self.fault(format!("a coordinate is not a number within ±{MAX_COORDINATE:e}")))
    }
}
