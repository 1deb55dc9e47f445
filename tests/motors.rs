//! CoreXY, backlash and screw maps.
