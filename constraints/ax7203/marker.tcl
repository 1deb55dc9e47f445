# As build.tcl, but for the `marker` pin-out and in target/ax7203-marker.

set is_marker true
source [file dirname [file normalize [info script]]]/build.tcl
