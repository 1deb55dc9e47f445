//! Why the card stopped.

/// The cause in the `FAULT` register. Of two in the same clock, the lower number is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The emergency stop input is active.
    EmergencyStop = 1,
    /// A limit switch is active.
    LimitSwitch,
    /// A drive reports a fault.
    DriveFault,
    /// An encoder made an impossible step, or its link failed.
    EncoderError,
    /// An axis is too far from its command.
    FollowingError,
    /// An output has stayed at its limit too long.
    Saturation,
    /// A record in the queue makes no sense.
    MalformedSegment,
    /// The path jumps in position or velocity.
    DiscontinuousSegment,
    /// The queue ended in the middle of a move.
    QueueDry,
    /// A tick was not finished when the next was due.
    LateTick,
    /// The host's heartbeat stopped. The drives stay on, and stop along the path.
    HostLost,
    /// The spindle ran faster than a thread was planned for. The drives stay on here too.
    SpindleOverspeed,
    /// The two motors of an axis are too far out of step.
    Skew,
    /// The door was opened in a thread or a tap, which cannot be taken up again. The drives stay on.
    DoorOpened,
}

impl Cause {
    /// Every cause, in order of number.
    pub const ALL: [Self; 14] = [
        Self::EmergencyStop,
        Self::LimitSwitch,
        Self::DriveFault,
        Self::EncoderError,
        Self::FollowingError,
        Self::Saturation,
        Self::MalformedSegment,
        Self::DiscontinuousSegment,
        Self::QueueDry,
        Self::LateTick,
        Self::HostLost,
        Self::SpindleOverspeed,
        Self::Skew,
        Self::DoorOpened,
    ];

    /// Whether it switches the drives off, as against stopping along the path.
    pub const fn switches_off(self) -> bool {
        !matches!(
            self,
            Self::HostLost | Self::SpindleOverspeed | Self::DoorOpened
        )
    }

    /// The cause with this number. Zero means that there is no fault.
    pub fn from_code(code: u64) -> Option<Self> {
        Self::ALL.into_iter().find(|&cause| cause as u64 == code)
    }

    /// Its name in reports and JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::EmergencyStop => "emergency_stop",
            Self::LimitSwitch => "limit_switch",
            Self::DriveFault => "drive_fault",
            Self::EncoderError => "encoder_error",
            Self::FollowingError => "following_error",
            Self::Saturation => "saturation",
            Self::MalformedSegment => "malformed_segment",
            Self::DiscontinuousSegment => "discontinuous_segment",
            Self::QueueDry => "queue_dry",
            Self::LateTick => "late_tick",
            Self::HostLost => "host_lost",
            Self::SpindleOverspeed => "spindle_overspeed",
            Self::Skew => "skew",
            Self::DoorOpened => "door_opened",
        }
    }
}
