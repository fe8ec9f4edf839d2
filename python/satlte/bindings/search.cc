#include "satlte/search.h"

#include "modemkit/unlocked.h"

namespace satlte {
namespace {

namespace py = pybind11;
using namespace py::literals;
using modemkit::Complex, modemkit::In, modemkit::Out, modemkit::require, modemkit::unlocked,
    modemkit::view, modemkit::written;

std::pair<std::complex<double>, size_t> cleaned(const In<Complex>& samples, Complex dc,
                                                Out<Complex> out) {
    const Cleaned result = unlocked(clean, view(samples), dc, written(out));
    return {result.sum, result.bad};
}

std::pair<Out<float>, Out<int32_t>> searched(const In<Complex>& samples, const In<float>& weights,
                                             const In<Complex>& symbol, const In<int>& shifts,
                                             const In<float>& drifts, size_t period) {
    require(samples.ndim() == 2, "the samples need a row for each antenna");
    require(period <= 1 << 16 && shifts.size() <= 1 << 10, "the search is too large");
    const std::vector<size_t> shape{view(shifts).size(), period};
    Out<float> scores(shape);
    Out<int32_t> drift_indices(shape);
    const SymbolSearch search{static_cast<size_t>(samples.shape(0)),
                              period,
                              view(samples),
                              view(weights),
                              view(symbol),
                              view(shifts),
                              view(drifts)};
    unlocked(search, written(scores), written(drift_indices));
    return {scores, drift_indices};
}

const modemkit::Binding binding([](py::module_& module) {
    module.attr("SEARCH_BLOCK") = SymbolSearch::kBlock;
    module.def("clean_samples", cleaned, "samples"_a, "dc"_a, "out"_a.noconvert());
    py::class_<PilotPairs>(module, "PilotPairs")
        .def(py::init([](const In<int32_t>& places, const In<Complex>& conjugates, size_t length,
                         size_t grid_size) {
                 return PilotPairs(view(places), view(conjugates), length, grid_size);
             }),
             "places"_a, "conjugates"_a, "length"_a, "grid_size"_a)
        .def("products", [](const PilotPairs& pairs, const In<Complex>& grids) {
            const auto [up, down, along] = pairs.products(view(grids));
            return std::tuple(up, down, along,
                              grids.size() / pairs.grid_size * pairs.places.size() / 2);
        });
    module.def("search_symbol", searched, "samples"_a, "weights"_a, "symbol"_a, "shifts"_a,
               "drifts"_a, "period"_a);
});

}  // namespace
}  // namespace satlte
