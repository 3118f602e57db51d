//! The macros that declare nodes and choices.

/// Declares a node: a struct of inputs, which is the node, and a struct of outputs. Doc comments are the help.
///
/// | On the node, in this order | |
/// |---|---|
/// | `#[kind = "family.name"]` | The name that graphs use |
/// | `#[uses_time]` | Lets it read the frame. Other nodes rerun only when their inputs change |
/// | `#[simulates]` | As that, and it takes a step from its [last state](crate::node::Context::last_state). The engine keeps the state, and replays from its start |
/// | `#[reads_paths]` | A path typed into any port of its first output's type is loaded by this node, through its first input |
///
/// | On an input, in this order | |
/// |---|---|
/// | `#[range(0.0..=1.0)]` | Holds for literals, wires and fields. Only `..=f64::INFINITY` admits `inf` |
/// | `#[above(0.0)]` | A lower limit that is itself excluded |
/// | `#[on(mesh)]` | The field must have a value for each vertex of the input `mesh` |
/// | `#[role(RestPose)]` | Its [`Role`](crate::node::Role): what it means to the engine and to hosts |
/// | `= default` | Anything that makes a [`Literal`](crate::node::Literal). With none the input is required, unless it is an `Option` or a `Vec` |
///
/// | On an output, in this order | |
/// |---|---|
/// | `#[bypass(mesh)]` | The input that it repeats when the node is bypassed. Other outputs fall to their [neutral value](crate::node::PortType::neutral) |
/// | `#[shown(Mask)]` | What its scalar field [means](crate::node::Shown) |
///
/// A port's type is a [`PortType`](crate::node::PortType), an `Arc` of one, or an `Option` or `Vec` of those. An input
/// that is wrapped in [`Recent`](crate::node::Recent) also gets its value on the frame before.
///
/// ```
/// use std::sync::Arc;
///
/// use pliant::geometry::{DVec2, DVec3, Mesh};
/// use pliant::node::{Context, MemoKey, Node, PortType, Registry, Result, Scalars, View, choice, node};
///
/// choice! {
///     /// Which way vertices move.
///     pub enum Along {
///         /// Each vertex's normal.
///         Normal,
///         /// The input `axis`.
///         Axis,
///     }
/// }
///
/// /// A port type of one's own.
/// pub struct Trails(Vec<[DVec3; 2]>);
///
/// impl PortType for Trails {
///     const NAME: &str = "trails";
///
///     fn heap_size(&self) -> usize {
///         size_of_val(&self.0[..])
///     }
///
///     fn view(&self) -> View {
///         View::new().segments("trails", self.0.clone())
///     }
/// }
///
/// node! {
///     /// Swells a mesh as time passes.
///     #[kind = "studio.swell"]
///     #[uses_time]
///     pub struct Swell {
///         /// The mesh to swell.
///         mesh: Mesh,
///         /// How much each vertex takes part.
///         #[range(0.0..=1.0)]
///         #[on(mesh)]
///         mask: Scalars = 1.0,
///         /// The time that it takes to move by one unit.
///         #[above(0.0)]
///         seconds: f64 = 2.0,
///         /// The furthest that a vertex moves.
///         #[range(0.0..=f64::INFINITY)]
///         limit: Option<f64>,
///         /// Which way vertices move.
///         along: Along = Along::Normal,
///         /// The direction for `Axis`.
///         axis: DVec3 = DVec3::Y,
///         /// A curve, as a list of points.
///         easing: Vec<DVec2> = [(0.0, 0.0), (1.0, 1.0)],
///     }
///     pub struct Swollen {
///         /// The result.
///         #[bypass(mesh)]
///         mesh: Mesh,
///         /// How far each vertex moved.
///         #[shown(Unsigned)]
///         distance: Scalars,
///         /// The path of each vertex.
///         trails: Arc<Trails>,
///     }
/// }
///
/// impl Node for Swell {
///     fn run(self, context: &Context) -> Result<Swollen> {
///         let Self { mesh, mask, .. } = &self;
///         let topology = mesh.topology();
///         let open = context.memo(MemoKey::new().topology(topology), || Ok(topology.on_border().contains(&true)))?;
///         if *open {
///             context.warn("the mesh is open");
///         }
///         context.check_cancelled()?;
///
///         let reach = (context.seconds() / self.seconds).min(self.limit.unwrap_or(f64::INFINITY));
///         context.report("swell", [("reach", reach)]);
///         let distance: Vec<f64> = (0..mesh.vertex_count()).map(|v| reach * mask.at(v)).collect();
///         let direction = |v: usize| if self.along == Along::Axis { self.axis } else { mesh.normals()[v] };
///         let trails = mesh.positions().iter().enumerate().map(|(v, &p)| [p, p + distance[v] * direction(v)]);
///         let trails = Trails(trails.collect());
///         let mesh = mesh.deformed(trails.0.iter().map(|[_, end]| *end).collect());
///         Ok(Swollen { distance: Scalars::on(&mesh, distance), mesh, trails: Arc::new(trails) })
///     }
/// }
///
/// let mut registry = Registry::new();
/// registry.add::<Swell>();
/// assert_eq!(registry.get("studio.swell").unwrap().inputs.len(), 7);
/// ```
#[macro_export]
macro_rules! node {
    (
        $(#[doc = $help:literal])+
        #[kind = $kind:literal]
        $(#[$flag:ident])*
        $node_visibility:vis struct $node:ident {
            $(
                $(#[doc = $input_help:literal])+
                $(#[range($range:expr)])?
                $(#[above($above:expr)])?
                $(#[on($on:ident)])?
                $(#[role($role:ident)])?
                $input:ident : $input_type:ty $(= $default:expr)?
            ),* $(,)?
        }
        $outputs_visibility:vis struct $outputs:ident {
            $(
                $(#[doc = $output_help:literal])+
                $(#[bypass($bypass:ident)])?
                $(#[shown($shown:ident)])?
                $output:ident : $output_type:ty
            ),+ $(,)?
        }
    ) => {
        $(#[doc = $help])+
        $node_visibility struct $node {
            $($(#[doc = $input_help])+ pub $input: $input_type,)*
        }

        #[doc = concat!("The outputs of `", $kind, "`.")]
        $outputs_visibility struct $outputs {
            $($(#[doc = $output_help])+ pub $output: $output_type,)+
        }

        impl $crate::node::Declared for $node {
            type Outputs = $outputs;

            fn declaration() -> $crate::node::NodeKind {
                let inputs = vec![$(
                    $crate::node::InputPort::new::<$input_type>(stringify!($input), &[$($input_help),+])
                        $(.range($range))? $(.above($above))? $(.with_default($default))?
                        $(.with_role($crate::node::Role::$role))?
                ),*];
                let outputs = vec![$(
                    $crate::node::OutputPort::new::<$output_type>(stringify!($output), &[$($output_help),+])
                        $(.with_bypass(stringify!($bypass)))? $(.shown_as($crate::node::Shown::$shown))?
                ),+];
                $crate::node::NodeKind::new($kind, &[$($help),+], inputs, outputs, |_values, context| {
                    let node = $node {
                        $($input: $crate::node::internal::next_input(_values, stringify!($input))?,)*
                    };
                    $($($crate::node::internal::OnMesh::check(&node.$input, &node.$on, stringify!($input))?;)?)*
                    let outputs = $crate::node::Node::run(node, context)?;
                    Ok(vec![$($crate::node::Port::into_value(outputs.$output)),+])
                })
                $(.$flag())*
            }
        }
    };
}

/// Declares an enum that a port can take, written in graphs by the bare name of a variant.
/// See [`node!`](crate::node!) for an example.
#[macro_export]
macro_rules! choice {
    (
        $(#[doc = $help:literal])+
        $visibility:vis enum $name:ident { $($(#[doc = $variant_help:literal])+ $variant:ident),+ $(,)? }
    ) => {
        $(#[doc = $help])+
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility enum $name {
            $($(#[doc = $variant_help])+ $variant,)+
        }

        impl $crate::node::PortType for $name {
            const NAME: &'static str = "choice";
            const CHOICES: &'static [(&'static str, &'static str)] =
                &[$((stringify!($variant), concat!($($variant_help),+).trim_ascii())),+];

            fn from_literal(literal: &$crate::node::Literal) -> $crate::node::Result<Self> {
                let index = $crate::node::internal::choose(Self::CHOICES, literal)?;
                Ok([$(Self::$variant),+][index])
            }
        }

        impl From<$name> for $crate::node::Literal {
            fn from(choice: $name) -> Self {
                Self::Name(format!("{choice:?}"))
            }
        }
    };
}
