//! What G-code leaves behind for the G-code that follows.

use truefeed_files::Problem;
use truefeed_gcode::{Offsets, RotaryTable, Session, Settings, ToolTable, Units};
use truefeed_machine::{Kinematics, Machine};
use truefeed_path::Outputs;

/// The work offsets and the tool table, and the modes of typed lines.
#[derive(Clone, Debug)]
pub struct Memory {
    pub settings: Settings,
    pub session: Session,
    /// As G10 has left it, even if the settings have no table.
    pub tools: ToolTable,
    /// As typed lines have left them.
    pub(crate) outputs: Outputs,
}

impl Memory {
    pub fn new(settings: Settings) -> Self {
        Self {
            session: Session::new(settings.clone()),
            tools: settings.tools.clone().unwrap_or_default(),
            outputs: Outputs::default(),
            settings,
        }
    }

    /// After a program, which has no session, typed lines start from the first modes again.
    pub fn keep(&mut self, offsets: Offsets, tools: ToolTable, session: Option<Session>) {
        self.settings.offsets = offsets;
        // With no table every tool has no size, which an empty table would not say.
        if let Some(table) = &mut self.settings.tools {
            table.clone_from(&tools);
        }
        self.tools = tools;
        self.session = session.unwrap_or_else(|| Session::new(self.settings.clone()));
    }

    pub(crate) fn forget_outputs(&mut self) {
        (self.session, self.outputs) = (self.session.switched_off(), Outputs::default());
    }
}

/// How `machine` reads programs. This reads its tool table and its work offsets.
pub fn settings_for(machine: &Machine) -> Result<Settings, Problem> {
    let dialect = &machine.gcode;
    let mut settings = Settings::default();
    settings.axes = machine.axes.each_ref().map(Option::is_some);
    settings.units = match dialect.inches {
        true => Units::Inches,
        false => Units::Millimetres,
    };
    settings.travel = machine.axes.each_ref().map(|axis| axis.as_ref()?.travel);
    settings.wraps = (machine.axes.each_ref())
        .map(|axis| axis.as_ref().is_some_and(|axis| axis.transmission.wrap));
    if let Kinematics::Table { tilt, pivot, .. } = machine.kinematics {
        settings.rotary_table = Some(RotaryTable::new(tilt == 4, pivot));
    }
    settings.blend_tolerance = machine.blend_tolerance;
    settings.ignored_m_codes = dialect.ignored_m_codes.clone();
    let setup = machine.setup();
    let pulses = setup.wiring.pulses.map_or(0, |pulses| 1 << pulses.output);
    settings.card_outputs = setup.brake_outputs() | pulses;
    settings.lathe = dialect.lathe;
    settings.laser = machine.spindle.laser;
    settings.subroutine_folders = Vec::from_iter(dialect.subroutines.clone());
    settings.tool_change.clone_from(&dialect.tool_change);
    settings.max_iterations = dialect.max_iterations;
    if let Some(path) = &dialect.tool_table {
        settings.tools = Some(ToolTable::read(path, settings.units)?);
    }
    if let Some(path) = &dialect.offsets {
        settings.offsets = Offsets::read(path)?;
    }
    Ok(settings)
}
