#include "ghn/crc32c.h"

#include <array>
#include <cstring>

#include "ghn/kit.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace ghn {
namespace {

constexpr uint32_t kReflectedPolynomial = 0x82F63B78;
constexpr size_t kStride = 16;

// kTables[k][x] is the remainder of octet x followed by k zero octets.
constexpr auto kTables = [] {
    std::array<std::array<uint32_t, 256>, kStride> tables{};
    for (uint32_t x = 0; x < 256; ++x) {
        uint32_t remainder = x;
        for (auto& table : tables) {
            for (int bit = 0; bit < 8; ++bit)
                remainder = (remainder >> 1) ^ (remainder & 1 ? kReflectedPolynomial : 0);
            table[x] = remainder;
        }
    }
    return tables;
}();

#if defined(__x86_64__)
[[gnu::target("sse4.2")]] uint32_t by_instruction(std::span<const uint8_t> octets) {
    uint64_t crc = 0xFFFFFFFF, word;
    for (; octets.size() >= sizeof word; octets = octets.subspan(sizeof word)) {
        std::memcpy(&word, octets.data(), sizeof word);
        crc = _mm_crc32_u64(crc, word);
    }
    for (const uint8_t octet : octets) crc = _mm_crc32_u8(crc, octet);
    return ~crc;
}
#endif

}  // namespace

uint32_t crc32c(std::span<const uint8_t> octets) {
#if defined(__x86_64__)
    if (!simd_is_portable()) return by_instruction(octets);
#endif
    uint32_t crc = 0xFFFFFFFF;
    for (; octets.size() >= kStride; octets = octets.subspan(kStride)) {
        uint32_t next = 0;
        for (size_t i = 4; i < kStride; ++i) next ^= kTables[kStride - 1 - i][octets[i]];
        for (size_t i = 0; i < 4; ++i)
            next ^= kTables[kStride - 1 - i][(octets[i] ^ (crc >> 8 * i)) & 0xFF];
        crc = next;
    }
    for (const uint8_t octet : octets) crc = (crc >> 8) ^ kTables[0][(crc ^ octet) & 0xFF];
    return ~crc;
}

}  // namespace ghn
