// The kernels of the serial-tone waveforms.
#include "binding.h"
#include "hfmodem/convolutional.h"

namespace hfmodem {
namespace {

using namespace ghn;

template <class T>
std::span<T> written(Out<T>& array) {
    return {array.mutable_data(), static_cast<size_t>(array.size())};
}

py::tuple decode(const In<float>& soft) {
    require(soft.ndim() == 1 && soft.size() % 2 == 0, "soft values must come in pairs");
    Out<float> bits(soft.size() / 2), extrinsic(soft.size());
    {
        py::gil_scoped_release released;
        decode_convolutional(view(soft), written(bits), written(extrinsic));
    }
    return py::make_tuple(bits, extrinsic);
}

const Binding binding([](py::module_& module) {
    module.def("decode_convolutional", decode, "soft"_a);
});

}  // namespace
}  // namespace hfmodem
