# Builds the bitstream of the AX7203's `mill` pin-out, in target/ax7203:
#
#   ./dev verilog
#   vivado -mode batch -source constraints/ax7203/build.tcl [-tclargs VERILOG_FOLDER OUTPUT_FOLDER]

set here [file dirname [file normalize [info script]]]
lassign [concat $argv [list "" ""]] verilog output
if {$verilog eq ""} { set verilog $here/../../target/verilog }
set part xc7a200tfbg484-2

if {[info exists is_marker]} {
    unset is_marker
    set name ax7203-marker
    set sources [list $verilog/$name/truefeed_marker.sv $verilog/truefeed_guard.sv $here/marker.sv]
    set pins $verilog/$name/headers.xdc
} else {
    set name ax7203
    set sources [list $verilog/truefeed_card.sv $verilog/truefeed_guard.sv $here/top.sv]
    set pins $here/pins.xdc
}
if {$output eq ""} { set output $here/../../target/$name }
foreach source $sources {
    if {![file exists $source]} { error "there is no $source: run ./dev verilog first" }
}
# A failed build must not leave an older bitstream to be taken for its own.
file delete -force $output/hard_block $output/truefeed.bit $output/truefeed.bin
file mkdir $output

create_project -in_memory -part $part
create_ip -name pcie_7x -vendor xilinx.com -library ip -module_name hard_block -dir $output
set_property CONFIG.mode_selection Advanced [get_ips hard_block]
set_property -dict {
    CONFIG.Maximum_Link_Width X1
    CONFIG.Link_Speed 5.0_GT/s
    CONFIG.Trgt_Link_Speed 4'h2
    CONFIG.Ref_Clk_Freq 100_MHz
    CONFIG.Interface_Width 64_bit
    CONFIG.User_Clk_Freq 125
    CONFIG.Vendor_ID 10EE
    CONFIG.Device_ID 7021
    CONFIG.Subsystem_Vendor_ID 10EE
    CONFIG.Subsystem_ID 5446
    CONFIG.Class_Code_Base 11
    CONFIG.Class_Code_Sub 80
    CONFIG.Bar0_Scale Kilobytes
    CONFIG.Bar0_Size 512
    CONFIG.Bar0_64bit false
    CONFIG.Max_Payload_Size 256_bytes
    CONFIG.MSI_Enabled true
    CONFIG.IntX_Generation false
    CONFIG.Legacy_Interrupt NONE
    CONFIG.No_Soft_Reset true
    CONFIG.en_ext_clk false
    CONFIG.cfg_ctl_if true
    CONFIG.cfg_status_if true
    CONFIG.cfg_mgmt_if false
    CONFIG.cfg_fc_if false
    CONFIG.err_reporting_if false
    CONFIG.rcv_msg_if false
    CONFIG.pl_interface false
    CONFIG.PCIe_Debug_Ports false
} [get_ips hard_block]
generate_target all [get_ips hard_block]
synth_ip [get_ips hard_block]

read_verilog -sv $sources
read_xdc [list $here/clocks.xdc]
synth_design -top top -part $part -verilog_define SYNTHESIS -include_dirs [list $here [file dirname $pins]]

# The hard block comes placed on another transceiver than the board's lane 0.
set transceiver [get_cells -hierarchical -filter {REF_NAME == GTPE2_CHANNEL}]
reset_property LOC $transceiver
set_property LOC GTPE2_CHANNEL_X0Y5 $transceiver
read_xdc [list $here/board.xdc $pins]
set_property ASYNC_REG TRUE [get_cells -hierarchical -filter {
    IS_SEQUENTIAL && (NAME =~ */metastable_q* || NAME =~ */synchronised_q* || NAME =~ guard/*/stages_*)
}]

opt_design
place_design
phys_opt_design
route_design
report_utilization -file $output/utilization.txt
report_timing_summary -file $output/timing.txt
foreach check {-setup -hold} {
    if {[get_property SLACK [get_timing_paths $check]] < 0} {
        error "the design misses its timing, so there is no bitstream: see $output/timing.txt"
    }
}
write_bitstream -force -bin_file $output/truefeed.bit
