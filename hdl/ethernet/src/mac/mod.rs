//! What faces the PHY: frames in and out on its clocks, its management port and the pins' delay.

mod crc;
mod crossing;
mod management;
mod receiver;
mod stepper;
mod transmitter;

pub use management::Management;
pub use receiver::Receiver;
pub use stepper::Stepper;
pub use transmitter::Transmitter;
