# The hard block brings the constraints of the 125 MHz clock that it makes from the slot's.
create_clock -name slot_clock -period 10.000 [get_ports pcie_clock_p]
create_clock -name oscillator -period 5.000 [get_ports oscillator_p]

# Only the guard crosses between the oscillator and the rest, through two flip-flops each way.
set_clock_groups -asynchronous -group [get_clocks oscillator]

# No pin keeps time with a clock of ours. Each input has a synchroniser.
set_false_path -from [get_ports {pcie_reset_n encoder_a[*] encoder_b[*] encoder_index[*] limit[*] home[*] drive_fault[*] emergency_stop probe spindle_encoder[*]}]
set_false_path -to [get_ports {led_n[*] encoder_clock[*] pulse[*] direction[*] enable[*] dac_clock spindle_on spindle_reverse spindle_power flood mist digital}]
