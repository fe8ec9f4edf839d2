#include "modemkit/binding.h"

PYBIND11_MODULE(_wibeem_kernels, module) {
    module.doc() = "The per-sample work of gnuradio.wibeem. Not a public interface.";
    for (const auto bind : modemkit::Binding::all()) bind(module);
}
