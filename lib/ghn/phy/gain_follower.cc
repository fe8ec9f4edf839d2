#include <utility>

#include "ghn/repair.h"

namespace ghn {
namespace {

constexpr float kDeviations = 4.5f;  // of a symbol's power, beyond which it is no chance
constexpr float kSurprising = 1.3f;  // times the usual error
constexpr float kTie = 1.03f;        // errors this close are equal
constexpr float kFirstStep = 0.016f, kLastStep = 0.001f;  // of the search, in amplitude
constexpr int kSettling = 12;  // symbols after a jump, over which the power is averaged
constexpr int kSymbolsATrial = 4, kMostCredit = 400 * kSymbolsATrial;

void scale(const Tones& tones, float gain, Tones& out) {
    GHN_INDEPENDENT
    for (int k = 0; k < tones.size(); ++k) out.set(k, tones[k] * gain);
}

}  // namespace

GainFollower::GainFollower(int size) : credit_(kMostCredit), tried_{Tones(size), Tones(size)} {}

int GainFollower::debt() const {
    return kMostCredit - credit_;
}

void GainFollower::begin(int debt) {
    credit_ = kMostCredit - std::clamp(debt, 0, 4 * kMostCredit);
    was_surprised_ = false;
    since_jump_ = kSettling + 1;
    gains_ = steady_ = mean_ = {1, 1};
}

GainFollower::Trial GainFollower::trial(Equaliser& equaliser, const Spectra& spectra, Gains gains) {
    for (int port = 0; port < 2; ++port)
        vectorised<scale>(spectra[port], gains[port], tried_[port]);
    return {gains, equaliser.examine(tried_)};
}

// Both ports together and then each alone, in steps that halve.
GainFollower::Trial GainFollower::refined(Equaliser& equaliser, const Spectra& spectra,
                                          Trial best) {
    for (float step = kFirstStep; step >= kLastStep; step /= 2) {
        for (const Gains way : {Gains{1, 1}, {-1, -1}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
            for (int steps = 0; steps < 4; ++steps) {
                credit_ -= kSymbolsATrial;
                const auto [a, b] = best.gains;
                const Trial next =
                    trial(equaliser, spectra, {a * (1 + way[0] * step), b * (1 + way[1] * step)});
                if (!(next.surprise < best.surprise)) break;
                best = next;
            }
        }
    }
    return best;
}

// The gains that the symbol's power asks for, and whether chance cannot explain that.
std::pair<GainFollower::Gains, bool> GainFollower::by_power(const Equaliser& equaliser,
                                                            const Spectra& spectra) const {
    Gains gains = gains_;
    bool jumped = false;
    for (int port = 0; port < 2; ++port) {
        const auto [power, deviation] = equaliser.level(port, spectra[port], gains[port]);
        if (!(power > 0)) continue;
        gains[port] /= std::sqrt(power);
        if (!(std::abs(std::log(power)) > kDeviations * deviation)) continue;
        // Again, since a level far above the expected one is measured too low.
        gains[port] /= std::sqrt(equaliser.level(port, spectra[port], gains[port]).first);
        jumped = true;
    }
    return {gains, jumped};
}

float GainFollower::follow(Equaliser& equaliser, float usual, Spectra& spectra) {
    const auto [asked, jumped] = by_power(equaliser, spectra);
    if (jumped) {
        if (since_jump_ > kSettling) before_jump_ = usual;
        since_jump_ = 0;
    }
    // The symbol of the jump may hold both levels, so the mean begins anew after it.
    const int averaged = std::max(since_jump_, 1);
    for (int port : {0, 1}) mean_[port] += (asked[port] - mean_[port]) / averaged;
    const bool settling = since_jump_ <= kSettling;
    since_jump_ += settling;

    const bool untouched = gains_ == Gains{1, 1};
    Trial best =
        untouched ? Trial{gains_, equaliser.examine(spectra)} : trial(equaliser, spectra, gains_);
    const bool surprised =
        best.surprise > (settling ? kTie * kTie * before_jump_ : kSurprising * usual);
    const bool lasting = std::exchange(was_surprised_, surprised) && surprised;
    const bool doubted = gains_ != steady_ && (jumped || surprised);
    // A reserve is kept for the steps that the power shows.
    credit_ = std::min(credit_ + 1, kMostCredit);
    const bool searching =
        jumped ? credit_ > 0 : lasting && credit_ > (settling ? 0 : kMostCredit / 2);
    if (!doubted && !searching) {
        steady_ = gains_;
        if (!untouched) std::swap(spectra, tried_);
        return best.surprise;
    }

    if (doubted) {
        const Trial back = trial(equaliser, spectra, steady_);
        if (back.surprise < kTie * best.surprise) best = back;
    }
    const bool returned = best.gains != gains_ && best.surprise < kTie * usual;
    if (searching && !returned) {
        credit_ -= 2 * kSymbolsATrial;
        Trial other = settling ? trial(equaliser, spectra, mean_) : best;
        if (other.surprise < kTie * best.surprise) other = refined(equaliser, spectra, other);
        if (kTie * other.surprise < best.surprise) best = other;
    }
    gains_ = best.gains;
    trial(equaliser, spectra, gains_);
    std::swap(spectra, tried_);
    return best.surprise;
}

}  // namespace ghn
