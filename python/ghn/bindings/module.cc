#include "binding.h"
#include "ghn/kit.h"

PYBIND11_MODULE(_ghn_kernels, module) {
    module.doc() = "The per-bit and per-sample work of gnuradio.ghn. Not a public interface.";
    module.def("simd_paths", modemkit::simd_paths);
    module.def("use_simd_path", modemkit::use_simd_path);
    module.def("fft_alone", [](size_t size, int count) {
        const ghn::Fft fft(size, ghn::Fft::kForward);
        ghn::Buffer<ghn::Complex> in(size, 1), out(size);
        while (count-- > 0) fft(in.data(), out.data());
    });
    for (const auto bind : ghn::Binding::all()) bind(module);
}
