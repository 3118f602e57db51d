use glam::{DVec3, IVec3};

use crate::node::{Context, Node, Result, node};

node! {
    /// Packs points into a ball, as the particles of dough or clay.
    #[kind = "implicit.lump"]
    pub(super) struct Lump {
        /// The number of particles.
        #[range(1..=1000)]
        count: u32 = 50,
        /// The distance between neighbours.
        #[above(0.0)]
        spacing: f64 = 0.25,
        /// Where it is.
        center: DVec3 = DVec3::ZERO,
    }
    pub(super) struct Lumped {
        /// The points, for `implicit.skeletons`.
        points: Vec<DVec3>,
    }
}

impl Node for Lump {
    fn run(self, _: &Context) -> Result<Lumped> {
        // A face-centred lattice is the densest packing.
        let sites = (0..21i32.pow(3))
            .map(|n| IVec3::new(n % 21, n / 21 % 21, n / 441) - 10)
            .filter(|site| site.element_sum() % 2 == 0);
        let mut sites: Vec<IVec3> = sites.collect();
        sites.sort_by_key(|site| (site.length_squared(), site.y));
        let place = |site: &IVec3| self.center + site.as_dvec3() * self.spacing * std::f64::consts::FRAC_1_SQRT_2;
        Ok(Lumped { points: sites.iter().take(self.count as usize).map(place).collect() })
    }
}
