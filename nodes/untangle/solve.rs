//! The passes of detection and response (§5).

use std::collections::VecDeque;
use std::sync::Arc;

use super::kernel::contour::Kind;
use super::kernel::impact_zone::ClothModel;
use super::kernel::rules::{Source, Stencils};
use super::kernel::tangle::{Tangle, involves_cloth};
use super::kernel::tearing::is_torn;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, Scalars, node};

node! {
    /// Moves the cloth as little as it can until no two triangles cross. Cloth that is clean comes back as it is.
    ///
    /// A pass that tears the cloth is undone. If the passes run out, it gives the pose with the fewest crossings, and
    /// warns.
    #[kind = "untangle.solve"]
    pub(super) struct Solve {
        /// The stencils.
        stencils: Arc<Stencils>,
        /// How far apart it leaves what it has parted. 0 is automatic: 3% of the cloth's usual edge.
        #[range(0.0..=1e30)]
        thickness: f64 = 0.0,
        /// On the cloth: vertices above 0.5 stay put.
        pinned: Scalars = 0.0,
        /// On the cloth: its mass for each unit of area. Heavy cloth gives way less.
        #[range(1e-6..=1e6)]
        density: Scalars = 1.0,
        /// The share by which an edge may grow or shrink, where the stencils leave room for that.
        #[range(0.0..=10.0)]
        strain: f64 = 0.3,
        /// How far a move spreads to its neighbours, in lengths of itself. 0 is the least displacement.
        #[range(0.0..=20.0)]
        spread: f64 = 1.5,
        /// The most passes.
        #[range(0..=10_000)]
        passes: u32 = 100,
    }
    pub(super) struct Solved {
        /// The untangled cloth.
        cloth: Mesh,
        /// The number of each vertex's impact zone in the first pass, or 0.
        #[shown(Unsigned)]
        zones: Scalars,
        /// The pairs of triangles that still cross, but for those that are pinched.
        crossings: u32,
    }
}

/// Stencils hold for this many passes, so that mending one crossing does not bring back the last.
const MEMORY: usize = 3;

/// After this many passes with no gain, history is no longer believed; after four times as many it gives up.
const PATIENCE: u32 = 8;

impl Node for Solve {
    fn run(self, context: &Context) -> Result<Solved> {
        let Stencils { tangle: first, rules, input, .. } = &*self.stencils;
        let cloth = first.given.body(0).ok_or_else(|| Error::new("there is no cloth"))?;
        let mut model = self.model(&cloth)?;
        let count = |tangle: &Tangle| rules.free(tangle).iter().map(|contour| contour.segments.len()).sum::<usize>();
        // Crossings with the body count first, but no pose may have more in all than the input.
        let rank = |tangle: &Tangle| {
            let with_body = rules.free(tangle).into_iter().filter(|contour| tangle.is_with_body(contour));
            (
                tangle.count() > input.count(),
                with_body.map(|contour| contour.segments.len()).sum::<usize>(),
                count(tangle),
            )
        };
        let (mut tangle, mut stencils, mut sources) =
            (first.clone(), self.stencils.first.clone(), rules.sources.clone());
        let (mut best, mut best_pass, mut passes) = (first.clone(), 0, 0);
        let (mut zones, mut earlier) = (vec![0.0; cloth.vertex_count()], VecDeque::<Vec<_>>::new());
        while passes < self.passes && passes - best_pass < 4 * PATIENCE && (count(&tangle) > 0 || !stencils.is_empty())
        {
            context.check_cancelled()?;
            let (mut positions, members) =
                model.relax(&tangle.mesh, &stencils, earlier.make_contiguous().concat().as_slice());
            for (vertices, number) in members.iter().zip(1..).filter(|_| passes == 0) {
                vertices.iter().for_each(|&vertex| zones[vertex as usize] = f64::from(number));
            }
            let loops = rules.free(&tangle).into_iter().filter(|contour| contour.kind == Kind::Loop);
            model.smooth(loops.flat_map(|contour| contour.vertices(&tangle.mesh)), &mut positions);
            passes += 1;
            tangle = Arc::new(Tangle::find(first.mesh.with_positions(positions), involves_cloth));
            let is_torn = is_torn(&input.mesh, &tangle.mesh, &cloth, 2f64.max(1.0 + 2.0 * self.strain));
            if !is_torn && (rank(&tangle) < rank(&best) || count(&tangle) == 0) {
                (best, best_pass) = (tangle.clone(), passes);
            } else if is_torn || count(&tangle) > 3 * count(&best) + 200 {
                // Stencils that contradict each other feed on their own result, so it starts again with shorter steps.
                (tangle, stencils, model.stride) = (best.clone(), Vec::new(), model.stride.min(2.0) / 2.0);
                earlier.clear();
            }
            if passes - best_pass == PATIENCE && sources.len() > 1 {
                sources.retain(|&source| source != Source::History);
            }
            earlier.truncate(MEMORY - 1);
            earlier.push_front(std::mem::replace(&mut stencils, rules.stencils(&tangle, &sources)));
        }

        let (left, pinched) = (count(&best), best.count() - count(&best));
        context.report(
            "untangling",
            [
                ("before", input.count() as f64),
                ("left", left as f64),
                ("pinched", pinched as f64),
                ("passes", passes.into()),
            ],
        );
        if left > 0 {
            let loops = rules.free(&best).iter().filter(|contour| contour.kind == Kind::Loop).count();
            let loops =
                if loops > 0 { format!("; {loops} of their contours end at loop vertices") } else { String::new() };
            context.warn(format!("{left} pairs of triangles still cross after {passes} passes{loops}"));
        }
        if pinched > 0 {
            context.warn(format!("{pinched} pairs of triangles cross where the cloth is pinched"));
        }
        cloth.topology().copy_across_seams(&mut zones);
        let cloth = cloth.deformed(first.given_in(&best.mesh).positions()[..cloth.vertex_count()].to_vec());
        let cloth = first
            .duplicate_faces
            .as_ref()
            .map_or(cloth.clone(), |duplicate_faces| duplicate_faces.posed(cloth.positions()));
        Ok(Solved { zones: Scalars::on(&cloth, zones), cloth, crossings: left as u32 })
    }
}

impl Solve {
    fn model(&self, cloth: &Mesh) -> Result<ClothModel> {
        self.pinned.check_on(cloth, "pinned")?;
        self.density.check_on(cloth, "density")?;
        let (all, is_pinched) = (&self.stencils.tangle.mesh, &self.stencils.rules.is_pinched);
        let is_free =
            |vertex: usize| vertex < cloth.vertex_count() && self.pinned.at(vertex) <= 0.5 && !is_pinched[vertex];
        Ok(ClothModel {
            unstrained: all.clone(),
            areas: all.vertex_areas(),
            densities: (0..all.vertex_count())
                .map(|v| if is_free(v) { self.density.at(v) } else { f64::INFINITY })
                .collect(),
            thickness: if self.thickness > 0.0 { self.thickness } else { 0.03 * cloth.usual_edge_length() },
            strain: self.strain,
            spread: self.spread,
            stride: f64::INFINITY,
        })
    }
}
