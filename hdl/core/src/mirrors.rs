//! Joins the galvo controller to the stages of the path.

use crate::prelude::*;
use truefeed_abi::galvo::{OUTPUT_FRACTION_BITS, SENSOR_BITS, place::FLIGHT};
use truefeed_hdl_galvo::Galvo;

/// From a voltage's fraction bits to an effort's.
const VOLTAGE_LEFT: usize = EFFORT_FRACTION - OUTPUT_FRACTION_BITS as usize;

// The bits of `xy2`.
const XY2_CLOCK: usize = 1 << 0;
const XY2_SYNC: usize = 1 << 1;
const XY2_X: usize = 1 << 2;
const XY2_Y: usize = 1 << 3;

/// Once the host has enabled it, it stands in for the regulators of X and Y and gates the laser.
#[derive(LogicBlock, Default)]
pub struct Mirrors {
    pub clock: Signal<In, Clock>,
    pub clock_hz: Signal<In, Bits<32>>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub state: Signal<In, State>,
    pub brake: Signal<In, Bit>,
    pub evaluating: Signal<In, Context>,
    pub scaling: Signal<In, Context>,
    pub regulating: Signal<In, Context>,
    pub slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    /// The laser's power as the path has it.
    pub path_power: Signal<In, Bits<16>>,
    pub feedback_x: Signal<In, Bits<32>>,
    pub feedback_y: Signal<In, Bits<32>>,
    pub enabled: Signal<Out, Bit>,
    /// It is enabled, and not for an XY2-100 head.
    pub analog: Signal<Out, Bit>,
    /// No barrier may be passed, as a jump is not over.
    pub blocking: Signal<Out, Bit>,
    pub astray: Signal<Out, Bits<6>>,
    pub effort_x: Signal<Out, Bits<24>>,
    pub effort_y: Signal<Out, Bits<24>>,
    pub deflection_x: Signal<Out, Bits<18>>,
    pub deflection_y: Signal<Out, Bits<18>>,
    pub servo_x: Signal<Out, Bits<64>>,
    pub servo_y: Signal<Out, Bits<64>>,
    pub gate: Signal<Out, Bit>,
    pub power: Signal<Out, Bits<16>>,
    pub xy2: Signal<Out, Bits<4>>,
    galvo: Galvo,
    bus: DFF<Write>,
    held_slot: DFF<Slot>,
    held_set_point: DFF<Bits<64>>,
    parked: DFF<Bit>,
    blocked: DFF<Bit>,
}

#[fold_constants]
impl Logic for Mirrors {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            galvo,
            bus,
            held_slot,
            held_set_point,
            parked,
            blocked
        );
        self.bus.d.next = self.write.val();
        self.held_slot.d.next = self.slot.val();
        self.held_set_point.d.next = self.set_point.val();
        self.parked.d.next =
            !self.scaling.val().live || (self.scaling.val().resting && !self.scaling.val().jump);
        // A jump takes two ticks to reach the controller, which only then says that it is waiting.
        self.blocked.d.next = self.galvo.waiting.val()
            || (self.evaluating.val().live
                && self.evaluating.val().jump
                && !(self.regulating.val().live
                    && self.regulating.val().record == self.evaluating.val().record));

        self.galvo.clock_hz.next = self.clock_hz.val();
        self.galvo.write.next = self.bus.q.val();
        self.galvo.sample.next = self.tick.val();
        self.galvo.armed.next = self.state.val().armed;
        // An underrun only dims the beam with the feed, so that the mark has no gap.
        self.galvo.dark.next =
            self.state.val().faulted || (self.brake.val() && !self.state.val().starved);
        self.galvo.slot.next = self.held_slot.q.val();
        self.galvo.set_point.next = self.held_set_point.q.val();
        self.galvo.parked.next = self.parked.q.val();
        self.galvo.jump.next = self.scaling.val().live && self.scaling.val().jump;
        self.galvo.flight.next = self.scaling.val().live
            && !self.scaling.val().resting
            && self.scaling.val().outputs.get_bit(FLIGHT.at - OUTPUTS_AT);
        self.galvo.path_power.next = self.path_power.val();
        self.galvo.sensor[X].next = self
            .feedback_x
            .val()
            .get_bits::<{ SENSOR_BITS as usize }>(0);
        self.galvo.sensor[Y].next = self
            .feedback_y
            .val()
            .get_bits::<{ SENSOR_BITS as usize }>(0);

        self.effort_x.next = bit_cast::<24, 18>(self.galvo.voltage[X].val()) << VOLTAGE_LEFT;
        self.effort_y.next = bit_cast::<24, 18>(self.galvo.voltage[Y].val()) << VOLTAGE_LEFT;
        self.deflection_x.next = self.galvo.deflection[X].val();
        self.servo_x.next = self.galvo.telemetry[X].val();
        self.deflection_y.next = self.galvo.deflection[Y].val();
        self.servo_y.next = self.galvo.telemetry[Y].val();
        self.enabled.next = self.galvo.enabled.val();
        self.analog.next = self.galvo.analog.val();
        self.blocking.next = self.blocked.q.val();
        self.astray.next = bit_cast::<6, 2>(self.galvo.astray.val());
        self.gate.next = self.galvo.gate.val();
        self.power.next = self.galvo.power.val();
        self.xy2.next = 0.into();
        if self.galvo.xy2_clock.val() {
            self.xy2.next = XY2_CLOCK.into();
        }
        if self.galvo.xy2_sync.val() {
            self.xy2.next = self.xy2.val() | XY2_SYNC;
        }
        if self.galvo.xy2_data[X].val() {
            self.xy2.next = self.xy2.val() | XY2_X;
        }
        if self.galvo.xy2_data[Y].val() {
            self.xy2.next = self.xy2.val() | XY2_Y;
        }
    }
}
