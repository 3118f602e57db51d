//! Before the paper's solver: lifts all layers of the cloth off the body together.

use std::collections::VecDeque;
use std::sync::Arc;

use super::kernel::common_direction::{along_common_direction, depth};
use super::kernel::rules::Stencils;
use super::kernel::stencil::Stencil;
use super::kernel::tangle::{Tangle, involves_cloth};
use super::kernel::tearing::is_torn;
use super::kernel::warp::Warp;
use crate::geometry::solvers::front::{Source, spread};
use crate::geometry::{Mesh, smoothstep};
use crate::node::{Context, Error, Node, Result, Scalars, Vectors, node};

node! {
    /// Takes the cloth out of the body by a smooth warp of space. Walls, layers and buttons move together and keep
    /// their order, and a body that moves a little moves the cloth a little. `untangle.solve` sees to what is left.
    #[kind = "untangle.lift"]
    pub(super) struct Lift {
        /// The stencils.
        stencils: Arc<Stencils>,
        /// How far from the body it leaves what it has lifted. 0 is automatic: 3% of the cloth's usual edge.
        #[range(0.0..=1e30)]
        thickness: f64 = 0.0,
        /// On the cloth: vertices above 0.5 stay put.
        pinned: Scalars = 0.0,
        /// How far a move spreads, in lengths of itself.
        #[range(1.0..=20.0)]
        spread: f64 = 1.5,
        /// The most passes. 0 leaves all to the solver.
        #[range(0..=1000)]
        passes: u32 = 24,
    }
    pub(super) struct Lifted {
        /// Those of the lifted cloth.
        #[bypass(stencils)]
        stencils: Arc<Stencils>,
        /// How far each vertex of the cloth was lifted.
        moves: Vectors,
    }
}

/// The tuning numbers of the passes.
struct Parameters {
    /// Stencils hold for this many passes, so that mending one crossing does not bring back the last.
    stencil_lifetime: usize,
    /// The least and the most that the warp's width keeps from pass to pass. A wide warp can't reach into an armpit.
    narrowing: [f64; 2],
    /// The finest width, in edges.
    min_width: f64,
    /// The most that one pass asks for, in widths. With more, the warp could fold space over.
    max_step: f64,
    /// A lift that leaves crossings, or that takes one way out for all, may be this many times as long as the cloth is
    /// deep.
    max_lift: f64,
}

const LIFT: Parameters =
    Parameters { stencil_lifetime: 3, narrowing: [0.6, 0.85], min_width: 0.7, max_step: 0.5, max_lift: 3.0 };

/// A pose of the cloth and the body, and the pairs of their triangles that cross.
struct Attempt {
    mesh: Mesh,
    count: usize,
}

fn with_body(mesh: &Mesh) -> Tangle {
    Tangle::find(mesh.clone(), |trees, [own, other]| trees.body_of(own) == 0 && trees.body_of(other) > 0)
}

impl Node for Lift {
    fn run(self, context: &Context) -> Result<Lifted> {
        let Stencils { tangle: first, rules, input, .. } = &*self.stencils;
        let cloth = first.given.body(0).ok_or_else(|| Error::new("there is no cloth"))?;
        self.pinned.check_on(&cloth, "pinned")?;
        let mesh = if self.passes == 0 { first.mesh.clone() } else { self.lifted(context, &cloth)? };
        let pairs = mesh.positions().iter().zip(first.mesh.positions()).take(cloth.vertex_count());
        let mut moves: Vec<_> = pairs.map(|(to, from)| to - from).collect();
        cloth.topology().copy_across_seams(&mut moves);
        let tangle = match mesh.positions() == first.mesh.positions() {
            true => first.clone(),
            false => {
                let (given, duplicate_faces) = (first.given_in(&mesh), first.duplicate_faces.clone());
                Arc::new(Tangle { given, duplicate_faces, ..Tangle::find(mesh, involves_cloth) })
            }
        };
        let (rules, input) = (rules.after(first), input.clone());
        let stencils = Stencils { first: rules.stencils(&tangle, &rules.sources), tangle, rules, input };
        Ok(Lifted { stencils: Arc::new(stencils), moves: Vectors::on(&cloth, moves) })
    }
}

impl Lift {
    fn lifted(&self, context: &Context, cloth: &Mesh) -> Result<Mesh> {
        let start = &self.stencils.tangle.mesh;
        let attempts = self.attempts(context, cloth, Vec::new())?;
        if let Some(clear) = attempts.iter().rfind(|attempt| attempt.count == 0) {
            return Ok(clear.mesh.clone());
        }
        let tangle = with_body(start);
        let longest = LIFT.max_lift * depth(&tangle);
        let is_short = |attempt: &Attempt| {
            attempt.mesh.positions().iter().zip(start.positions()).all(|(to, from)| to.distance(*from) <= longest)
        };
        if let Some(stencils) = along_common_direction(&tangle, longest)
            && let Some(clear) =
                self.attempts(context, cloth, stencils)?.into_iter().rfind(|attempt| attempt.count == 0)
            && is_short(&clear)
        {
            context.warn("the cloth does not go around the body, so it was moved off to one side; is it in its place?");
            return Ok(clear.mesh);
        }
        let best = attempts.into_iter().filter(is_short).min_by_key(|attempt| attempt.count);
        Ok(best.map_or_else(|| start.clone(), |best| best.mesh))
    }

    /// The input, and the pose after each pass until the cloth is clear or torn. `first` replaces the first stencils.
    fn attempts(&self, context: &Context, cloth: &Mesh, mut first: Vec<Stencil>) -> Result<Vec<Attempt>> {
        let (Stencils { tangle: start, rules, .. }, edge) = (&*self.stencils, cloth.usual_edge_length());
        let thickness = if self.thickness > 0.0 { self.thickness } else { 0.03 * edge };
        let (mut mesh, mut attempts, mut last_width) = (start.mesh.clone(), Vec::new(), None::<f64>);
        let mut recent = VecDeque::<Vec<Stencil>>::new();
        for pass in 0..=self.passes {
            context.check_cancelled()?;
            let tangle = with_body(&mesh);
            let stencils =
                if first.is_empty() { rules.stencils(&tangle, &rules.sources) } else { std::mem::take(&mut first) };
            let count: usize = rules.free(&tangle).iter().map(|contour| contour.segments.len()).sum();
            // A piece that lies wholly inside has stencils, and no crossings.
            attempts.push(Attempt { mesh: mesh.clone(), count: count.max(usize::from(!stencils.is_empty())) });
            if stencils.is_empty() || pass == self.passes {
                break;
            }
            recent.truncate(LIFT.stencil_lifetime - 1);
            recent.push_front(stencils);
            let lack = |stencil: &Stencil| thickness * stencil.margin - stencil.distance(mesh.positions());
            // The warp's deviation is the width over √2.
            let wanted = std::f64::consts::SQRT_2 * self.spread * recent.iter().flatten().map(lack).fold(0.0, f64::max);
            let width =
                last_width.map_or(wanted, |last| wanted.clamp(LIFT.narrowing[0] * last, LIFT.narrowing[1] * last));
            let width = *last_width.insert(width.max(LIFT.min_width * edge).max(f64::MIN_POSITIVE));
            let asked = recent.iter().flatten().map(|stencil| (*stencil, lack(stencil).min(LIFT.max_step * width)));
            let asked: Vec<(Stencil, f64)> = asked.filter(|asked| asked.1 > -LIFT.max_step * width / 2.0).collect();
            let (freedom, mut positions) =
                (self.freedom(&mesh, cloth.vertex_count(), width), mesh.positions().to_vec());
            Warp::satisfying(&asked, &positions, &freedom, width).apply(&mut positions, &freedom);
            mesh = mesh.with_positions(positions);
            if is_torn(&start.mesh, &mesh, cloth, 2.0) {
                break;
            }
        }
        Ok(attempts)
    }

    /// 0 on the body and where the cloth is held, and rising to 1 over two widths from there.
    fn freedom(&self, mesh: &Mesh, cloth: usize, width: f64) -> Vec<f64> {
        let mut freedom: Vec<f64> = (0..mesh.vertex_count()).map(|vertex| f64::from(vertex < cloth)).collect();
        let held = (0..cloth).filter(|&v| self.pinned.at(v) > 0.5 || self.stencils.rules.is_pinched[v]);
        let source =
            |vertex: usize| Source { position: mesh.positions()[vertex], vertex: vertex as u32, start: 0.0, rate: 1.0 };
        let (held, rings): (Vec<Source>, _) = (held.map(source).collect(), mesh.topology().neighbours());
        for reached in
            spread(mesh.positions(), |vertex| rings[vertex as usize].iter().copied(), &held, &[], 2.0 * width)
        {
            freedom[reached.vertex as usize] = smoothstep(1e-3 * width, 2.0 * width, reached.reach);
        }
        freedom
    }
}
