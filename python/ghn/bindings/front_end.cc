#include "ghn/front_end.h"

#include "binding.h"

namespace ghn {
namespace {

std::span<Complex> target(Out<Complex>& array) {
    return {array.mutable_data(), static_cast<size_t>(array.size())};
}

const Binding binding([](py::module_& module) {
    module.def(
        "scale_and_clip",
        [](const In<Complex>& in, Out<Complex> out, float gain) {
            const auto to = target(out);
            const py::gil_scoped_release unlocked;
            return scale_and_clip(view(in), to, gain);
        },
        "samples"_a, "out"_a.noconvert(), "gain"_a);
    module.def(
        "scale_and_balance",
        [](const In<Complex>& in, Out<Complex> out, float gain, Complex image) {
            const auto to = target(out);
            const py::gil_scoped_release unlocked;
            return scale_and_balance(view(in), to, gain, image);
        },
        "samples"_a, "out"_a.noconvert(), "gain"_a, "image"_a);
});

}  // namespace
}  // namespace ghn
