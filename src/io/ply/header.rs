//! A PLY file's header, and the numbers that follow it.

use crate::io::text::{lines, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

/// A type of number, with its size in bytes.
#[derive(Clone, Copy)]
pub(super) struct Scalar(pub Kind, pub usize);

pub(super) struct Property {
    pub name: String,
    pub item: Scalar,
    /// Set for a list.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// What follows the header.
pub(super) struct Body<'a> {
    bytes: &'a [u8],
    encoding: Encoding,
}

fn scalar(name: &str) -> Result<Scalar, String> {
    Ok(match name {
        "char" | "int8" => Scalar(Kind::Signed, 1),
        "uchar" | "uint8" => Scalar(Kind::Unsigned, 1),
        "short" | "int16" => Scalar(Kind::Signed, 2),
        "ushort" | "uint16" => Scalar(Kind::Unsigned, 2),
        "int" | "int32" => Scalar(Kind::Signed, 4),
        "uint" | "uint32" => Scalar(Kind::Unsigned, 4),
        "float" | "float32" => Scalar(Kind::Float, 4),
        "double" | "float64" => Scalar(Kind::Float, 8),
        _ => return Err(format!("{} is no type of PLY", quoted(name))),
    })
}

/// Checks each element's count against the bytes that there are, so that a false one allocates nothing.
pub(super) fn split(bytes: &[u8]) -> Result<(Vec<Element>, Body<'_>), String> {
    const END: &[u8] = b"end_header";
    let starts_line =
        |at: usize| matches!(bytes[..at].iter().rfind(|byte| !b" \t".contains(byte)), Some(b'\n' | b'\r'));
    let end = (0..bytes.len()).find(|&at| bytes[at..].starts_with(END) && starts_line(at));
    let (header, rest) = bytes.split_at(end.ok_or("is not a PLY file: it has no `end_header`")?);
    let (header, mut encoding, mut elements) = (String::from_utf8_lossy(header), None, Vec::<Element>::new());
    for (line, number) in lines(&header).zip(1..) {
        parse_line(&line.to_lowercase(), &mut encoding, &mut elements)
            .map_err(|cause| format!("line {number}: {cause}"))?;
    }
    let encoding = encoding.ok_or("its header states no format")?;
    // Binary data may begin with a byte that looks like a line's end, so the header's own kind of ending counts.
    let rest = &rest[END.len()..];
    let ending =
        if header.trim_end_matches([' ', '\t']).ends_with("\r\n") && rest.starts_with(b"\r\n") { 2 } else { 1 };
    let body = Body { bytes: rest.get(ending..).unwrap_or_default(), encoding };
    for element in &elements {
        let size = |property: &Property| {
            if encoding == Encoding::Text { 1 } else { property.length.unwrap_or(property.item).1 }
        };
        if element.count.saturating_mul(element.properties.iter().map(size).sum::<usize>().max(1)) > body.bytes.len() {
            let (count, name) = (element.count, quoted(&element.name));
            return Err(format!(
                "is cut short: its header states {count} of {name}, but only {} bytes follow",
                body.bytes.len()
            ));
        }
    }
    Ok((elements, body))
}

fn parse_line(line: &str, encoding: &mut Option<Encoding>, elements: &mut Vec<Element>) -> Result<(), String> {
    let (name, item, length) = match line.split_whitespace().collect::<Vec<_>>()[..] {
        [] | ["ply"] | ["comment" | "obj_info", ..] => return Ok(()),
        ["format", format, _] => {
            *encoding = Some(match format {
                "ascii" => Encoding::Text,
                "binary_little_endian" => Encoding::LittleEndian,
                "binary_big_endian" => Encoding::BigEndian,
                _ => return Err(format!("{} is no format of PLY", quoted(format))),
            });
            return Ok(());
        }
        ["element", name, count] if elements.iter().all(|known| known.name != name) && elements.len() < 100 => {
            let count = count.parse().map_err(|_| format!("{} is no count", quoted(count)))?;
            elements.push(Element { name: name.into(), count, properties: Vec::new() });
            return Ok(());
        }
        ["property", "list", length, item, name] => (name, scalar(item)?, Some(scalar(length)?)),
        ["property", item, name] => (name, scalar(item)?, None),
        _ => return Err(format!("{} does not belong in a PLY header", quoted(line))),
    };
    let element = elements.last_mut().ok_or("a property comes before any element")?;
    element.properties.push(Property { name: name.into(), item, length });
    Ok(())
}

impl Body<'_> {
    pub fn number(&mut self, Scalar(kind, size): Scalar) -> Result<f64, String> {
        const SHORT: &str = "the file ends too soon";
        if self.encoding == Encoding::Text {
            let text = self.bytes.trim_ascii_start();
            let (word, rest) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
            self.bytes = rest;
            let word = String::from_utf8_lossy(word);
            return word.parse().map_err(|_| {
                if word.is_empty() { SHORT.into() } else { format!("{} is not a number", quoted(&word)) }
            });
        }
        let (word, rest) = self.bytes.split_at_checked(size).ok_or(SHORT)?;
        self.bytes = rest;
        let shift_in = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.encoding == Encoding::BigEndian {
            word.iter().fold(0, shift_in)
        } else {
            word.iter().rfold(0, shift_in)
        };
        Ok(match (kind, size) {
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
        })
    }

    pub fn is_spent(&self) -> bool {
        self.bytes.trim_ascii().iter().all(|&byte| byte == 0 || byte == 0x1a)
    }
}
