//! Changing what the controller keeps: offsets, tools and gains.

use std::sync::{Arc, OnceLock};

use truefeed_gcode::{Offsets, ToolTable};
use truefeed_machine::Machine;

use crate::request::Kind;
use crate::{Controller, Pending, Run};

/// A machine, and each later tuning of it. None is dropped, so that any can be lent out.
pub(super) struct Tunings {
    machine: Arc<Machine>,
    next: OnceLock<Box<Tunings>>,
}

impl Tunings {
    pub fn new(machine: Arc<Machine>) -> Self {
        let next = OnceLock::new();
        Self { machine, next }
    }

    pub fn machine(&self) -> &Machine {
        &self.latest().machine
    }

    fn latest(&self) -> &Self {
        let all = std::iter::successors(Some(self), |it| it.next.get().map(|next| &**next));
        all.last().unwrap_or(self)
    }
}

impl Controller {
    /// Replaces the work offsets, which act at once. [`Run::save`] writes them.
    pub fn set_offsets(&self, offsets: Offsets) -> Pending<Run> {
        self.order(Kind::Brief, async move |station| {
            station.store(Some(offsets), None).await
        })
    }

    /// Replaces the tool table. A length acts from the next G43. [`Run::save`] writes it.
    pub fn set_tools(&self, tools: ToolTable) -> Pending<Run> {
        self.order(Kind::Brief, async move |station| {
            station.store(None, Some(tools)).await
        })
    }

    /// Takes the gains of `machine`, with the drives holding. It is refused if more than the tuning
    /// differs. Jobs that were made for the old one must be made again.
    pub fn retune(&self, machine: Machine) -> Pending<()> {
        let (machine, tunings) = (Arc::new(machine), self.0.tunings.clone());
        self.order(Kind::Brief, async move |station| {
            station.retune(machine.clone()).await?;
            (tunings.latest().next).get_or_init(|| Box::new(Tunings::new(machine)));
            Ok(())
        })
    }
}
