// The C interface to the Verilated core. `ports.rs` declares the same structs, and
// `build.rs` defines EACH_AXIS.

#include "Vcore.h"
#include "Vgalvo_core.h"

struct Inputs {
    uint32_t clock_hz, hurry, request, writes, address, data, stream_ready;
    uint32_t feedback[6], switches, spindle_count, spindle_index, digital_inputs, reset;
};

struct Strobes {
    uint64_t stream_word;
    uint32_t stream_valid, acknowledge, data, sample, done, xy2, digital_pins;
};

struct Levels {
    uint64_t report;
    uint32_t effort[6], command[6], enable, deflection[2];
};

struct Model {
    VerilatedContext context;
    virtual ~Model() = default;
    virtual void clock(const Inputs* in, Strobes* out) = 0;
    virtual void levels(Levels* out) const = 0;
};

template <class Core> struct Variant final : Model {
    Core core{(context.threads(1), &context)};

    void clock(const Inputs* in, Strobes* out) override {
        core.clock_hz = in->clock_hz;
        core.reset = in->reset;
        core.hurry = in->hurry;
        core.wb_cyc = core.wb_stb = in->request;
        core.wb_we = in->writes;
        core.wb_adr = in->address;
        core.wb_dat_w = in->data;
        core.stream_ready = in->stream_ready;
#define FEED(axis) core.feedback_##axis = in->feedback[axis];
        EACH_AXIS(FEED)
        core.inputs = in->switches;
        core.spindle_count = in->spindle_count;
        core.spindle_index = in->spindle_index;
        core.digital_inputs = in->digital_inputs;
        core.digital_unwired = 0;
        core.clock = 0;
        core.eval();
        *out = {core.stream_word, core.stream_valid, core.wb_ack, core.wb_dat_r,
                core.sample, core.done, core.xy2, core.digital_pins};
        core.clock = 1;
        core.eval();
    }

    void levels(Levels* out) const override {
        out->report = core.report;
#define READ(axis) out->effort[axis] = core.effort_##axis, out->command[axis] = core.command_##axis;
        EACH_AXIS(READ)
        out->enable = core.enable;
        out->deflection[0] = core.deflection_0;
        out->deflection[1] = core.deflection_1;
    }
};

extern "C" Model* truefeed_model_new(bool with_galvo) {
    if (with_galvo) return new Variant<Vgalvo_core>;
    return new Variant<Vcore>;
}

extern "C" void truefeed_model_free(Model* model) {
    // A model's destructor looks for its context in the calling thread.
    Verilated::threadContextp(&model->context);
    delete model;
}

extern "C" void truefeed_model_clock(Model* model, const Inputs* in, Strobes* out) {
    model->clock(in, out);
}

extern "C" void truefeed_model_levels(const Model* model, Levels* out) {
    model->levels(out);
}
