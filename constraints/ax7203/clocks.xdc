# The hard block brings the constraints of the 125 MHz clock that it makes from the slot's.
create_clock -name slot_clock -period 10.000 [get_ports pcie_clock_p]
create_clock -name oscillator -period 5.000 [get_ports oscillator_p]

# Only the guard crosses between the oscillator and the rest, through two flip-flops each way.
set_clock_groups -asynchronous -group [get_clocks oscillator]
