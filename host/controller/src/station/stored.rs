//! Taking other offsets, tools or gains.

use std::sync::Arc;

use truefeed_driver::Bus;
use truefeed_gcode::{Offsets, ToolTable};
use truefeed_machine::{Axis, Machine};
use truefeed_motors::Motors;
use truefeed_path::AXES;

use super::Station;
use crate::{Run, Unfinished};

impl<B: Bus> Station<'_, B> {
    pub(crate) async fn store(
        &mut self,
        offsets: Option<Offsets>,
        tools: Option<ToolTable>,
    ) -> Result<Run, Unfinished> {
        let known = self.own.memory.settings.clone();
        if tools.is_some() && known.tools.is_none() {
            let cure = "name a file as `tool_table` under [gcode]";
            return Err(Unfinished::refused("this machine has no tool table", cure));
        }
        let offsets = offsets.unwrap_or_else(|| known.offsets.clone());
        let tools = tools.unwrap_or_else(|| self.own.memory.tools.clone());
        // What could not be read back from its file is not to be cut by either.
        Offsets::parse(&offsets.to_string())?;
        for (number, tool) in tools.iter() {
            let mut sizes = tool.offset.iter().chain([&tool.diameter]);
            if number == 0 || !sizes.all(|size| size.is_finite()) {
                let cause = format!("tool {number} cannot be stored");
                let cure = "number tools from 1, and give finite sizes";
                return Err(Unfinished::refused(cause, cure));
            }
        }
        let mut run = Run::at(self.position().await?, known.units);
        let session = self.own.memory.session.with_stored(&offsets, &tools);
        self.own.memory.keep(offsets, tools, Some(session));
        run.note_changes(&known, &self.own.memory.settings);
        Ok(run)
    }

    pub(crate) async fn retune(&mut self, machine: Arc<Machine>) -> Result<(), Unfinished> {
        if !is_retuning(&self.own.machine, &machine) {
            let cause = "more than the tuning has changed in the machine file";
            return Err(Unfinished::refused(
                cause,
                "start Truefeed again to load it",
            ));
        }
        let mut setup = machine.setup();
        setup.kmv_log2 = self.own.setup.kmv_log2;
        self.feeder.card.configure(&setup).await?;
        self.own.whereabouts.motors = Motors::of(&machine);
        let whereabouts = self.own.whereabouts.clone();
        self.at_desk(|desk| (desk.machine, desk.whereabouts) = (machine.clone(), whereabouts));
        (self.own.machine, self.own.setup) = (machine, setup);
        Ok(())
    }
}

/// Whether homing, offsets and whatever has been checked all still hold on `new`.
fn is_retuning(old: &Machine, new: &Machine) -> bool {
    let geometry = |axis: &Axis| (axis.counts_per_unit, axis.travel, axis.home, axis.wiring);
    let [before, after] = [old, new].map(|it| it.axes.each_ref().map(|a| a.as_ref().map(geometry)));
    let mut retuned = old.clone();
    (retuned.axes, retuned.galvo) = (new.axes.clone(), new.galvo);
    (retuned.warnings, retuned.simulator) = (new.warnings.clone(), new.simulator);
    (0..AXES).all(|axis| before[axis] == after[axis]) && retuned == *new
}
