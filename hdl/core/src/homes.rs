//! Which axes are homed. The card keeps this, since it alone sees every way to lose a position.

use crate::prelude::*;
use truefeed_abi::registers::control;

packed! {
    struct Marking(32) {
        axes: Bits<6> = control::homed::AXES,
        keep: Bits<6> = control::homed::KEEP,
    }
}

/// The host sets and clears each axis's bit. A lost position clears it, whatever the host writes.
#[derive(LogicBlock, SmartDefault)]
pub struct Homes {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    /// The clock had stopped, so any axis may have moved uncounted.
    pub reset: Signal<In, Bit>,
    pub encoder_error: Signal<In, Bits<6>>,
    pub enabled: Signal<In, Bits<6>>,
    pub homed: Signal<Out, Bits<6>>,
    #[default(address_of(control::HOMED))]
    address: Constant<Address>,
    #[default(control::UNSENSED.into())]
    unsensed: Setting<6>,
    marking: Signal<Local, Marking>,
    wanted: Signal<Local, Bits<6>>,
    let_go: Signal<Local, Bits<6>>,
    was_enabled: DFF<Bits<6>>,
    held: DFF<Bits<6>>,
}

impl Logic for Homes {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, unsensed, was_enabled, held);
        self.unsensed.write.next = self.write.val();
        self.marking.next = self.write.val().data.into();
        self.wanted.next = self.held.q.val();
        if self.write.val().enable && self.write.val().address == self.address.val() {
            self.wanted.next = (self.held.q.val() & self.marking.val().keep)
                | (self.marking.val().axes & !self.marking.val().keep);
        }
        self.was_enabled.d.next = self.enabled.val();
        self.let_go.next =
            self.was_enabled.q.val() & !self.enabled.val() & self.unsensed.value.val();
        self.held.d.next = self.wanted.val() & !self.encoder_error.val() & !self.let_go.val();
        if self.reset.val() {
            self.held.d.next = 0.into();
        }
        self.homed.next = self.held.q.val();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use truefeed_abi::Register;

    fn clock(homes: &mut Homes) -> u64 {
        crate::bench::cycle!(*homes);
        homes.write.next.enable = false;
        homes.homed.val().to_u64()
    }

    fn write(homes: &mut Homes, register: Register, value: u64) -> u64 {
        homes.write.next = Write {
            data: value.into(),
            address: u64::from(register.offset / 4).into(),
            enable: true,
        };
        clock(homes)
    }

    #[test]
    fn a_lost_position_ends_homing_whatever_the_host_writes() {
        let mut homes = Homes::default();
        assert_eq!(write(&mut homes, control::HOMED, 0b00_1111), 0b00_1111);
        let only_c = 0b10_0000 | control::homed::KEEP.put(0b01_1111u64);
        assert_eq!(write(&mut homes, control::HOMED, only_c), 0b10_1111);

        homes.encoder_error.next = 0b00_0001.into();
        assert_eq!(write(&mut homes, control::HOMED, 0b10_1111), 0b10_1110);
        homes.encoder_error.next = 0.into();

        homes.enabled.next = 0b11_1111.into();
        assert_eq!(write(&mut homes, control::UNSENSED, 0b00_0100), 0b10_1110);
        homes.enabled.next = 0.into();
        assert_eq!(clock(&mut homes), 0b10_1010);

        homes.reset.next = true;
        assert_eq!(write(&mut homes, control::HOMED, 0b11_1111), 0);
    }
}
