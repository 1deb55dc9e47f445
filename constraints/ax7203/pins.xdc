# The header pins of the `mill` pin-out. docs/pin-outs.md has them as a table.

# Header J11
set_property PACKAGE_PIN P16  [get_ports {encoder_a[0]}]
set_property PACKAGE_PIN R17  [get_ports {encoder_b[0]}]
set_property PACKAGE_PIN R16  [get_ports {encoder_index[0]}]
set_property PACKAGE_PIN P15  [get_ports {pulse[0]}]
set_property PACKAGE_PIN N17  [get_ports {direction[0]}]
set_property PACKAGE_PIN P17  [get_ports {enable[0]}]
set_property PACKAGE_PIN U16  [get_ports {limit[0]}]
set_property PACKAGE_PIN T16  [get_ports {home[0]}]
set_property PACKAGE_PIN U17  [get_ports {drive_fault[0]}]
set_property PACKAGE_PIN U18  [get_ports {encoder_clock[0]}]
set_property PACKAGE_PIN P19  [get_ports {encoder_a[1]}]
set_property PACKAGE_PIN R19  [get_ports {encoder_b[1]}]
set_property PACKAGE_PIN V18  [get_ports {encoder_index[1]}]
set_property PACKAGE_PIN V19  [get_ports {pulse[1]}]
set_property PACKAGE_PIN U20  [get_ports {direction[1]}]
set_property PACKAGE_PIN V20  [get_ports {enable[1]}]
set_property PACKAGE_PIN AA9  [get_ports {limit[1]}]
set_property PACKAGE_PIN AB10 [get_ports {home[1]}]
set_property PACKAGE_PIN AA10 [get_ports {drive_fault[1]}]
set_property PACKAGE_PIN AA11 [get_ports {encoder_clock[1]}]
set_property PACKAGE_PIN W10  [get_ports {encoder_a[2]}]
set_property PACKAGE_PIN V10  [get_ports {encoder_b[2]}]
set_property PACKAGE_PIN Y12  [get_ports {encoder_index[2]}]
set_property PACKAGE_PIN Y11  [get_ports {pulse[2]}]
set_property PACKAGE_PIN W12  [get_ports {direction[2]}]
set_property PACKAGE_PIN W11  [get_ports {enable[2]}]
set_property PACKAGE_PIN AA15 [get_ports {limit[2]}]
set_property PACKAGE_PIN AB15 [get_ports {home[2]}]
set_property PACKAGE_PIN Y16  [get_ports {drive_fault[2]}]
set_property PACKAGE_PIN AA16 [get_ports {encoder_clock[2]}]
set_property PACKAGE_PIN AB16 [get_ports {emergency_stop}]
set_property PACKAGE_PIN AB17 [get_ports {probe}]
set_property PACKAGE_PIN W14  [get_ports {flood}]
set_property PACKAGE_PIN Y14  [get_ports {dac_clock}]

# Header J13
set_property PACKAGE_PIN W16  [get_ports {encoder_a[3]}]
set_property PACKAGE_PIN W15  [get_ports {encoder_b[3]}]
set_property PACKAGE_PIN V17  [get_ports {encoder_index[3]}]
set_property PACKAGE_PIN W17  [get_ports {pulse[3]}]
set_property PACKAGE_PIN U15  [get_ports {direction[3]}]
set_property PACKAGE_PIN V15  [get_ports {enable[3]}]
set_property PACKAGE_PIN AB21 [get_ports {limit[3]}]
set_property PACKAGE_PIN AB22 [get_ports {home[3]}]
set_property PACKAGE_PIN AA21 [get_ports {encoder_a[4]}]
set_property PACKAGE_PIN AA20 [get_ports {encoder_b[4]}]
set_property PACKAGE_PIN AB20 [get_ports {encoder_index[4]}]
set_property PACKAGE_PIN AA19 [get_ports {pulse[4]}]
set_property PACKAGE_PIN AA18 [get_ports {direction[4]}]
set_property PACKAGE_PIN AB18 [get_ports {enable[4]}]
set_property PACKAGE_PIN T20  [get_ports {limit[4]}]
set_property PACKAGE_PIN Y17  [get_ports {home[4]}]
set_property PACKAGE_PIN W22  [get_ports {encoder_a[5]}]
set_property PACKAGE_PIN W21  [get_ports {encoder_b[5]}]
set_property PACKAGE_PIN T21  [get_ports {encoder_index[5]}]
set_property PACKAGE_PIN U21  [get_ports {pulse[5]}]
set_property PACKAGE_PIN Y21  [get_ports {direction[5]}]
set_property PACKAGE_PIN Y22  [get_ports {enable[5]}]
set_property PACKAGE_PIN W20  [get_ports {limit[5]}]
set_property PACKAGE_PIN W19  [get_ports {home[5]}]
set_property PACKAGE_PIN Y19  [get_ports {drive_fault[3]}]
set_property PACKAGE_PIN Y18  [get_ports {spindle_encoder[0]}]
set_property PACKAGE_PIN V22  [get_ports {spindle_encoder[1]}]
# U22 is PUDC_B. It must be high while the FPGA loads, or every output is pulled up meanwhile.
set_property PACKAGE_PIN T18  [get_ports {spindle_on}]
set_property PACKAGE_PIN R18  [get_ports {spindle_reverse}]
set_property PACKAGE_PIN R14  [get_ports {spindle_power}]
set_property PACKAGE_PIN P14  [get_ports {mist}]
set_property PACKAGE_PIN N13  [get_ports {digital}]
set_property PACKAGE_PIN N14  [get_ports {spindle_encoder[2]}]

# An input with nothing on it reads high, which by default stops the machine.
set inputs [get_ports {encoder_a[*] encoder_b[*] encoder_index[*] limit[*] home[*] drive_fault[*] emergency_stop probe spindle_encoder[*]}]
set_property IOSTANDARD LVCMOS33 $inputs
set_property PULLUP true $inputs

set outputs [get_ports {encoder_clock[*] pulse[*] direction[*] enable[*] dac_clock spindle_on spindle_reverse spindle_power flood mist digital}]
set_property IOSTANDARD LVCMOS33 $outputs
set_property DRIVE 8 $outputs

# Flip-flops in the pads keep a DAC's clock and SYNC abreast. Its data, on `pulse`, passes a gate.
set_property IOB TRUE [get_ports {direction[*] dac_clock encoder_clock[*]}]

# No pin keeps time with a clock of ours. Each input has a synchroniser.
set_false_path -from $inputs
set_false_path -to $outputs
