#include "ghn/cipher.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>

#include <algorithm>

#include "ghn/kit.h"

namespace ghn {
namespace {

constexpr size_t kKey = 16, kLongest = 0xFFFF;  // a nonce of 13 bytes leaves 2 for the length

void check(int result) {
    if (result != 1) throw std::runtime_error("OpenSSL has failed");
}

// CCM must be told the body's length before the associated data. Returns 1 if all went well.
int run(EVP_CIPHER_CTX* context, const uint8_t* nonce, Bytes associated, Bytes in, uint8_t* out) {
    require(in.size() <= kLongest && !associated.empty(), "CCM cannot take these lengths");
    const int size = in.size();
    int written = 0;
    check(EVP_CipherInit_ex(context, nullptr, nullptr, nullptr, nonce, -1));
    check(EVP_CipherUpdate(context, nullptr, &written, nullptr, size));
    check(EVP_CipherUpdate(context, nullptr, &written, associated.data(), associated.size()));
    return EVP_CipherUpdate(context, out, &written, size ? in.data() : nonce, size);  // not null
}

}  // namespace

Ccm::Context Ccm::keyed(Bytes key, bool encrypting) {
    require(key.size() == kKey, "an AES-128 key has 16 bytes");
    Context context(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free);
    check(context != nullptr);
    auto* const raw = context.get();
    check(EVP_CipherInit_ex(raw, EVP_aes_128_ccm(), nullptr, nullptr, nullptr, encrypting));
    check(EVP_CIPHER_CTX_ctrl(raw, EVP_CTRL_AEAD_SET_IVLEN, kNonce, nullptr));
    check(EVP_CIPHER_CTX_ctrl(raw, EVP_CTRL_AEAD_SET_TAG, kMic, nullptr));
    check(EVP_CipherInit_ex(raw, nullptr, nullptr, key.data(), nullptr, -1));
    return context;
}

Ccm::Ccm(Bytes key, Bytes nonce) : sealing_(keyed(key, true)), opening_(keyed(key, false)) {
    require(nonce.size() == kNonce, "a nonce has 13 bytes");
    std::ranges::copy(nonce, nonce_.begin());
}

void Ccm::seal(Bytes associated, Bytes body, uint8_t* sealed) {
    for (size_t i = kNonce; i-- > 0 && ++nonce_[i] == 0;) {
    }
    uint8_t* const text = std::ranges::copy(nonce_, sealed).out;
    check(run(sealing_.get(), sealed, associated, body, text));
    check(EVP_CIPHER_CTX_ctrl(sealing_.get(), EVP_CTRL_AEAD_GET_TAG, kMic, text + body.size()));
}

bool Ccm::open(Bytes associated, Bytes sealed, uint8_t* body) {
    require(sealed.size() >= kOverhead, "a sealed body is cut off");
    auto* const mic = const_cast<uint8_t*>(sealed.last(kMic).data());
    check(EVP_CIPHER_CTX_ctrl(opening_.get(), EVP_CTRL_AEAD_SET_TAG, kMic, mic));
    const Bytes text = sealed.subspan(kNonce, sealed.size() - kOverhead);
    return run(opening_.get(), sealed.data(), associated, text, body) == 1;
}

ShortTag::ShortTag(Bytes key) : context_(nullptr, EVP_MAC_CTX_free) {
    require(key.size() == kKey, "a SipHash key has 16 bytes");
    std::ranges::copy(key, key_.begin());
    static EVP_MAC* const siphash = EVP_MAC_fetch(nullptr, "SIPHASH", nullptr);
    if (siphash) context_.reset(EVP_MAC_CTX_new(siphash));
    check(context_ != nullptr);
    size_t size = 8;
    const OSSL_PARAM settings[] = {OSSL_PARAM_size_t(OSSL_MAC_PARAM_SIZE, &size), OSSL_PARAM_END};
    check(EVP_MAC_CTX_set_params(context_.get(), settings));
}

uint32_t ShortTag::operator()(Bytes message) {
    uint8_t hash[8];
    size_t written = 0;
    check(EVP_MAC_init(context_.get(), key_.data(), kKey, nullptr));
    check(EVP_MAC_update(context_.get(), message.data(), message.size()));
    check(EVP_MAC_final(context_.get(), hash, &written, sizeof hash));
    return hash[0] | hash[1] << 8 | hash[2] << 16 | uint32_t{hash[3]} << 24;
}

}  // namespace ghn
