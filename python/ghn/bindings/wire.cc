#include <mutex>

#include "binding.h"
#include "ghn/gaussian.h"
#include "ghn/resampler.h"

namespace ghn {
namespace {

// A flowgraph's sliders call the setters from another thread while push runs without the GIL.
struct SharedResampler : Resampler {
    using Resampler::Resampler;

    std::unique_lock<std::mutex> lock() {
        py::gil_scoped_release release;
        return std::unique_lock(mutex);
    }

    std::mutex mutex;
};

Out<Complex> push(SharedResampler& self, const In<Complex>& samples, bool prompt) {
    require(samples.ndim() == 2 && size_t(samples.shape(0)) == self.layout().inputs,
            "the samples need a row for each port");
    const auto lock = self.lock();
    const size_t count = samples.shape(1);
    Out<Complex> out({self.layout().outputs, self.yield(count, prompt)});
    Complex* data = out.mutable_data();
    {
        py::gil_scoped_release release;
        self.push(samples.data(), count, prompt, data);
    }
    return out;
}

const Binding binding([](py::module_& module) {
    py::class_<SharedResampler>(module, "Resampler")
        .def(py::init([](size_t inputs, size_t outputs, size_t size, size_t history,
                         size_t inverse_size, int64_t first_bin, size_t bins, double input_centre,
                         double output_centre, double start, const In<float>& interpolator) {
                 return new SharedResampler({inputs, outputs, size, history, inverse_size,
                                             first_bin, bins, input_centre, output_centre, start},
                                            view(interpolator));
             }),
             "inputs"_a, "outputs"_a, "size"_a, "history"_a, "inverse_size"_a, "first_bin"_a,
             "bins"_a, "input_centre"_a, "output_centre"_a, "start"_a, "interpolator"_a)
        .def_readonly_static("TAPS", &Resampler::kTaps)
        .def_readonly_static("PHASES", &Resampler::kPhases)
        .def_property_readonly("bad_samples",
                               [](const SharedResampler& self) { return self.bad_samples(); })
        .def("set_response",
             [](SharedResampler& self, const In<Complex>& response) {
                 const auto lock = self.lock();
                 self.set_response(view(response));
             })
        .def("set_step",
             [](SharedResampler& self, double step) {
                 const auto lock = self.lock();
                 self.set_step(step);
             })
        .def("skip",
             [](SharedResampler& self, int64_t count) {
                 const auto lock = self.lock();
                 return self.skip(count);
             })
        .def("push", push, "samples"_a, "prompt"_a);

    module.def(
        "add_gaussian",
        [](Out<Complex> values, float rms, uint64_t key, uint64_t first) {
            const std::span span(values.mutable_data(), values.size());
            py::gil_scoped_release release;
            add_gaussian(span, rms, key, first);
        },
        "values"_a.noconvert(), "rms"_a, "key"_a, "first"_a);
});

}  // namespace
}  // namespace ghn
