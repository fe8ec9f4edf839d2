#include "modemkit/binding.h"
#include "modemkit/simd.h"

PYBIND11_MODULE(_satlte_kernels, module) {
    module.doc() = "The per-sample work of gnuradio.satlte. Not a public interface.";
    module.def("simd_paths", &modemkit::simd_paths);
    module.def("use_simd_path", &modemkit::use_simd_path);
    for (const auto bind : modemkit::Binding::all()) bind(module);
}
