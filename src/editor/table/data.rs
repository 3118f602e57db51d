//! What the table lists: a row for each vertex, and a column for each number of each field.

use glam::DVec3;

use crate::node::{Layer, VertexData};
use crate::render::{Look, Subject};

#[derive(Clone, Default, PartialEq)]
pub struct Options {
    pub skips_zeros: bool,
    /// A column's heading, and whether the largest come first.
    pub sort: Option<(String, bool)>,
}

#[derive(Clone, Copy)]
pub enum Column {
    Number,
    Position(usize),
    /// A field, and of a vector the axis.
    Field(usize, usize),
}

pub struct Row {
    number: usize,
    body: usize,
    pub position: DVec3,
    /// What the histogram counts.
    pub amount: f64,
}

#[derive(Default)]
pub struct Data {
    pub columns: Vec<(String, Column)>,
    /// The name of the rows' amounts.
    pub quantity: String,
    pub rows: Vec<Row>,
    /// For each body, each field if it has it.
    fields: Vec<Vec<Option<VertexData>>>,
}

const AXES: [&str; 3] = ["x", "y", "z"];

impl Data {
    pub fn new(subject: &Subject, look: &Look, options: &Options) -> Self {
        let mut data = Self::of_vertices(subject, look).unwrap_or_else(|| Self::of_lines(subject));
        data.columns.extend((0..3).map(|axis| (AXES[axis].into(), Column::Position(axis))));
        let mut rows = std::mem::take(&mut data.rows);
        rows.retain(|row| !options.skips_zeros || row.amount != 0.0);
        if let Some((heading, is_falling)) = &options.sort
            && let Some(&(_, column)) = data.columns.iter().find(|(own, _)| own == heading)
        {
            let key =
                |row: &Row| data.cell(row, column).map_or(f64::NAN, |cell| if *is_falling { -cell } else { cell });
            rows.sort_by(|a, b| key(a).total_cmp(&key(b)));
        }
        Self { rows, ..data }
    }

    /// The shown field comes first.
    fn of_vertices(subject: &Subject, look: &Look) -> Option<Self> {
        let shown = subject.field_name(look.field.as_deref());
        let mut bodies = look.visible(subject);
        bodies.retain(|(_, body)| shown.is_none() || body.field(shown).is_some());
        let first = bodies.first()?.1.field(shown);
        let own: Vec<_> = bodies.iter().map(|(_, body)| subject.fields_on(body)).collect();
        let all: indexmap::IndexMap<_, _> = shown.zip(first).into_iter().chain(own.concat()).collect();
        let mut data = Self { columns: vec![("vertex".into(), Column::Number)], ..Self::default() };
        for (index, (name, field)) in all.iter().enumerate() {
            data.columns.extend(match field {
                VertexData::Scalars(..) => vec![(name.to_string(), Column::Field(index, 0))],
                VertexData::Vectors(_) => {
                    (0..3).map(|axis| (format!("{name}.{}", AXES[axis]), Column::Field(index, axis))).collect()
                }
            });
        }
        for (index, ((_, body), own)) in bodies.iter().zip(own).enumerate() {
            let find = |name| own.iter().find(|(own, _)| own == name).map(|(_, field)| (*field).clone());
            data.fields.push(all.keys().map(find).collect());
            let field = body.field(shown);
            data.rows.extend(body.vertices.clone().map(|number| {
                let amount = match field {
                    Some(VertexData::Scalars(_, values)) => values[number],
                    Some(VertexData::Vectors(vectors)) => vectors[number].length(),
                    None => body.mesh.edge_length_at(number),
                };
                Row { number, body: index, position: body.mesh.positions()[number], amount }
            }));
        }
        data.quantity = match shown.zip(first) {
            Some((name, VertexData::Scalars(..))) => name.into(),
            Some((name, _)) => format!("length of {name}"),
            None => "edge length".into(),
        };
        Some(data)
    }

    fn of_lines(subject: &Subject) -> Self {
        let all = subject.layers().flat_map(|layer| match layer {
            Layer::Segments(_, segments) => segments.clone(),
            Layer::Points(_, points) => points.iter().map(|&point| [point; 2]).collect(),
            Layer::Surface(..) => Vec::new(),
        });
        let rows = all.enumerate().map(|(number, [from, to])| Row {
            number,
            body: 0,
            position: from,
            amount: from.distance(to),
        });
        let columns = vec![("item".into(), Column::Number)];
        Self { columns, quantity: "length".into(), rows: rows.collect(), fields: Vec::new() }
    }

    pub fn cell(&self, row: &Row, column: Column) -> Option<f64> {
        Some(match column {
            Column::Number => row.number as f64,
            Column::Position(axis) => row.position[axis],
            Column::Field(field, axis) => match self.fields[row.body][field].as_ref()? {
                VertexData::Scalars(_, values) => values[row.number],
                VertexData::Vectors(vectors) => vectors[row.number][axis],
            },
        })
    }
}
