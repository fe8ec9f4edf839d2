#include "modemkit/interpolation.h"
#include "modemkit/simd.h"
#include "modemkit/unlocked.h"

namespace modemkit {
namespace {

template <class Sample>
Out<Sample> interpolated(const Interpolator& interpolator, const In<Sample>& samples, double origin,
                         double step, int64_t first, size_t count) {
    require(count <= INT32_MAX && count * step <= samples.size() + 1e8,
            "the instants reach too far beyond the samples");
    Out<Sample> result(count);
    unlocked(std::cref(interpolator), view(samples), Instants{origin, step, first},
             written(result));
    return result;
}

}  // namespace

PYBIND11_MODULE(_modemkit_kernels, module) {
    module.doc() = "The per-sample work of gnuradio.modemkit. Not a public interface.";
    module.attr("TAP_MULTIPLE") = Interpolator::kTapMultiple;
    module.def("use_simd_path", &use_simd_path);
    py::class_<Interpolator>(module, "Interpolator")
        .def(py::init([](const In<float>& taps, size_t width) {
                 return Interpolator(view(taps), width);
             }),
             "taps"_a, "width"_a)
        .def("real", interpolated<float>, "samples"_a, "origin"_a, "step"_a, "first"_a, "count"_a)
        .def("iq", interpolated<Complex>, "samples"_a, "origin"_a, "step"_a, "first"_a, "count"_a);
}

}  // namespace modemkit
