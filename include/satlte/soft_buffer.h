#pragma once

#include <optional>

#include "satlte/modulation.h"
#include "satlte/transport.h"

namespace satlte {

// Combines the transmissions of one transport block, and decodes it.
class SoftBuffer {
public:
    // It lies in the buffer, and is nothing if a CRC fails.
    using Block = std::optional<std::span<const uint8_t>>;

    // Equalised, each with its SNR, and scrambled from c_init.
    struct Symbols {
        std::span<const Complex> values;
        std::span<const float> weights;
        const Demodulator& demodulator;
        uint32_t c_init;
    };

    explicit SoftBuffer(std::shared_ptr<TransportCode> code);

    void add(std::span<const int16_t> soft, std::span<const Selection> selections);

    // Gives up at the first code block that fails.
    Block decode(int iterations);

    // Demodulates, descrambles, adds and decodes. A first transmission goes through all that one
    // code block at a time, within the cache, and its soft bits are kept only if it fails.
    Block receive(const Symbols& symbols, std::span<const Selection> selections, int iterations);

    // The mean over the code blocks that the last attempt worked on.
    double iterations() const { return tried_ ? 0.5 * halves_ / tried_ : 0; }

private:
    template <class Add>
    void add_to_each(Add add);

    // `soft_of` gives a code block's circular buffer.
    template <class SoftOf>
    Block decode_each(int iterations, SoftOf soft_of);

    std::shared_ptr<TransportCode> code_;
    std::vector<std::vector<int16_t>> soft_;  // empty until something has to be kept
    std::vector<uint8_t> bytes_;
    size_t passed_ = 0;  // code blocks, from the first
    int halves_ = 0, tried_ = 0;
};

}  // namespace satlte
