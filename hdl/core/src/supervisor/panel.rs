//! The inputs that an operator works: hold, door and start, and the spindle's "at speed".

use crate::prelude::*;
use truefeed_abi::Register;
use truefeed_abi::registers::control;

packed! {
    struct Choice(5) {
        pin: Bits<3> = control::contact::PIN,
        fitted: bool = control::contact::FITTED,
        low: bool = control::contact::LOW,
    }
}

/// One of the digital inputs, in the sense that its register names, a clock late.
#[derive(LogicBlock)]
struct Contact {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub levels: Signal<In, Bits<8>>,
    pub active: Signal<Out, Bit>,
    setting: Setting<5>,
    choice: Signal<Local, Choice>,
    held: DFF<Bit>,
}

impl From<Register> for Contact {
    fn from(register: Register) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            levels: Signal::default(),
            active: Signal::default(),
            setting: register.into(),
            choice: Signal::default(),
            held: DFF::default(),
        }
    }
}

impl Logic for Contact {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, setting, held);
        self.setting.write.next = self.write.val();
        self.choice.next = self.setting.value.val().into();
        self.held.d.next = self.choice.val().fitted
            && (self.levels.val().get_bit(self.choice.val().pin.index()) != self.choice.val().low);
        self.active.next = self.held.q.val();
    }
}

/// Counts the times that a level has risen, so that a host which only looks now and then misses none.
#[derive(LogicBlock, Default)]
struct Rises {
    pub clock: Signal<In, Clock>,
    pub level: Signal<In, Bit>,
    pub count: Signal<Out, Bits<8>>,
    last: DFF<Bit>,
    total: DFF<Bits<8>>,
}

impl Logic for Rises {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last, total);
        self.last.d.next = self.level.val();
        if self.level.val() && !self.last.q.val() {
            self.total.d.next = self.total.q.val() + 1;
        }
        self.count.next = self.total.q.val();
    }
}

/// Hold and door latch two clocks after their pins change, and only the host's `RESUME` ends that.
///
/// It must quote the count of halts, so it cannot undo one that the host has not seen.
#[derive(LogicBlock, SmartDefault)]
pub struct Panel {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub levels: Signal<In, Bits<8>>,
    pub state: Signal<Out, PanelState>,
    #[default(control::HOLD_INPUT.into())]
    hold: Contact,
    #[default(control::DOOR_INPUT.into())]
    door: Contact,
    #[default(control::START_INPUT.into())]
    start: Contact,
    #[default(control::OFF_SPEED_INPUT.into())]
    off_speed: Contact,
    #[default(address_of(control::RESUME))]
    resume_address: Constant<Address>,
    starts: Rises,
    speed_losses: Rises,
    halts: Rises,
    halting: Signal<Local, Bit>,
    resuming: DFF<Bit>,
    halted: DFF<Bit>,
    parked: DFF<Bit>,
}

impl Logic for Panel {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, hold, door, start, off_speed);
        clock!(self, clock, starts, speed_losses, halts, resuming);
        dff_setup!(self, clock, halted, parked);
        self.hold.write.next = self.write.val();
        self.hold.levels.next = self.levels.val();
        self.door.write.next = self.write.val();
        self.door.levels.next = self.levels.val();
        self.start.write.next = self.write.val();
        self.start.levels.next = self.levels.val();
        self.off_speed.write.next = self.write.val();
        self.off_speed.levels.next = self.levels.val();

        self.halting.next = self.hold.active.val() || self.door.active.val();
        self.halts.level.next = self.halting.val();
        self.starts.level.next = self.start.active.val();
        self.speed_losses.level.next = self.off_speed.active.val();

        self.resuming.d.next = self.write.val().enable
            && self.write.val().address == self.resume_address.val()
            && self.write.val().data.get_bits::<8>(0) == self.halts.count.val()
            && !self.halting.val();
        if self.halting.val() {
            self.halted.d.next = true;
            self.parked.d.next = self.parked.q.val() || self.door.active.val();
        } else if self.resuming.q.val() {
            self.halted.d.next = false;
            self.parked.d.next = false;
        }

        self.state.next = 0.into();
        self.state.next.halted = self.halted.q.val();
        self.state.next.parked = self.parked.q.val();
        self.state.next.hold = self.hold.active.val();
        self.state.next.door = self.door.active.val();
        self.state.next.off_speed = self.off_speed.active.val();
        self.state.next.starts = self.starts.count.val();
        self.state.next.speed_losses = self.speed_losses.count.val();
        self.state.next.halts = self.halts.count.val();
    }
}
