#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace satlte {

// The tail-biting code of TS 36.212 5.1.3.1, for words of one size.
class ConvolutionalCode {
public:
    // `buffer` is the order of sending: indices of the three streams, laid end to end.
    explicit ConvolutionalCode(std::span<const uint16_t> buffer);

    size_t size() const { return buffer_.size() / 3; }
    std::span<const uint16_t> buffer() const { return buffer_; }
    void encode(std::span<const uint8_t> bits, std::span<uint8_t> streams) const;

    // Decodes rate-matched words. Each gets size() bits, and the correlation of its code word with
    // its soft bits, from -1 to 1. Silence gets ones, and 0.
    void decode(std::span<const std::span<const int16_t>> words, uint8_t* bits,
                float* matches) const;

private:
    std::vector<uint16_t> buffer_;
};

}  // namespace satlte
