//! Makes materials, and copies them from file to file with their textures.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::FLOAT;
use super::container::Container;
use super::glb::{Glb, edit, items, items_mut, number};
use crate::io::names::material_names;
use crate::io::text::{Result, quoted};

/// A picture's name, and its bytes or why they can't be had.
pub(in crate::io) type Picture = (String, Result<Vec<u8>>);

/// A material of another format, in glTF's terms.
pub(in crate::io) struct Plain {
    pub name: String,
    /// Linear, with opacity.
    pub colour: [f64; 4],
    pub metalness: f64,
    pub roughness: f64,
    pub emission: [f64; 3],
    /// For the base colour, the normals and the emission.
    pub pictures: [Option<Picture>; 3],
}

/// A file's materials, and where those that have been copied have gone.
pub(crate) struct Materials {
    file: Glb,
    names: Vec<String>,
    /// By the list, and the number in it.
    copies: BTreeMap<(&'static str, usize), usize>,
}

/// Calls `keeps` on each reference to a texture within a material, and removes those for which it fails.
fn retain_textures(object: &mut Value, keeps: &mut impl FnMut(&mut Value) -> bool) {
    let Some(members) = object.as_object_mut() else { return };
    members.retain(|name, member| {
        if name.ends_with("Texture") && member.get("index").is_some() {
            return keeps(member);
        }
        if name != "extras" {
            retain_textures(member, keeps);
        }
        true
    });
}

/// Adds the names of all extensions within an item.
fn extensions_in(item: &Value, names: &mut Vec<Value>) {
    for (name, member) in item.as_object().into_iter().flatten().filter(|(name, _)| *name != "extras") {
        for extension in member.as_object().filter(|_| name == "extensions").into_iter().flat_map(|all| all.keys()) {
            names.extend((!names.contains(&json!(extension))).then(|| json!(extension)));
        }
        extensions_in(member, names);
    }
}

impl Materials {
    /// For meshes as Pliant reads them, whose quantised UVs have had their material's transform.
    pub(in crate::io) fn of_gltf(source: &Container, warnings: &mut Vec<String>) -> Result<Self> {
        let (document, mut file) = (&source.document, Glb::whole(source, warnings)?);
        for primitive in document.meshes.iter().flat_map(|mesh| &mesh.primitives) {
            let uvs = primitive.attributes.get("TEXCOORD_0").and_then(|&uvs| document.accessors.get(uvs));
            let material = primitive.material.filter(|_| uvs.is_some_and(|uvs| uvs.component_type != FLOAT));
            if let Some(material) = material.and_then(|at| items_mut(&mut file.json, "materials").get_mut(at)) {
                retain_textures(material, &mut |texture| {
                    let extensions = texture.get_mut("extensions").and_then(Value::as_object_mut);
                    extensions.map(|all| all.remove("KHR_texture_transform"));
                    true
                });
            }
        }
        let names = material_names(document.materials.iter().map(|material| material.name.as_deref()));
        Ok(Self { file, names, copies: BTreeMap::new() })
    }

    pub(in crate::io) fn of_plain(all: impl Iterator<Item = Plain>, warnings: &mut Vec<String>) -> Self {
        let (mut file, mut names, mut textures) = (Glb::new(), Vec::new(), BTreeMap::new());
        for Plain { name, mut colour, metalness, roughness, mut emission, pictures } in all {
            let [base, normals, glow] = pictures.map(|picture| {
                let (name, bytes) = picture?;
                *textures.entry(name).or_insert_with_key(|name| {
                    let image = bytes.and_then(|bytes| file.embed_image(json!({"name": name}), &bytes));
                    let warn = |cause| warnings.push(format!("the picture {} is left out: {cause}", quoted(name)));
                    let source = file.push("images", image.map_err(warn).ok()?);
                    Some(file.push("textures", json!({"source": source})))
                })
            });
            // In these formats a picture takes the place of the colour, which in glTF would tint it.
            base.iter().for_each(|_| colour[..3].fill(1.0));
            glow.iter().for_each(|_| emission.fill(1.0));
            let share = |number: f64| if number > 0.0 { number.min(1.0) } else { 0.0 };
            let mut material = json!({
                "name": name,
                "pbrMetallicRoughness": {
                    "baseColorFactor": colour.map(share),
                    "metallicFactor": share(metalness),
                    "roughnessFactor": share(roughness),
                    "baseColorTexture": {"index": base},
                },
                "normalTexture": {"index": normals},
                "emissiveTexture": {"index": glow},
                "emissiveFactor": emission.map(share),
                "alphaMode": if colour[3] < 1.0 { "BLEND" } else { "OPAQUE" },
            });
            retain_textures(&mut material, &mut |texture| !texture["index"].is_null());
            file.push("materials", material);
            names.push(name);
        }
        Self { file, names, copies: BTreeMap::new() }
    }

    /// The bytes of an image.
    pub fn picture(&self, image: usize) -> Option<&[u8]> {
        let view = &self.file.json["bufferViews"][number(&self.file.json["images"][image]["bufferView"])?];
        self.file.binary.get(number(&view["byteOffset"])?..)?.get(..number(&view["byteLength"])?)
    }

    /// Each material's name, its linear base colour, and the number of the image that multiplies that.
    #[cfg(feature = "editor")]
    pub fn base_colours(&self) -> impl Iterator<Item = (&str, [f32; 3], Option<usize>)> {
        self.names.iter().zip(items(&self.file.json, "materials")).map(|(name, material)| {
            let base = &material["pbrMetallicRoughness"];
            let texture = Some(&base["baseColorTexture"]).filter(|own| number(&own["texCoord"]).unwrap_or(0) == 0);
            let image = texture.and_then(|own| number(&self.file.json["textures"][number(&own["index"])?]["source"]));
            (name.as_str(), [0, 1, 2].map(|part| base["baseColorFactor"][part].as_f64().unwrap_or(1.0) as f32), image)
        })
    }

    /// The number in `to` of the material of this name. It loses the textures that need UVs other than the first set,
    /// or all unless the faces have UVs. All copies must go to one file.
    pub(super) fn copy(&mut self, name: &str, has_uvs: bool, to: &mut Glb) -> Option<usize> {
        let index = self.names.iter().position(|own| own == name)?;
        self.copy_item("materials", index, to, |this, material, to| {
            retain_textures(material, &mut |reference| {
                let is_usable = has_uvs && number(&reference["texCoord"]).unwrap_or(0) == 0;
                let copy = number(&reference["index"]).filter(|_| is_usable).and_then(|at| this.copy_texture(at, to));
                copy.inspect(|&copy| reference["index"] = copy.into()).is_some()
            });
            Some(())
        })
    }

    fn copy_texture(&mut self, index: usize, to: &mut Glb) -> Option<usize> {
        self.copy_item("textures", index, to, |this, texture, to| {
            if let Some(sampler) = number(&texture["sampler"]) {
                texture["sampler"] = this.copy_item("samplers", sampler, to, |_, _, _| Some(()))?.into();
            }
            let mut copy_source = |holder: &mut Value| {
                if let Some(image) = number(&holder["source"]) {
                    holder["source"] = this.copy_image(image, to)?.into();
                }
                Some(())
            };
            copy_source(texture)?;
            let extensions = texture.get_mut("extensions").and_then(Value::as_object_mut);
            extensions.into_iter().flatten().try_for_each(|(_, holder)| copy_source(holder))
        })
    }

    fn copy_image(&mut self, index: usize, to: &mut Glb) -> Option<usize> {
        self.copy_item("images", index, to, |this, image, to| {
            let bytes = this.picture(index)?;
            to.embed_image(image.take(), bytes).ok().map(|copy| *image = copy)
        })
    }

    /// Copies an item once. `relink` copies what it refers to.
    fn copy_item(
        &mut self,
        list: &'static str,
        index: usize,
        to: &mut Glb,
        relink: impl FnOnce(&mut Self, &mut Value, &mut Glb) -> Option<()>,
    ) -> Option<usize> {
        if !self.copies.contains_key(&(list, index)) {
            let mut item = items(&self.file.json, list).get(index)?.clone();
            relink(self, &mut item, to)?;
            edit(&mut to.json, "extensionsUsed", |names| extensions_in(&item, names));
            self.copies.insert((list, index), to.push(list, item));
        }
        self.copies.get(&(list, index)).copied()
    }
}
