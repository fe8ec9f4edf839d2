#include "satlte/equaliser.h"

namespace satlte {

void precode(const Precoding& precoding, std::span<const Complex> symbols,
             std::span<const int32_t> elements, int ports, int rows, int subcarriers,
             Complex* grid) {
    using modemkit::require;
    const auto [cycle, layers, matrices, alamouti, amplitudes] = precoding;
    const size_t count = elements.size();
    require(cycle > 0 && (layers == 1 || layers == 2), "there are one or two layers");
    require(!alamouti || (layers == 2 && count % 2 == 0), "transmit diversity takes pairs");
    require(symbols.size() == (alamouti ? 1 : layers) * count, "each element needs its symbols");
    const uint32_t width = subcarriers, plane = rows * width;
    uint32_t row = 0;
    for (size_t i = 0, turn = 0; i < count; ++i, turn = turn + 1 < size_t(cycle) ? turn + 1 : 0) {
        const uint32_t element = elements[i];
        require(element < plane, "an element lies outside the grid");
        if (element - row * width >= width) row = element / width;
        Complex second = 0;
        if (layers == 2)
            second =
                alamouti ? std::conj(symbols[i ^ 1]) * (i % 2 ? 1.f : -1.f) : symbols[count + i];
        for (int port = 0; port < ports; ++port) {
            const Complex* weights = matrices + (turn * ports + port) * layers;
            grid[port * plane + element] +=
                amplitudes[row] * (weights[0] * symbols[i] + weights[layers - 1] * second);
        }
    }
}

}  // namespace satlte
