#include "models.h"

#include <SoapySDR/Constants.h>

#include "../words.h"

namespace ghnwire::wall {
namespace {

constexpr int kTx = SOAPY_SDR_TX, kRx = SOAPY_SDR_RX;
constexpr Tick kAssumedDelay = 60;  // of the filters in both converters
constexpr std::complex<float> kJ{0, 1};

Model plain() {
    Model model;
    model.front_ends.fill({{{"LINE"}}, "LINE", {{"PGA", -80, 80, 0}}});
    return model;
}

Model usrp(const std::string& type, const std::string& name) {
    Model model;
    model.driver = Driver::kUhd;
    model.driver_key = type;
    model.hardware_key = name;
    model.info = {{"mboard_id", name}, {"mboard_name", ""}, {"mboard_serial", "ghnwire"}};
    model.rate = 1e6;
    model.sources = {"internal", "external", "gpsdo"};
    model.delay_samples = kAssumedDelay;
    return model;
}

// `side` is such as rx0.
void describe(Model& model, const std::string& side, const std::string& board,
              const std::string& front_end, const std::string& mapping) {
    model.info[side + "_id"] = board;
    model.info[side + "_serial"] = "";
    model.info[side + "_subdev_name"] = front_end;
    model.info[side + "_subdev_spec"] = mapping;
}

// One receive board, with the ports on RXA and RXB; two transmit boards, with a port on each TXA.
Model x310(const std::string& boards) {
    const bool lf = boards == "lf";
    if (!lf && boards != "basic" && !boards.empty()) {
        fail("boards is basic or lf, not '" + boards + "'");
    }
    Model model = usrp("x300", "X310");
    const std::string id = lf ? "LF" : "Basic", rx = id + "RX", tx = id + "TX";
    describe(model, "rx0", id + " RX", rx + " (0)", "A:0 A:1");
    describe(model, "rx1", id + " RX", rx + " (1)", "A:0 A:1");
    describe(model, "tx0", id + " TX", tx + " (0)", "A:0 B:0");
    describe(model, "tx1", id + " TX", tx + " (0)", "A:0 B:0");
    model.front_ends[kRx] = {
        {{"AB", 0, {1, kJ}}, {"BA", 0, {kJ, 1}}, {"A", 0, {1, 0}}, {"B", 0, {0, 1}}}, "AB", {}};
    model.front_ends[kTx] = {{{"AB"}, {"BA"}, {"A"}, {"B", 0}}, "AB", {}};
    model.most_hz = lf ? 32e6 : 250e6;
    model.least_hz = -model.most_hz;
    model.centre_hz = 0;
    model.master_clock = 200e6;
    model.packet = 1996;
    model.bits = 14;
    return model;
}

Model b210() {
    Model model = usrp("b200", "B210");
    describe(model, "rx0", "Unknown (0xffff)", "FE-RX2", "A:A A:B");
    describe(model, "rx1", "Unknown (0xffff)", "FE-RX1", "A:A A:B");
    describe(model, "tx0", "Unknown (0xffff)", "FE-TX2", "A:A A:B");
    describe(model, "tx1", "Unknown (0xffff)", "FE-TX1", "A:A A:B");
    model.front_ends[kRx] = {{{"TX/RX"}, {"RX2"}}, "RX2", {{"PGA", 0, 76, 30}}};
    model.front_ends[kTx] = {{{"TX/RX"}}, "TX/RX", {{"PGA", 0, 89.75, 70}}};
    model.least_hz = 50e6;
    model.most_hz = 6e9;
    model.centre_hz = 100e6;
    model.master_clock = 16e6;
    model.clock_follows = true;
    model.least_rate = 220e3;  // these three are of the master clock
    model.most_rate = 61.44e6;
    model.most_rate_of_two = 30.72e6;
    model.packet = 2040;
    return model;
}

Model lime() {
    Model model;
    model.driver = Driver::kLime;
    model.driver_key = "FX3";
    model.hardware_key = "LimeSDR-USB";
    model.info = {{"boardSerialNumber", "0x0"},
                  {"firmwareVersion", "4"},
                  {"gatewareVersion", "2.23"},
                  {"hardwareVersion", "4"},
                  {"protocolVersion", "1"}};
    model.front_ends[kRx] = {{{"NONE", 0}, {"LNAH"}, {"LNAL"}, {"LNAW"}, {"LB1", 0}, {"LB2", 0}},
                             "LNAL",
                             {{"TIA", 0, 12, 12}, {"LNA", 0, 30, 30}, {"PGA", -12, 19, -12}}};
    model.front_ends[kTx] = {
        {{"NONE", 0}, {"BAND1"}, {"BAND2"}}, "BAND1", {{"PAD", 0, 52, 52}, {"IAMP", -12, 12, -12}}};
    model.least_hz = 1e5;
    model.most_hz = 3.8e9;
    model.centre_hz = 1.2e9;
    model.least_rate = 1e5;
    model.most_rate = 61.44e6;
    model.rate = 10e6;
    model.packet = 2 * kLimeSkew;
    model.delay_samples = kAssumedDelay;
    return model;
}

}  // namespace

Model model_of(const std::string& like, const std::string& boards) {
    if (like == "x310") return x310(boards);
    if (!boards.empty()) fail("only like=x310 has the key boards");
    if (like == "b210") return b210();
    if (like == "lime") return lime();
    if (!like.empty()) fail("like is x310, lime or b210, not '" + like + "'");
    return plain();
}

}  // namespace ghnwire::wall
