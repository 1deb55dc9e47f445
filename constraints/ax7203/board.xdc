# What every pin-out of the AX7203 has.

# PCIe lane 0, the 200 MHz oscillator and the LEDs
set_property PACKAGE_PIN F10  [get_ports {pcie_clock_p}]
set_property PACKAGE_PIN E10  [get_ports {pcie_clock_n}]
set_property PACKAGE_PIN J20  [get_ports {pcie_reset_n}]
set_property PACKAGE_PIN D11  [get_ports {pcie_rx_p}]
set_property PACKAGE_PIN C11  [get_ports {pcie_rx_n}]
set_property PACKAGE_PIN D5   [get_ports {pcie_tx_p}]
set_property PACKAGE_PIN C5   [get_ports {pcie_tx_n}]
set_property PACKAGE_PIN R4   [get_ports {oscillator_p}]
set_property PACKAGE_PIN T4   [get_ports {oscillator_n}]
set_property PACKAGE_PIN B13  [get_ports {led_n[0]}]
set_property PACKAGE_PIN C13  [get_ports {led_n[1]}]
set_property PACKAGE_PIN D14  [get_ports {led_n[2]}]
set_property PACKAGE_PIN D15  [get_ports {led_n[3]}]

set_property IOSTANDARD DIFF_SSTL15 [get_ports {oscillator_p oscillator_n}]
set_property IOSTANDARD LVCMOS33 [get_ports {pcie_reset_n led_n[*]}]
set_false_path -from [get_ports {pcie_reset_n}]
set_false_path -to [get_ports {led_n[*]}]

set_property CFGBVS VCCO [current_design]
set_property CONFIG_VOLTAGE 3.3 [current_design]
# A card should be ready 100 ms after power-up, so the bitstream is small and read fast.
set_property BITSTREAM.GENERAL.COMPRESS TRUE [current_design]
set_property BITSTREAM.CONFIG.SPI_BUSWIDTH 4 [current_design]
set_property BITSTREAM.CONFIG.CONFIGRATE 50 [current_design]
set_property BITSTREAM.CONFIG.SPI_FALL_EDGE YES [current_design]
