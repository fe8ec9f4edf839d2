#include "wibeem/frame_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace wibeem {
namespace {

constexpr double square(double value) {
    return value * value;
}

// Standard deviations: at the start, and what each symbol adds. Turns and samples.
constexpr double kCarrierDoubt = 0.008, kPhaseWander = 0.007, kCarrierWander = 0.0006;
constexpr double kTimingDoubt = 0.5, kClockDoubt = 80e-6, kTimingWander = 0.005;
// A phase error of this many standard deviations is a jump, or a carrier that is still settling.
constexpr double kJump = 4;

// Late less early, over the amplitude, for a sample of timing error; and the variance of the
// error so measured, over the noise's share of a symbol.
constexpr float kTimingSlope = 0.85f, kTimingNoise = 1;

// The carrier's phase counts as if measured on this many symbols. It is not consulted when one
// code leads by kClearLead times the noise, so a strong signal's phase may do as it likes.
constexpr float kPhaseTrust = 6, kClearLead = 16;

// Something else has begun when the power, averaged over some chips, rises by this factor.
constexpr float kLouder = 2.2f, kRecentChips = 64;

}  // namespace

FrameReader::FrameReader(const Spreading& spreading, const Header& header)
    : spreading_(spreading), despreader_(spreading) {
    const auto& [repeats, codes] = *header.delimiter;
    const Tuning& tuning = header.tuning;
    symbol_samples_ = repeats * spreading.period();
    const size_t preamble = header.preamble_blocks / repeats;
    known_.assign(preamble * repeats, 0);
    known_.insert(known_.end(), codes.begin(), codes.end());
    last_code_ = codes.back();

    frame_.start = tuning.position - spreading.preamble_symbols() * symbol_samples_;
    frame_.repeats = repeats;
    frame_.mirrored = tuning.mirrored;
    frame_.doubtful = header.doubtful;
    if (header.doubtful) resume_at_ = tuning.position + codes.size() * spreading.period();

    nominal_ = tuning.position - preamble * symbol_samples_;
    carrier_ = {0,
                tuning.frequency * symbol_samples_,
                1,
                square(kCarrierDoubt) * repeats,
                square(kPhaseWander),
                square(kCarrierWander)};
    timing_ = {
        0, 0, square(kTimingDoubt), square(kClockDoubt * symbol_samples_), square(kTimingWander),
        0};
    despreader_.tune(tuning.frequency, tuning.mirrored);
}

bool FrameReader::advance(const Stream& stream) {
    const size_t repeats = frame_.repeats;
    while (position() + symbol_samples_ + Despreader::kMargin <= stream.end()) {
        read_symbol(stream);
        if (const size_t done = symbols_ * repeats; done < known_.size()) {
            follow(std::span(known_).subspan(done, repeats));
            header_power_ = recent_power_;
            if (done + repeats == known_.size()) despreader_.limit(kLouder * header_power_);
        } else {
            std::array<size_t, kMostRepeats> codes;
            codes.fill(decide());
            follow(std::span(codes).first(repeats));
            measure(codes[0]);
            if (signal_is_lost() || (frame_.whole = take(codes[0]))) {
                finish();
                return true;
            }
        }
        ++symbols_;
        nominal_ += symbol_samples_;
        carrier_.step();
        timing_.step();
    }
    return false;
}

void FrameReader::read_symbol(const Stream& stream) {
    const double frequency = carrier_.slope / symbol_samples_, period = spreading_.period();
    if (std::abs(frequency - despreader_.frequency()) * period > 0.002) {
        despreader_.tune(frequency, frame_.mirrored);
    }
    power_ = 0;
    for (size_t i = 0; i < frame_.repeats; ++i) {
        const double from_middle = (i - (frame_.repeats - 1) / 2.0) * period + timing_.value;
        despreader_.read(stream, position() + i * period, carrier_.value + frequency * from_middle,
                         blocks_[i]);
        power_ += blocks_[i].power / frame_.repeats;
        const float weight = symbols_ ? spreading_.chips() / kRecentChips : 1;
        recent_power_ += weight * (blocks_[i].unlimited_power - recent_power_);
    }
}

size_t FrameReader::decide() {
    const size_t count = spreading_.codes.size();
    std::array<float, kMostCodes> alone{}, in_phase{};
    for (size_t code = 0; code < count; ++code) {
        Complex match;
        for (const Block& block : blocks()) match += block.match[code] / float(frame_.repeats);
        alone[code] = power_of(match);
        in_phase[code] = alone[code] + 2 * kPhaseTrust * amplitude_ * match.real();
    }
    const size_t loudest = std::ranges::max_element(alone) - alone.begin();
    const float most = std::exchange(alone[loudest], 0);
    const float noise = (power_ - most) / (spreading_.chips() * frame_.repeats);
    if (!spreading_.binary() && most - std::ranges::max(alone) > kClearLead * noise) return loudest;
    return std::max_element(in_phase.begin(), in_phase.begin() + count) - in_phase.begin();
}

// Corrects carrier and timing, each symbol by as much as its own noise allows.
void FrameReader::follow(std::span<const size_t> codes) {
    Complex early, late;
    match_ = 0;
    const float share = 1.f / codes.size();
    for (size_t i = 0; i < codes.size(); ++i) {
        match_ += share * blocks_[i].match[codes[i]];
        early += share * despreader_.beside(blocks_[i], codes[i], 0);
        late += share * despreader_.beside(blocks_[i], codes[i], 2);
    }
    const float size = std::sqrt(power_of(match_));
    amplitude_ += (size - amplitude_) / std::min<size_t>(symbols_ + 1, 8);
    turned_ = 0;
    if (!(size > 0)) return;
    const float noise = std::max(power_ - size * size, power_ / 10) * share / spreading_.chips();
    const double doubt = noise / square(std::min(size, amplitude_));

    const double error = arg(match_) / kTurn, variance = doubt / 2 / square(kTurn);
    if (square(error) > square(kJump) * (carrier_.value_variance + variance)) {
        carrier_.value_variance += square(error);
        carrier_.covariance += square(error) / 4;
        carrier_.slope_variance += square(error) / 8;
    }
    const double before = carrier_.value;
    carrier_.correct(error, variance);
    turned_ = carrier_.value - before;

    const float lag = (std::sqrt(power_of(late)) - std::sqrt(power_of(early))) / size;
    timing_.correct(std::clamp(lag / kTimingSlope, -1.f, 1.f), kTimingNoise * doubt);
}

// 6.7.4.1. The ideal chip has what the matched filter adds of its neighbours, so the two at a
// block's ends are left out. O-QPSK's I and Q are each read at their own instant.
void FrameReader::measure(size_t code) {
    const std::vector<Complex>& chips = spreading_.codes[code];
    const Complex overlap = spreading_.overlap * phasor(-despreader_.frequency());
    const Complex turn = phasor(-turned_);
    const float across = spreading_.binary();
    float received = 0, common = 0, ideal = 0;
    for (size_t k = 1; k + 1 < chips.size(); ++k) {
        const Complex axis = conj(chips[k]);
        Complex wanted = 1.f + (overlap * chips[k - 1] + conj(overlap) * chips[k + 1]) * axis;
        wanted.imag(across * wanted.imag());
        for (const Block& block : blocks()) {
            Complex got = block.samples[2 * k + 1] * turn * axis;
            got.imag(across * got.imag());
            received += power_of(got);
            common += (got * conj(wanted)).real();
            ideal += power_of(wanted);
        }
    }
    received_ += received;
    common_ += common;
    ideal_ += ideal;
    chips_ += (chips.size() - 2) * frame_.repeats;
    frame_.frequency += carrier_.slope / symbol_samples_;
}

// Adds up by how much the symbols fall short of a strength a little above that of noise. Under
// an interferer the frame goes on, and that stretch is searched afterwards for another frame.
bool FrameReader::signal_is_lost() {
    if (recent_power_ > kLouder * header_power_) {
        if (!resume_at_) resume_at_ = position() - 2 * symbol_samples_;
        return false;
    }
    const float least = 0.6f + 1.1f * spreading_.bits();
    const float share = power_ > 0 ? power_of(match_) / power_ : 0;
    if (!shortfall_) weak_since_ = position();
    shortfall_ = std::max(0.f, shortfall_ + 1 - share * (symbol_samples_ / 2) / least);
    if (shortfall_ < 8) return false;
    resume_at_ = std::min(weak_since_, resume_at_.value_or(weak_since_));
    return true;
}

// 6.6.3.3 and Table 17. True after the last symbol.
bool FrameReader::take(size_t code) {
    const size_t value = spreading_.binary() ? code ^ std::exchange(last_code_, code) : code;
    octet_ |= value << bits_ % 8;
    bits_ += spreading_.bits();
    if (bits_ % 8) return false;
    if (bits_ == 8) {
        length_ = octet_ & 0x7F;
    } else {
        frame_.psdu.push_back(octet_);
    }
    octet_ = 0;
    return frame_.psdu.size() == length_;
}

void FrameReader::finish() {
    frame_.end = position() + symbol_samples_;
    frame_.frequency /= symbols_ + 1 - known_.size() / frame_.repeats;
    if (!(common_ > 0)) {
        frame_.whole = false;
        return;
    }
    const double gain = common_ / ideal_;
    frame_.power = square(gain);
    frame_.error = std::max(0.0, received_ - gain * common_) / chips_ / frame_.power;
}

}  // namespace wibeem
