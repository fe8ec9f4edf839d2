#include "modemkit/unlocked.h"
#include "wibeem/receiver.h"
#include "wibeem/shaper.h"

namespace wibeem {
namespace {

namespace py = pybind11;
using namespace py::literals;
using modemkit::In, modemkit::Out, modemkit::unlocked, modemkit::view, modemkit::written;

Out<Complex> shaped(const In<Complex>& chips, const In<float>& pulse, size_t fineness, double start,
                    double step, size_t count) {
    Out<Complex> result(count);
    unlocked(shape, view(chips), view(pulse), fineness, start, step, written(result));
    return result;
}

Out<Complex> filtered(FrontEnd& front_end, const In<Complex>& samples) {
    Samples out;
    unlocked(&FrontEnd::push, front_end, view(samples), out);
    return Out<Complex>(out.size(), out.data());
}

std::unique_ptr<Receiver> make_receiver(
    const FrontEnd& front_end, const std::vector<std::vector<Complex>>& codes,
    const std::vector<std::pair<size_t, std::vector<size_t>>>& delimiters, float overlap,
    const std::vector<size_t>& windows) {
    Spreading spreading{codes, {}, overlap};
    for (const auto& [repeats, blocks] : delimiters) {
        spreading.delimiters.push_back({repeats, blocks});
    }
    return std::make_unique<Receiver>(std::move(spreading), front_end, windows);
}

std::vector<Frame> received(Receiver& receiver, const In<Complex>& samples) {
    return unlocked(&Receiver::push, receiver, view(samples));
}

}  // namespace

PYBIND11_MODULE(_wibeem_kernels, module) {
    module.doc() = "The per-sample work of gnuradio.wibeem. Not a public interface.";
    module.attr("PHASES") = MatchedFilter::kPhases;
    module.attr("TAP_MULTIPLE") = MatchedFilter::kTapMultiple;
    module.def("shape", shaped, "chips"_a, "pulse"_a, "fineness"_a, "start"_a, "step"_a, "count"_a);

    py::class_<FrontEnd>(module, "FrontEnd")
        .def(py::init([](const In<float>& taps, double step, double shift, size_t period) {
                 return FrontEnd(view(taps), step, shift, period);
             }),
             "taps"_a, "step"_a, "shift"_a, "period"_a)
        .def("push", filtered);

    py::class_<Frame>(module, "Frame")
        .def_readonly("psdu", &Frame::psdu)
        .def_readonly("start", &Frame::start)
        .def_readonly("end", &Frame::end)
        .def_readonly("repeats", &Frame::repeats)
        .def_readonly("mirrored", &Frame::mirrored)
        .def_readonly("doubtful", &Frame::doubtful)
        .def_readonly("whole", &Frame::whole)
        .def_readonly("frequency", &Frame::frequency)
        .def_readonly("power", &Frame::power)
        .def_readonly("error", &Frame::error);

    py::class_<Receiver>(module, "Receiver")
        .def(py::init(&make_receiver), "front_end"_a, "codes"_a, "delimiters"_a, "overlap"_a,
             "windows"_a)
        .def("push", received)
        .def_property_readonly("receiving", &Receiver::receiving)
        .def_property_readonly("bad_samples", &Receiver::bad_samples);
}

}  // namespace wibeem
