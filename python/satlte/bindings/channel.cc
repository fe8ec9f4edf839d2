#include "satlte/channel.h"

#include "modemkit/unlocked.h"

namespace satlte {
namespace {

namespace py = pybind11;
using namespace py::literals;
using modemkit::Complex, modemkit::In, modemkit::Out, modemkit::require, modemkit::unlocked;

void noised(Out<Complex> samples, float rms, uint64_t key, uint64_t first) {
    unlocked(add_noise, modemkit::written(samples), rms, key, first);
}

Out<Complex> filtered(const In<Complex>& samples, const In<Complex>& knots, size_t step,
                      size_t first) {
    require(samples.ndim() == 2 && knots.ndim() == 4 && samples.shape(0) == knots.shape(2),
            "the samples and the taps must have the same ports");
    const auto size = [&](int axis) { return static_cast<size_t>(knots.shape(axis)); };
    require(size(3) > 0 && samples.shape(1) + 1 >= knots.shape(3), "too few samples for the taps");
    const size_t count = samples.shape(1) + 1 - size(3);
    require(first < step && step < 1 << 30 && (first + count + step - 1) / step < size(0),
            "the knots must span the samples");
    Out<Complex> result({size(1), count});
    const MovingTaps taps{knots.data(), size(1), size(2), size(3), step, first};
    unlocked(filter_moving, taps, samples.data(), result.mutable_data(), count);
    return result;
}

const modemkit::Binding binding([](py::module_& module) {
    module.def("add_noise", noised, "samples"_a.noconvert(), "rms"_a, "key"_a, "first"_a);
    module.def("filter_moving", filtered, "samples"_a, "knots"_a, "step"_a, "first"_a);
});

}  // namespace
}  // namespace satlte
