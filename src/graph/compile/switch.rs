//! A graph that runs only while a condition holds.

use super::Compiler;
use super::bind::{Bound, Socket, What};
use super::nodes::{Site, passed_on};
use super::scope::Named;
use crate::graph::Document;
use crate::graph::control::{self, Condition, ELSE};
use crate::graph::feed::Feed;
use crate::graph::program::Control;

impl Compiler<'_> {
    /// A fixed condition is settled here. Any other gives each output a step that chooses on each frame.
    pub(super) fn switch(
        &mut self,
        site: &Site,
        document: &Document,
        inputs: Named,
        given: &Named,
        when: Option<Feed>,
    ) -> Named {
        let mut otherwise = passed_on(document, &inputs);
        for (name, side) in &mut otherwise {
            given
                .get(&format!("{ELSE}{name}"))
                .filter(|given| !given.is_unset_input())
                .into_iter()
                .for_each(|given| side.clone_from(given));
        }
        if matches!(&when, Some(Feed::Constant(value, _)) if matches!(value.get(), Some(Condition(false)))) {
            return otherwise;
        }
        let mut outputs = self.expand(document, &format!("{}/", site.name), inputs);
        if let Some(when) = when.filter(|when| !matches!(when, Feed::Constant(..))) {
            for (name, output) in &mut outputs {
                *output = Bound::new(self.choice(site, name, &when, [output, &otherwise[name]]), None);
            }
        }
        outputs
    }

    fn choice(&mut self, site: &Site, output: &str, when: &Feed, sides: [&Bound; 2]) -> What {
        if matches!(sides[1].what, What::Withheld) {
            return What::Withheld;
        }
        let Some(port_type) = sides[0].common_type(sides[1]) else { return What::Unknown };
        let kind = control::switch(output, &port_type);
        let bound = sides.into_iter().zip(&kind.inputs[1..]);
        let bound =
            bound.filter_map(|(side, port)| self.bind(side, &port_type, &Socket::unlimited(site.name, port.name)));
        let feeds = std::iter::once(when.clone()).chain(bound).collect();
        let step = self.add_step(site.name, &kind, feeds, site.place());
        self.step_mut(step).control = Control::Switch;
        What::Typed(Feed::Wire { step, output: 0 }, port_type, sides[0].typed().and_then(|(.., shown)| shown))
    }
}
