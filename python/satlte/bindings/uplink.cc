#include "modemkit/unlocked.h"
#include "satlte/prach.h"

namespace satlte {
namespace {

namespace py = pybind11;
using namespace py::literals;
using modemkit::Complex, modemkit::In, modemkit::Out, modemkit::require, modemkit::view;

Out<float> correlated(const In<Complex>& received, const In<Complex>& spectra, size_t lags) {
    require(received.ndim() == 2 && spectra.ndim() == 2 && received.shape(1) == spectra.shape(1),
            "what was received and the roots must be rows of one length");
    const size_t length = spectra.shape(1), roots = spectra.shape(0);
    require(length > 0 && length <= lags && lags <= 1 << 16, "the lags must span a row");
    Out<float> power({roots, lags});
    modemkit::unlocked(correlate_roots, view(received), view(spectra), length, lags,
                       power.mutable_data());
    return power;
}

const modemkit::Binding binding([](py::module_& module) {
    module.def("correlate_roots", correlated, "received"_a, "spectra"_a, "lags"_a);
});

}  // namespace
}  // namespace satlte
