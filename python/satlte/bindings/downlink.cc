#include "modemkit/unlocked.h"
#include "satlte/dci_search.h"
#include "satlte/estimator.h"
#include "satlte/ofdm.h"

namespace satlte {
namespace {

using namespace modemkit;
using Shape = std::vector<py::ssize_t>;
using Pair = std::pair<std::vector<int>, std::vector<int>>;

using Candidates = std::vector<std::tuple<int, int, std::vector<int>>>;

constexpr float kPlain[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};  // each symbol's amplitude

bool has_shape(const py::array& array, const Shape& shape) {
    return std::ranges::equal(std::span(array.shape(), array.ndim()), shape);
}

Out<Complex> modulate(const Ofdm& ofdm, const In<Complex>& grid) {
    const py::ssize_t symbols = ofdm.symbols(), subcarriers = ofdm.subcarriers();
    require(grid.ndim() == 3 && has_shape(grid, {grid.shape(0), symbols, subcarriers}),
            "the grid has the wrong shape");
    Out<Complex> samples(Shape{grid.shape(0), py::ssize_t(ofdm.samples())});
    for (py::ssize_t port = 0; port < grid.shape(0); ++port)
        unlocked(&Ofdm::modulate, ofdm, grid.data(port), samples.mutable_data(port));
    return samples;
}

Out<Complex> demodulate(const Ofdm& ofdm, const In<Complex>& samples, double step, double phase,
                        int advance, double delay) {
    require(samples.ndim() == 2 && size_t(samples.shape(1)) >= ofdm.samples(),
            "the samples have the wrong shape");
    Out<Complex> grid(
        Shape{samples.shape(0), py::ssize_t(ofdm.symbols()), py::ssize_t(ofdm.subcarriers())});
    unlocked(&Ofdm::demodulate, ofdm, samples.data(), samples.shape(0), samples.shape(1),
             Correction{step, phase, advance, delay}, grid.mutable_data());
    return grid;
}

ChannelEstimator make_estimator(int subcarriers, int spacing, std::vector<double> times,
                                const std::vector<Pair>& combs, bool far_echoes) {
    PilotLayout layout{subcarriers, spacing, std::move(times), {}};
    for (const auto& [symbols, offsets] : combs) layout.combs.push_back({symbols, offsets});
    return {std::move(layout), far_echoes};
}

WienerFilter make_filter(int subcarriers, int pilots,
                         const std::vector<std::tuple<int, int, int>>& chunks,
                         const In<float>& weights, const In<float>& shapes, float leverage) {
    require(weights.ndim() == 5 && weights.shape(4) == WienerFilter::kChunk && shapes.ndim() == 2,
            "the weights are (kinds, modes, rows, span, 48)");
    const int modes = weights.shape(1), rows = weights.shape(2), span = weights.shape(3);
    require(1 <= modes && modes <= WienerFilter::kMostModes && shapes.shape(1) == modes,
            "there are 1 to 5 modes");
    require(subcarriers > 0 && pilots > 0, "the band is empty");
    WienerFilter filter{
        int(shapes.shape(0)), subcarriers, pilots, modes, rows, span, leverage, {}, {}, {}};
    for (const auto& [subcarrier, pilot, kind] : chunks) {
        require(0 <= subcarrier && subcarrier <= subcarriers - WienerFilter::kChunk && 0 <= pilot &&
                    pilot <= pilots - span && 0 <= kind && kind < weights.shape(0),
                "a chunk lies outside the band");
        filter.chunks.push_back({subcarrier, pilot, kind});
    }
    filter.weights.assign(weights.data(), weights.data() + weights.size());
    filter.shapes.assign(shapes.data(), shapes.data() + shapes.size());
    return filter;
}

// An estimator has state, so these two keep the GIL.
auto survey(ChannelEstimator& estimator, const In<Complex>& grid, const In<Complex>& sent) {
    const PilotLayout& layout = estimator.layout();
    require(grid.ndim() == 3 && grid.shape(0) > 0 && grid.shape(0) <= 1024 &&
                has_shape(grid, {grid.shape(0), std::ssize(layout.times), layout.subcarriers}),
            "the grid has the wrong shape");
    require(has_shape(sent, {estimator.rows(), layout.pilots()}),
            "the pilots have the wrong shape");
    const Statistics s = estimator.survey(grid.data(), grid.shape(0), sent.data());
    return std::tuple(s.width, s.doppler, s.snr, s.offset, s.mean_delay);
}

auto interpolate(ChannelEstimator& estimator, const std::vector<const WienerFilter*>& filters) {
    const PilotLayout& layout = estimator.layout();
    Out<Complex> response(Shape{estimator.antennas(), std::ssize(layout.combs),
                                std::ssize(layout.times), layout.subcarriers});
    Out<float> precision(Shape{estimator.antennas(), layout.subcarriers / 12});
    const auto [power, noise] =
        estimator.interpolate(filters, response.mutable_data(), precision.mutable_data());
    return std::tuple(response, precision, power, noise);
}

Reception reception_of(const In<Complex>& grid, const In<Complex>& response,
                       const In<float>& precision) {
    require(grid.ndim() == 3 && response.ndim() == 4, "the grid has 3 axes, and the response 4");
    const int antennas = grid.shape(0), rows = grid.shape(1), subcarriers = grid.shape(2);
    const int ports = response.shape(1);
    require(rows <= std::ssize(kPlain) &&
                has_shape(response, {antennas, ports, rows, subcarriers}) &&
                has_shape(precision, {antennas, subcarriers / 12}),
            "the channel is not that of this grid");
    return {antennas, ports, rows, subcarriers, grid.data(), response.data(), precision.data()};
}

Precoding precoding_of(int ports, const In<Complex>& matrices, bool alamouti) {
    require(matrices.ndim() == 3 && matrices.shape(1) == ports,
            "the precoders are for another number of ports");
    return {int(matrices.shape(0)), int(matrices.shape(2)), matrices.data(), alamouti, kPlain};
}

void precode_grid(Out<Complex> grid, const In<int32_t>& elements, const In<Complex>& symbols,
                  const In<Complex>& matrices, bool alamouti, const In<float>& amplitudes) {
    require(grid.ndim() == 3 && grid.size() < INT32_MAX, "the grid has 3 axes");
    require(amplitudes.size() >= grid.shape(1), "each symbol needs an amplitude");
    Precoding precoding = precoding_of(grid.shape(0), matrices, alamouti);
    precoding.amplitudes = amplitudes.data();
    unlocked(precode, precoding, view(symbols), view(elements), grid.shape(0), grid.shape(1),
             grid.shape(2), grid.mutable_data());
}

auto equalise_grid(const In<Complex>& grid, const In<Complex>& response, const In<float>& precision,
                   const In<int32_t>& elements, const In<Complex>& matrices, bool alamouti,
                   const In<float>& amplitudes) {
    const Reception reception = reception_of(grid, response, precision);
    Precoding precoding = precoding_of(reception.ports, matrices, alamouti);
    require(amplitudes.size() >= reception.symbols, "each symbol needs an amplitude");
    precoding.amplitudes = amplitudes.data();
    const Shape shape{alamouti ? 1 : precoding.layers, elements.size()};
    Out<Complex> symbols(shape);
    Out<float> weights(shape);
    unlocked(equalise, reception, precoding, view(elements), symbols.mutable_data(),
             weights.mutable_data());
    return std::pair(symbols, weights);
}

// The log-likelihood of each of some words (words, elements) of equal power.
auto likelihoods(const In<Complex>& grid, const In<Complex>& response, const In<float>& precision,
                 const In<int32_t>& elements, const In<Complex>& matrices, bool alamouti,
                 const In<Complex>& words) {
    const Reception reception = reception_of(grid, response, precision);
    require(words.ndim() == 2 && words.shape(1) == elements.size(), "a word fills the elements");
    std::vector<Complex> symbols(2 * elements.size());
    std::vector<float> weights(symbols.size()), sums(words.shape(0));
    equalise(reception, precoding_of(reception.ports, matrices, alamouti), view(elements),
             symbols.data(), weights.data());
    const Complex* sent = words.data();
    for (float& sum : sums)
        for (py::ssize_t i = 0; i < elements.size(); ++i)
            sum += 2 * weights[i] * (symbols[i] * std::conj(*sent++)).real();
    return sums;
}

DciSearch make_search(const In<int32_t>& elements, uint32_t c_init,
                      const std::vector<std::pair<std::vector<uint16_t>, Candidates>>& sizes,
                      uint32_t polynomial) {
    std::vector<DciSearch::Attempt> attempts;
    for (const auto& [buffer, candidates] : sizes) {
        attempts.push_back({ConvolutionalCode(buffer), {}});
        for (const auto& [first, cces, rntis] : candidates)
            attempts.back().candidates.push_back({first, cces, rntis});
    }
    return {{view(elements).begin(), view(elements).end()}, c_init, attempts, Crc(polynomial)};
}

auto find_dcis(const DciSearch& search, const In<Complex>& grid, const In<Complex>& response,
               const In<float>& precision, const In<Complex>& matrices, bool alamouti) {
    const Reception reception = reception_of(grid, response, precision);
    std::vector<std::tuple<int, int, int, py::bytes>> found;
    const Precoding precoding = precoding_of(reception.ports, matrices, alamouti);
    for (const auto& hit : unlocked(std::cref(search), reception, precoding))
        found.emplace_back(hit.attempt, hit.candidate, hit.rnti,
                           std::string(hit.bits.begin(), hit.bits.end()));
    return found;
}

const Binding binding([](py::module_& module) {
    py::class_<Ofdm>(module, "Ofdm")
        .def(py::init<int, int, bool, std::vector<int>, std::vector<int>>(), "size"_a,
             "subcarriers"_a, "uplink"_a, "starts"_a, "prefixes"_a)
        .def("modulate", modulate, "grid"_a)
        .def("demodulate", demodulate, "samples"_a, "step"_a, "phase"_a, "advance"_a, "delay"_a);
    py::class_<WienerFilter>(module, "WienerFilter")
        .def(py::init(&make_filter), "subcarriers"_a, "pilots"_a, "chunks"_a, "weights"_a,
             "shapes"_a, "leverage"_a);
    py::class_<ChannelEstimator>(module, "ChannelEstimator")
        .def(py::init(&make_estimator), "subcarriers"_a, "spacing"_a, "times"_a, "combs"_a,
             "far_echoes"_a)
        .def("survey", survey, "grid"_a, "sent"_a)
        .def("interpolate", interpolate, "filters"_a);
    module.def("precode", precode_grid, "grid"_a.noconvert(), "elements"_a, "symbols"_a,
               "matrices"_a, "alamouti"_a, "amplitudes"_a);
    module.def("equalise", equalise_grid, "grid"_a, "response"_a, "precision"_a, "elements"_a,
               "matrices"_a, "alamouti"_a, "amplitudes"_a);
    module.def("likelihoods", likelihoods, "grid"_a, "response"_a, "precision"_a, "elements"_a,
               "matrices"_a, "alamouti"_a, "words"_a);
    py::class_<DciSearch>(module, "DciSearch")
        .def(py::init(&make_search), "elements"_a, "c_init"_a, "attempts"_a, "polynomial"_a)
        .def("run", find_dcis, "grid"_a, "response"_a, "precision"_a, "matrices"_a, "alamouti"_a);
    module.def(
        "evidence",
        [](const In<int16_t>& soft, const In<uint8_t>& word) {
            return evidence(view(soft), view(word));
        },
        "soft"_a, "word"_a);
});

}  // namespace
}  // namespace satlte
