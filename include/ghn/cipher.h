// The data link layer's work for each packet and each block, on OpenSSL.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>

struct evp_cipher_ctx_st;
struct evp_mac_ctx_st;

namespace ghn {

using Bytes = std::span<const uint8_t>;

// AES-128-CCM (RFC 3610). A sealed body is the nonce, the ciphertext and the MIC.
class Ccm {
public:
    static constexpr size_t kNonce = 13, kMic = 8, kOverhead = kNonce + kMic;

    // Nonces count up from `nonce`, highest byte first.
    Ccm(Bytes key, Bytes nonce);

    // Writes body.size() + kOverhead bytes.
    void seal(Bytes associated, Bytes body, uint8_t* sealed);
    // Writes sealed.size() - kOverhead bytes, and says whether they are genuine.
    bool open(Bytes associated, Bytes sealed, uint8_t* body);

private:
    using Context = std::unique_ptr<evp_cipher_ctx_st, void (*)(evp_cipher_ctx_st*)>;
    static Context keyed(Bytes key, bool encrypting);

    Context sealing_, opening_;
    std::array<uint8_t, kNonce> nonce_;
};

// SipHash-2-4 under a key of 16 bytes, cut to its lowest 32 bits.
class ShortTag {
public:
    explicit ShortTag(Bytes key);
    uint32_t operator()(Bytes message);

private:
    std::unique_ptr<evp_mac_ctx_st, void (*)(evp_mac_ctx_st*)> context_;
    std::array<uint8_t, 16> key_;
};

}  // namespace ghn
