//! Gets the JSON and the buffers out of a `.gltf` or `.glb` file.

use std::cell::{Cell, OnceCell, RefCell};
use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;

use super::schema::{Buffer, Document, Node};
use super::{Result, item, meshopt};
use crate::io::text::{decode, quoted};
use crate::io::{FileError, files};

const MAX_BYTES: u64 = 2 << 30;
/// Accessors may overlap or have no data, so a small file can ask for any amount.
const MAX_NUMBERS: usize = 500_000_000;

/// A parsed file. A buffer is loaded when it is first read, so one that holds only textures may be missing.
pub struct Container<'a> {
    pub document: Document,
    text: String,
    folder: &'a Path,
    buffers: Vec<OnceCell<Result<Vec<u8>>>>,
    /// For each buffer view that is compressed, its bytes.
    inflated: Vec<OnceCell<Result<Vec<u8>>>>,
    /// The numbers of the accessors whose Draco mesh has been decoded.
    pub(super) decoded: RefCell<FxHashMap<usize, Vec<f64>>>,
    numbers_read: Cell<usize>,
}

impl<'a> Container<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let bytes = read_file(path).map_err(|error| error.message)?;
        let (json, binary) = if bytes.starts_with(b"glTF") { split_glb(&bytes)? } else { (bytes, None) };
        let mut text = decode(json).0;
        text.truncate(text.trim_end_matches('\0').len());
        let mut document = parse(&text)?;
        document.extensions_required.iter().try_for_each(|extension| check_extension(extension))?;
        // A library of meshes, with no scene to place them.
        if document.nodes.is_empty() {
            let alone = |mesh| Node { mesh: Some(mesh), ..Node::default() };
            (document.nodes, document.scenes) = ((0..document.meshes.len()).map(alone).collect(), Vec::new());
            document.scene = None;
        }
        let mut buffers = vec![OnceCell::new(); document.buffers.len()];
        if let (Some(Buffer { uri: None, .. }), Some(binary)) = (document.buffers.first(), binary) {
            buffers[0] = Ok(binary).into();
        }
        let (folder, inflated) = (path.parent().unwrap_or(path), vec![OnceCell::new(); document.buffer_views.len()]);
        Ok(Self { document, text, folder, buffers, inflated, decoded: RefCell::default(), numbers_read: Cell::new(0) })
    }

    /// All of the JSON, with what the schema leaves out.
    pub(super) fn json(&self) -> Result<Value> {
        serde_json::from_str(&self.text).map_err(|cause| format!("is not valid glTF: {cause}"))
    }

    /// A buffer view's bytes, decompressed if need be.
    pub fn view(&self, index: usize) -> Result<&[u8]> {
        let view = item(&self.document.buffer_views, "buffer view", index)?;
        let part = |buffer: usize, offset: usize, length: usize| {
            let bytes = self.buffer(buffer)?.get(offset..).and_then(|rest| rest.get(..length));
            bytes.ok_or_else(|| format!("buffer view {index} runs past the end of buffer {buffer}"))
        };
        let Some(packed) = &view.extensions.meshopt else {
            return part(view.buffer, view.byte_offset, view.byte_length);
        };
        let inflate = || {
            self.afford(packed.count.saturating_mul(packed.byte_stride) / 4)?;
            let bytes = part(packed.buffer, packed.byte_offset, packed.byte_length)?;
            meshopt::decode(packed, bytes).map_err(|cause| format!("buffer view {index}: {cause}"))
        };
        self.inflated[index].get_or_init(inflate).as_deref().map_err(Clone::clone)
    }

    pub fn buffer(&self, index: usize) -> Result<&[u8]> {
        let Buffer { uri, byte_length } = item(&self.document.buffers, "buffer", index)?;
        let load = || self.load(uri.as_deref().ok_or("it has no URI, and the file has no binary chunk for it")?);
        let bytes =
            self.buffers[index].get_or_init(load).as_ref().map_err(|cause| format!("buffer {index}: {cause}"))?;
        bytes.get(..*byte_length).ok_or_else(|| {
            let name = uri.as_deref().map(|uri| format!(" ({})", quoted(uri))).unwrap_or_default();
            format!("buffer {index}{name} is cut short: it has {} of {byte_length} bytes", bytes.len())
        })
    }

    /// Counts numbers that are about to be made against the file's limit.
    pub fn afford(&self, numbers: usize) -> Result<()> {
        self.numbers_read.set(self.numbers_read.get().saturating_add(numbers));
        check_total(self.numbers_read.get())
    }

    pub(super) fn load(&self, uri: &str) -> Result<Vec<u8>> {
        if let Some((kind, data)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(',')) {
            let mut data: Vec<u8> = percent_decode_str(data).collect();
            if !kind.ends_with(";base64") {
                return Ok(data);
            }
            data.retain(|byte| !byte.is_ascii_whitespace() && *byte != b'=');
            return STANDARD_NO_PAD.decode(data).map_err(|cause| format!("its data is not base64: {cause}"));
        }
        if uri.contains("://") {
            return Err(format!("{} is not fetched; put it beside this file and use a relative URI", quoted(uri)));
        }
        read_file(&self.locate(uri)).map_err(|error| error.to_string())
    }

    fn locate(&self, uri: &str) -> PathBuf {
        // Not every exporter escapes, and some write Windows separators.
        let unescaped = percent_decode_str(uri).decode_utf8_lossy();
        let paths = [&*unescaped, uri, &unescaped.replace('\\', "/")].map(|name| self.folder.join(name));
        paths.iter().find(|path| path.exists()).unwrap_or(&paths[0]).clone()
    }

    /// Fails before any is read if the clips alone are over the limit, as all their numbers are kept.
    pub fn check_clip_sizes(&self) -> Result<()> {
        let samplers = self
            .document
            .animations
            .iter()
            .flat_map(|clip| clip.channels.iter().filter_map(|channel| clip.samplers.get(channel.sampler)));
        let accessors =
            samplers.flat_map(|own| [own.input, own.output]).filter_map(|at| self.document.accessors.get(at));
        check_total(accessors.map(|own| own.count.saturating_mul(own.width())).fold(0, usize::saturating_add))
    }
}

fn check_total(numbers: usize) -> Result<()> {
    if numbers > MAX_NUMBERS {
        return Err(format!("the file expands to more than the limit of {MAX_NUMBERS} numbers"));
    }
    Ok(())
}

/// The files that a glTF file keeps its buffers in; none if it can't be read.
pub(crate) fn buffer_files(path: &Path) -> Vec<PathBuf> {
    let Ok(file) = Container::open(path) else { return Vec::new() };
    let uris = file.document.buffers.iter().filter_map(|buffer| buffer.uri.as_deref());
    uris.filter(|uri| !uri.starts_with("data:") && !uri.contains("://")).map(|uri| file.locate(uri)).collect()
}

fn read_file(path: &Path) -> std::result::Result<Vec<u8>, FileError> {
    let (file, length) = files::open(path)?;
    if length > MAX_BYTES {
        return Err(FileError::new(path, format!("has {length} bytes; the limit is 2 GiB")));
    }
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(length).read_to_end(&mut bytes).map_err(|cause| FileError::unreadable(path, cause))?;
    Ok(bytes)
}

/// The JSON chunk and the binary one.
fn split_glb(bytes: &[u8]) -> Result<(Vec<u8>, Option<Vec<u8>>)> {
    let cut = || format!("is cut short, at {} bytes", bytes.len());
    let word = |at: usize| {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(cut);
        word.map(|word| u32::from_le_bytes(*word) as usize)
    };
    check_version(&word(4)?.to_string())?;
    let (mut at, mut json, mut binary) = (12, None, None);
    while at + 8 <= word(8)? && binary.is_none() {
        let chunk = bytes.get(at + 4..at + 8 + word(at)?).ok_or_else(cut)?;
        match chunk.split_at(4) {
            (b"JSON", data) => json = Some(data.to_vec()),
            (b"BIN\0", data) => binary = Some(data.to_vec()),
            _ => {}
        }
        at += 4 + chunk.len();
    }
    Ok((json.ok_or("has no JSON chunk")?, binary))
}

fn parse(json: &str) -> Result<Document> {
    #[derive(Deserialize)]
    struct Header {
        asset: Asset,
    }
    #[derive(Deserialize)]
    struct Asset {
        version: String,
    }
    if !json.trim_start().starts_with('{') {
        return Err(
            if json.trim().is_empty() { "is empty" } else { "is not a glTF file (.gltf or .glb), nor FBX" }.into()
        );
    }
    let invalid = |cause| format!("is not valid glTF: {cause}");
    check_version(&serde_json::from_str::<Header>(json).map_err(invalid)?.asset.version)?;
    // The specification lets an integer be written `1.0`. Reading the text directly is what gives faults a line.
    let leniently = || serde_json::from_value(with_integers(serde_json::from_str(json).ok()?)).ok();
    serde_json::from_str(json).or_else(|cause| leniently().ok_or_else(|| invalid(cause)))
}

fn with_integers(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(with_integers).collect(),
        Value::Object(members) => members.into_iter().map(|(name, member)| (name, with_integers(member))).collect(),
        other => match other.as_f64() {
            Some(number) if f64::from(number as u32) == number => (number as u32).into(),
            _ => other,
        },
    }
}

fn check_version(version: &str) -> Result<()> {
    match version.split('.').next() {
        Some("2") => Ok(()),
        _ => Err(format!("is glTF version {}; export it as glTF 2.0", quoted(version))),
    }
}

/// Fails unless an extension is read, or has no bearing on the shapes and their motion.
fn check_extension(name: &str) -> Result<()> {
    const KNOWN: [&str; 10] = [
        "KHR_draco_mesh_compression",
        "_meshopt_compression",
        "KHR_mesh_quantization",
        "_materials_",
        "_texture_",
        "_lights_",
        "_techniques_",
        "KHR_xmp",
        "KHR_node_visibility",
        "KHR_animation_pointer",
    ];
    match KNOWN.iter().any(|part| name.contains(part)) {
        true => Ok(()),
        false => Err(format!("requires the extension {}, which is not read; re-export it without", quoted(name))),
    }
}
