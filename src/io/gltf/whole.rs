//! A glTF file with all that it holds, as one binary file.

use serde_json::Value;

use super::container::Container;
use super::glb::{Glb, edit, items, items_mut, member, number};
use crate::io::text::{Result, quoted};

impl Glb {
    /// Buffers and pictures in other files come into this one. Every list keeps its order but that of the buffers.
    pub(in crate::io) fn whole(file: &Container, warnings: &mut Vec<String>) -> Result<Self> {
        let mut glb = Self { json: file.json()?, ..Self::new() };
        // A buffer that only stands in for compressed views has no bytes, and stays apart.
        let is_fallback = |buffer: &Value| {
            buffer["extensions"].as_object().is_some_and(|all| all.values().any(|own| own["fallback"] == true))
        };
        let (mut buffers, mut places) = (vec![Value::Null], Vec::new());
        for (index, mut buffer) in edit(&mut glb.json, "buffers", std::mem::take).into_iter().enumerate() {
            buffer.as_object_mut().map(|members| members.remove("uri"));
            if is_fallback(&buffer) || index > 0 && file.document.buffers[index].uri.is_none() {
                places.push((buffers.len(), 0));
                buffers.push(buffer);
            } else {
                places.push((0, glb.append(file.buffer(index)?)));
                if buffers[0].is_null() {
                    buffers[0] = buffer;
                }
            }
        }
        *member(&mut glb.json, "buffers") = buffers.into();
        let relocate = |range: &mut Value| {
            if let Some(&(buffer, start)) = number(&range["buffer"]).and_then(|old| places.get(old)) {
                let offset = number(&range["byteOffset"]).unwrap_or(0).saturating_add(start);
                (range["buffer"], range["byteOffset"]) = (buffer.into(), offset.into());
            }
        };
        for view in items_mut(&mut glb.json, "bufferViews") {
            relocate(view);
            view.get_mut("extensions")
                .and_then(Value::as_object_mut)
                .into_iter()
                .flatten()
                .for_each(|own| relocate(own.1));
        }
        for index in 0..items(&glb.json, "images").len() {
            let Some(uri) = glb.json["images"][index]["uri"].as_str().map(String::from) else { continue };
            let embedded = file.load(&uri).and_then(|bytes| glb.embed_image(glb.json["images"][index].clone(), &bytes));
            match embedded {
                Ok(image) => glb.json["images"][index] = image,
                Err(cause) => warnings.push(format!("the picture {} is not embedded: {cause}", quoted(&uri))),
            }
        }
        Ok(glb)
    }

    /// The entry of an image, once its bytes are in this file.
    pub(super) fn embed_image(&mut self, mut image: Value, bytes: &[u8]) -> Result<Value> {
        let kind = match bytes {
            [0x89, b'P', b'N', b'G', ..] => "image/png".into(),
            [0xff, 0xd8, ..] => "image/jpeg".into(),
            [b'R', b'I', b'F', b'F', ..] => "image/webp".into(),
            [0xab, b'K', b'T', b'X', ..] => "image/ktx2".into(),
            _ => image.get("mimeType").cloned().ok_or("glTF takes PNG and JPEG, and it is neither")?,
        };
        *member(&mut image, "mimeType") = kind;
        image["bufferView"] = self.view(bytes, None).into();
        image.as_object_mut().map(|members| members.remove("uri"));
        Ok(image)
    }
}
