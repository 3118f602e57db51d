//! A graph as it is saved, for `pliant.Document`.

use std::path::PathBuf;

use pliant::graph::{self, Frames, GraphInput, NodeEntry, Uses};
use pyo3::prelude::*;

use crate::sources::{source_of, source_to_python};
use crate::types::role_of;
use crate::{nodes, refusal};

#[pyclass(module = "pliant._native")]
pub struct Document(pub graph::Document);

type Named<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// Its name, what it uses, how that is run, its inputs and its `bypass`.
type Entry<'py> = (String, String, &'static str, Named<'py>, Option<Bound<'py, PyAny>>);

/// Its name, its help, its default if it has one, and its range.
type Input<'py> = (String, String, Vec<Bound<'py, PyAny>>, Option<[f64; 2]>);

fn named<'a, 'py>(
    py: Python<'py>,
    sources: impl IntoIterator<Item = (&'a String, &'a graph::Source)>,
) -> PyResult<Named<'py>> {
    sources.into_iter().map(|(name, source)| Ok((name.clone(), source_to_python(py, source)?))).collect()
}

impl Document {
    fn entry(&mut self, node: &str) -> PyResult<&mut NodeEntry> {
        self.0.nodes.get_mut(node).ok_or_else(|| refusal(format!("there is no node `{node}`")))
    }
}

fn feed(entry: &mut NodeEntry, port: String, value: &Bound<PyAny>) -> PyResult<()> {
    let source = source_of(value).map_err(|error| refusal(format!("port `{port}`: {}", error.value(value.py()))))?;
    match port.as_str() {
        "bypass" => entry.bypass = Some(source),
        "node" | "graph" => return Err(refusal(format!("no port can be named `{port}`"))),
        _ => drop(entry.inputs.insert(port, source)),
    }
    Ok(())
}

#[pymethods]
impl Document {
    #[new]
    fn new() -> Self {
        Self(graph::Document::new())
    }

    /// Its paths stay with the file, wherever the working directory goes.
    #[staticmethod]
    fn open(graph: PathBuf) -> PyResult<Self> {
        let graph = if graph.is_file() { std::path::absolute(graph)? } else { graph };
        graph::Document::open(graph).map(Self).map_err(refusal)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        graph::Document::parse(text).map(Self).map_err(refusal)
    }

    /// Its text, and what its paths are relative to.
    fn state(&self) -> (String, Option<PathBuf>) {
        (self.0.to_ron(), self.0.home())
    }

    #[staticmethod]
    fn restore(text: &str, home: Option<PathBuf>) -> PyResult<Self> {
        Ok(Self(home.iter().fold(Self::parse(text)?.0, |document, home| document.with_home(home))))
    }

    /// Each input's name, label and group.
    fn labels(&self) -> Vec<(&str, &str, &str)> {
        self.0.inputs.iter().map(|(name, input)| (&**name, &*input.label, &*input.group)).collect()
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn to_ron(&self) -> String {
        self.0.to_ron()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path, &nodes::registry()).map_err(refusal)
    }

    #[getter]
    fn help(&self) -> &str {
        &self.0.help
    }

    #[setter]
    fn set_help(&mut self, help: String) {
        self.0.help = help;
    }

    fn frames(&self) -> Vec<f64> {
        self.0.frames.unwrap_or_default().iter_exact().collect()
    }

    fn set_frames(&mut self, first: f64, last: f64, step: f64) -> PyResult<()> {
        self.0.frames = Some(Frames::exact(first, last, step).map_err(refusal)?);
        Ok(())
    }

    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<Vec<Entry<'py>>> {
        let entries = self.0.nodes.iter().map(|(name, entry)| {
            let bypass = entry.bypass.as_ref().map(|source| source_to_python(py, source)).transpose()?;
            Ok((name.clone(), entry.uses.name().into(), entry.uses.keyword(), named(py, &entry.inputs)?, bypass))
        });
        entries.collect()
    }

    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Input<'py>>> {
        let inputs = self.0.inputs.iter().map(|(name, input)| {
            let default = input.default.iter().map(|source| source_to_python(py, source)).collect::<PyResult<_>>()?;
            Ok((name.clone(), input.help.clone(), default, input.range))
        });
        inputs.collect()
    }

    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Named<'py>> {
        named(py, &self.0.outputs)
    }

    fn add(&mut self, name: &str, used: &str, keyword: &str, inputs: Named) -> PyResult<()> {
        if self.0.nodes.contains_key(name) {
            return Err(refusal(format!("there is a node `{name}` already")));
        }
        let unknown = || refusal(format!("`{keyword}` is none of `graph`, `repeat`, `simulate` and `switch`"));
        let mut entry = NodeEntry::new(Uses::from_keyword(keyword, used).ok_or_else(unknown)?);
        inputs.into_iter().try_for_each(|(port, value)| feed(&mut entry, port, &value))?;
        self.0.add(name, entry);
        Ok(())
    }

    fn set(&mut self, node: &str, port: String, value: &Bound<PyAny>) -> PyResult<()> {
        feed(self.entry(node)?, port, value)
    }

    fn unset(&mut self, node: &str, port: &str) -> PyResult<()> {
        let entry = self.entry(node)?;
        entry.bypass.take_if(|_| port == "bypass");
        entry.inputs.shift_remove(port);
        Ok(())
    }

    fn remove(&mut self, node: &str) -> PyResult<()> {
        self.entry(node)?;
        self.0.nodes.shift_remove(node);
        self.0.layout.shift_remove(node);
        Ok(())
    }

    fn add_input(
        &mut self,
        name: String,
        texts: (String, String, String),
        default: Vec<Bound<PyAny>>,
        range: Option<[f64; 2]>,
        role: Option<Bound<PyAny>>,
    ) -> PyResult<()> {
        let mut input = GraphInput::default();
        (input.help, input.label, input.group) = texts;
        (input.default, input.range) = (default.first().map(source_of).transpose()?, range);
        input.role = role.as_ref().map(role_of).transpose()?;
        self.0.inputs.insert(name, input);
        Ok(())
    }

    fn add_output(&mut self, name: String, source: &Bound<PyAny>) -> PyResult<()> {
        self.0.outputs.insert(name, source_of(source)?);
        Ok(())
    }
}
