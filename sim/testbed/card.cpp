// A Verilated card behind a C interface, which src/model.rs loads. -DETHERNET chooses the link,
// and -DSTAGE or -DMARKER adds the pins of that pin-out.

#include <cstring>

#ifdef ETHERNET
#include "Vtruefeed_ethernet_card.h"
using Card = Vtruefeed_ethernet_card;
#define LINK_PORTS(each)                                                                   \
    each(power_up_address) each(power_up_delay) each(phy_rx_data) each(phy_rx_control)     \
    each(phy_tx_data) each(phy_tx_control) each(phy_mdio_in)
#else
#include "Vtruefeed_card.h"
using Card = Vtruefeed_card;
#define LINK_PORTS(each)                                                                   \
    each(reset) each(pcie_m_axis_rx_tdata)                                                 \
    each(pcie_m_axis_rx_tkeep) each(pcie_m_axis_rx_tlast) each(pcie_m_axis_rx_tuser)       \
    each(pcie_m_axis_rx_tvalid) each(pcie_m_axis_rx_tready) each(pcie_s_axis_tx_tdata)     \
    each(pcie_s_axis_tx_tkeep) each(pcie_s_axis_tx_tlast) each(pcie_s_axis_tx_tvalid)      \
    each(pcie_s_axis_tx_tready) each(pcie_cfg_bus_number) each(pcie_cfg_command)           \
    each(pcie_cfg_dcommand) each(pcie_cfg_interrupt) each(pcie_cfg_interrupt_rdy)          \
    each(pcie_cfg_interrupt_msienable)
#endif

#ifdef STAGE
#define EXTRA_PORTS(each)                                                                  \
    each(pin_sincos_select_n) each(pin_sincos_clock) each(pin_sincos_command)              \
    each(pin_sincos_sine) each(pin_sincos_cosine) each(pin_fast_dac_select_n)              \
    each(pin_fast_dac_clock) each(pin_fast_dac_clear_n) each(pin_fast_dac_data)
#elif defined MARKER
#define EXTRA_PORTS(each)                                                                  \
    each(pin_xy2) each(pin_adc_select_n) each(pin_adc_clock) each(pin_adc_command)         \
    each(pin_adc_data) each(pin_galvo_dac_select_n) each(pin_galvo_dac_clock)              \
    each(pin_galvo_dac_clear_n) each(pin_galvo_dac_data)
#else
#define EXTRA_PORTS(each)
#endif

#define PORTS(each)                                                                        \
    LINK_PORTS(each) each(clock_hz) each(enable) each(pin_encoder_a) each(pin_encoder_b)   \
    each(pin_encoder_index) each(pin_encoder_clock) each(shutdown) each(pin_pulse)         \
    each(pin_direction) each(pin_dac_clock) each(pin_limit) each(pin_home)                 \
    each(pin_drive_fault) each(pin_emergency_stop) each(pin_probe) each(pin_power)         \
    each(spindle_on) each(spindle_reverse) each(flood) each(mist) each(digital)           \
    EXTRA_PORTS(each)

extern "C" {

Card* card_new() { return new Card; }

void* card_port(Card* card, const char* name, size_t* bytes) {
#define FIND(port)                       \
    if (std::strcmp(name, #port) == 0) { \
        *bytes = sizeof card->port;      \
        return &card->port;              \
    }
    PORTS(FIND)
    return nullptr;
}

void card_clock(Card* card, bool level) {
    card->clock = level;
#ifdef ETHERNET
    // One edge for all three halves the work. The tests at the RGMII pins have them apart.
    card->phy_rx_clock = card->phy_tx_clock = level;
#endif
    card->eval();
}
}
