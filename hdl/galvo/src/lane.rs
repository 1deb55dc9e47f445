//! One mirror's estimates, and the multiplier that works out its sums.

use crate::commands::Command;
use crate::words::{Factor, Sum};
use truefeed_hdl_blocks::prelude::*;

/// How a mirror is closing on its command, by the estimate.
#[derive(LogicStruct, Clone, Copy, Debug, Default, PartialEq)]
pub struct Approach {
    /// Whole counts to go.
    pub distance: Bits<20>,
    /// Signed speed towards the command, in the finest cells of the fine table.
    pub speed: Bits<18>,
    /// The command lies at a lower count.
    pub downwards: bool,
}

/// Adds up the schedule's terms, each sum rounded to the nearest of its last bit.
#[derive(LogicBlock, Default)]
pub struct Lane {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    /// While this is low, the estimate is of a mirror at rest where the sensor says.
    pub driven: Signal<In, Bit>,
    /// There is no sensor, so the forecast stands in for it.
    pub blind: Signal<In, Bit>,
    /// The law is linear, and there is no flight.
    pub calm: Signal<In, Bit>,
    pub sensor: Signal<In, Bits<20>>,
    pub command: Signal<In, Command>,
    pub voltage: Signal<In, Bits<18>>,
    pub factor: Signal<In, Factor>,
    pub coefficient: Signal<In, Bits<32>>,
    pub sum: Signal<In, Sum>,
    pub restart: Signal<In, Bit>,
    pub measured: Signal<Out, Bits<20>>,
    /// Whole counts between sensor and command, from clock 3.
    pub missed_by: Signal<Out, Bits<20>>,
    /// From clock 15.
    pub approach: Signal<Out, Approach>,
    /// From clock 37.
    pub linear: Signal<Out, Bits<18>>,
    /// From clock 41.
    pub deflection: Signal<Out, Bits<18>>,
    /// From clock 50.
    pub head: Signal<Out, Bits<18>>,
    reading: DFF<Bits<20>>,
    sensed: Signal<Local, Bits<35>>,
    position: DFF<Bits<35>>,
    speed: DFF<Bits<35>>,
    flex: DFF<Bits<35>>,
    flex_speed: DFF<Bits<35>>,
    amplifier: DFF<Bits<35>>,
    load: DFF<Bits<35>>,
    forecast: DFF<Bits<35>>,
    surprise: DFF<Bits<35>>,
    error: DFF<Bits<35>>,
    miss: DFF<Bits<35>>,
    miss_size: DFF<Bits<20>>,
    closing: DFF<Approach>,
    resting: DFF<Bit>,
    learning: DFF<Bit>,
    picks: [Pick; 14],
    picked: Signal<Local, Bits<35>>,
    multiplier: Multiplier,
    addend: Signal<Local, Bits<47>>,
    /// With four guard bits.
    total: DFF<Bits<47>>,
    new_place: Signal<Local, Bits<35>>,
    new_motion: Signal<Local, Bits<35>>,
    saturate: Saturate<43, 18>,
    output_sum: DFF<Sum>,
    saturated: DFF<Bits<18>>,
    linear_sum: DFF<Bits<18>>,
    deflection_sum: DFF<Bits<18>>,
    head_sum: DFF<Bits<18>>,
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reading, position, speed, flex, flex_speed);
        dff_setup!(self, clock, amplifier, load, forecast, closing);
        dff_setup!(self, clock, linear_sum, deflection_sum, head_sum);
        clock!(self, clock, surprise, error, miss, miss_size, resting);
        clock!(
            self, clock, multiplier, total, output_sum, saturated, learning
        );

        if self.start.val() {
            self.reading.d.next = self.sensor.val();
            if self.blind.val() {
                self.reading.d.next = self.forecast.q.val().get_bits::<20>(14);
            }
        }
        self.sensed.next = bits_widen::<35, _>(signed_cast(self.reading.q.val())) << 14;
        self.surprise.d.next = self.sensed.val() - self.forecast.q.val();
        self.miss.d.next = self.command.val().position - self.sensed.val();
        self.error.d.next = self.command.val().position - self.position.q.val();

        self.miss_size.d.next = self.miss.q.val().get_bits::<20>(14);
        if self.miss.q.val().get_bit(34) {
            self.miss_size.d.next = !self.miss.q.val().get_bits::<20>(14);
        }
        self.closing.d.next.downwards = self.error.q.val().get_bit(34);
        self.closing.d.next.distance = self.error.q.val().get_bits::<20>(14);
        self.closing.d.next.speed = self.speed.q.val().get_bits::<18>(10);
        if self.error.q.val().get_bit(34) {
            self.closing.d.next.distance = !self.error.q.val().get_bits::<20>(14);
            self.closing.d.next.speed = !self.speed.q.val().get_bits::<18>(10);
        }
        self.resting.d.next =
            self.command.val().still && !self.closing.q.val().distance.get_bits::<19>(1).any();

        self.learning.d.next = self.calm.val();

        self.picks[0].value.next = self.position.q.val();
        self.picks[0].chosen.next = self.factor.val().position;
        self.picks[1].value.next = self.speed.q.val();
        self.picks[1].chosen.next =
            self.factor.val().speed || (self.factor.val().rest_speed && self.resting.q.val());
        self.picks[2].value.next = self.flex.q.val();
        self.picks[2].chosen.next = self.factor.val().flex;
        self.picks[3].value.next = self.flex_speed.q.val();
        self.picks[3].chosen.next = self.factor.val().flex_speed;
        self.picks[4].value.next = self.amplifier.q.val();
        self.picks[4].chosen.next = self.factor.val().amplifier;
        self.picks[5].value.next = bits_widen::<35, _>(signed_cast(self.voltage.val()));
        self.picks[5].chosen.next = self.factor.val().voltage;
        self.picks[6].value.next = self.surprise.q.val();
        self.picks[6].chosen.next = self.factor.val().surprise
            || (self.factor.val().calm_surprise && self.learning.q.val());
        self.picks[7].value.next = self.error.q.val();
        self.picks[7].chosen.next = (self.factor.val().error && !self.resting.q.val())
            || (self.factor.val().rest_error && self.resting.q.val());
        self.picks[8].value.next = self.miss.q.val();
        self.picks[8].chosen.next = self.factor.val().miss;
        self.picks[9].value.next =
            bits_widen::<35, _>(signed_cast(self.command.val().position.get_bits::<26>(9)));
        self.picks[9].chosen.next = self.factor.val().command;
        self.picks[10].value.next = self.command.val().velocity;
        self.picks[10].chosen.next = self.factor.val().velocity;
        self.picks[11].value.next = self.command.val().acceleration;
        self.picks[11].chosen.next = self.factor.val().acceleration;
        self.picks[12].value.next = 0x2_0000.into();
        self.picks[12].chosen.next = self.factor.val().one;
        self.picks[13].value.next = self.load.q.val();
        self.picks[13].chosen.next = self.factor.val().load;
        self.picked.next = 0.into();
        for i in 0..14 {
            self.picked.next = self.picked.val() | self.picks[i].picked.val();
        }
        self.multiplier.a.next = self.picked.val();
        self.multiplier.b.next = bits_widen::<35, _>(signed_cast(self.coefficient.val()));

        self.addend.next = self.total.q.val();
        if self.restart.val() {
            self.addend.next = 8.into();
        }
        self.total.d.next = self.addend.val() + self.multiplier.product.val().get_bits::<47>(14);

        self.new_place.next = self.sensed.val();
        self.new_motion.next = 0.into();
        if self.driven.val() {
            self.new_place.next = self.total.q.val().get_bits::<35>(4);
            self.new_motion.next = self.total.q.val().get_bits::<35>(4);
        }
        if self.sum.val().position {
            self.position.d.next = self.new_place.val();
        }
        if self.sum.val().forecast {
            self.forecast.d.next = self.new_place.val();
        }
        if self.sum.val().speed {
            self.speed.d.next = self.new_motion.val();
        }
        if self.sum.val().flex {
            self.flex.d.next = self.new_motion.val();
        }
        if self.sum.val().flex_speed {
            self.flex_speed.d.next = self.new_motion.val();
        }
        if self.sum.val().amplifier {
            self.amplifier.d.next = self.new_motion.val();
        }
        if self.sum.val().load {
            self.load.d.next = self.new_motion.val();
        }

        self.saturate.wide.next = self.total.q.val().get_bits::<43>(4);
        self.saturated.d.next = self.saturate.narrow.val();
        self.output_sum.d.next = self.sum.val();
        if self.output_sum.q.val().linear {
            self.linear_sum.d.next = self.saturated.q.val();
        }
        if self.output_sum.q.val().deflection {
            self.deflection_sum.d.next = self.saturated.q.val();
        }
        if !self.driven.val() {
            self.deflection_sum.d.next = 0.into();
        }
        if self.output_sum.q.val().head {
            self.head_sum.d.next = self.saturated.q.val();
        }

        self.measured.next = self.reading.q.val();
        self.missed_by.next = self.miss_size.q.val();
        self.approach.next = self.closing.q.val();
        self.linear.next = self.linear_sum.q.val();
        self.deflection.next = self.deflection_sum.q.val();
        self.head.next = self.head_sum.q.val();
    }
}

/// A value or zero. Joined by OR, these make a shallower multiplexer than a chain of `if`.
#[derive(LogicBlock, Default)]
struct Pick {
    pub value: Signal<In, Bits<35>>,
    pub chosen: Signal<In, Bit>,
    pub picked: Signal<Out, Bits<35>>,
}

impl Logic for Pick {
    #[hdl_gen]
    fn update(&mut self) {
        self.picked.next = 0.into();
        if self.chosen.val() {
            self.picked.next = self.value.val();
        }
    }
}
