#include "ghn/repair.h"

namespace ghn {
namespace {

constexpr float kSurprising = 1.15f;  // times the usual error
constexpr int kMostRounds = 12, kSymbolsARound = 24, kMostCredit = 3 * kMostRounds * kSymbolsARound;
// Wrong decisions hide a part of the error, so more is subtracted than they show.
constexpr float kBoldness = 1.4f;

void subtract(const Tones& tones, float amount, Tones& from) {
    GHN_INDEPENDENT
    for (int k = 0; k < tones.size(); ++k) from.set(k, from[k] - tones[k] * amount);
}

}  // namespace

ImpulseCanceller::ImpulseCanceller(int size, int ports)
    : ports_(ports),
      credit_(kMostCredit),
      finder_(size),
      errors_{Tones(size), Tones(size)},
      before_(errors_) {}

int ImpulseCanceller::debt() const {
    return kMostCredit - credit_;
}

void ImpulseCanceller::begin(int debt) {
    credit_ = kMostCredit - std::clamp(debt, 0, 4 * kMostCredit);
}

float ImpulseCanceller::cancel(Equaliser& equaliser, float surprise, float usual,
                               Spectra& spectra) {
    credit_ = std::min(credit_ + 1, kMostCredit);
    // A reserve is kept for the worst symbols, and a symbol is not begun that could not be
    // finished.
    const bool bad = surprise > 2 * usual;
    if (!(surprise > kSurprising * usual) || credit_ < (bad ? 1 : 2) * kMostCredit / 3)
        return surprise;
    before_ = spectra;
    for (int round = 0; round < kMostRounds; ++round) {
        credit_ -= kSymbolsARound;
        const float now = equaliser.port_errors(spectra, errors_);
        bool found = false;
        for (int port = 0; port < ports_; ++port) found |= finder_.isolate(errors_[port]);
        if (!found || now < usual) break;
        const auto amounts = equaliser.best_amounts(errors_);
        for (int port = 0; port < ports_; ++port) {
            const float boldness = now < kSurprising * usual ? 1 : kBoldness;
            vectorised<subtract>(errors_[port], boldness * amounts[port], spectra[port]);
        }
    }
    if (const float now = equaliser.examine(spectra); now <= surprise) return now;
    spectra = before_;
    return equaliser.examine(spectra);
}

}  // namespace ghn
