#include "mixer.h"

#include <algorithm>
#include <numbers>

namespace ghnwire::wall {
namespace {

// A band plan at its native rate reaches the upper edge and leaves the lowest 7 % empty. So the
// interpolator's passband lies this share of the rate above the centre.
constexpr double kMiddle = 1.0 / 28;

std::complex<float> phasor(long double cycles) {
    const auto fraction = static_cast<double>(cycles - std::floor(cycles));
    return std::complex<float>(std::polar(1.0, 2 * std::numbers::pi * fraction));
}

}  // namespace

const float* Mixer::Phasors::of(double cycles) {
    if (values.empty() || cycles != kept) {
        values.clear();
        for (size_t i = 0; i < kRoom; ++i) {
            const auto value = phasor(cycles * i);
            values.insert(values.end(), {value.real(), value.imag()});
        }
        kept = cycles;
    }
    return values.data();
}

Mixer::Mixer(const Cable& cable, const Settings& settings) : cable_(cable), settings_(settings) {}

void Mixer::render(const Paths& paths, double rate, double centre_hz, Tick first, size_t count,
                   void* const* buffers) {
    const Shared& shared = cable_.shared();
    loss_ = amplitude(-settings_.loss_db - shared.cable_loss_db) / kFullScale;
    const float noise_rms = amplitude(shared.noise_dbm_hz - 30 + 10 * std::log10(rate));
    const auto q = std::polar(amplitude(settings_.iq_gain_db),
                              static_cast<float>(settings_.iq_phase_deg * std::numbers::pi / 180));
    for (size_t lane = 0; lane < paths.size(); ++lane) {
        const auto& [channel, antenna, gain_db] = paths[lane];
        const float gain = amplitude(gain_db + (channel ? settings_.gain_difference_db : 0));
        const Tick skew = std::max(settings_.skew_samples * (channel ? 1 : -1), Tick{0});
        auto weights = antenna->ports;
        weights[channel] += antenna->own;
        for (size_t done = 0; done < count; done += kChunk) {
            const size_t size = std::min(kChunk, count - done);
            const Tick tick = first + static_cast<Tick>(done) - settings_.delay_samples - skew;
            std::fill_n(sum_.data(), 2 * (size + Noise::kStep), 0.0f);
            for (size_t port = 0; port < kPorts; ++port) {
                if (weights[port] == 1.0f) {
                    hear(port, rate, centre_hz, tick, size, sum_.data());
                } else if (weights[port] != 0.0f) {
                    std::fill_n(port_.data(), 2 * size, 0.0f);
                    hear(port, rate, centre_hz, tick, size, port_.data());
                    add_rotated(port_.data(), still_.of(0), weights[port], sum_.data(), size);
                }
            }
            noise_.add_to(sum_.data(), size, noise_rms);
            for (size_t i = 0; q != 1.0f && i < 2 * size; i += 2) {
                sum_[i + 1] = q.real() * sum_[i + 1] + q.imag() * sum_[i];
            }
            quantise(sum_.data(), static_cast<float*>(buffers[lane]) + 2 * done, size, gain,
                     static_cast<float>(settings_.dc), settings_.bits);
        }
    }
}

// Adds all that arrives at one of this device's ports.
void Mixer::hear(size_t port, double rate, double centre_hz, Tick first, size_t count, float* sum) {
    const Shared& shared = cable_.shared();
    if (shared.cut || port + 1 == settings_.dead_port || port >= settings_.ports) return;
    for (size_t index = 0; index < shared.slots_used; ++index) {
        const Slot& slot = shared.slots[index];
        if (slot.rate != rate || (&slot == &cable_.own() && !settings_.echo)) continue;
        // Equal tunings must give exactly 0, even where the compiler fuses a product and a sum.
        const double apart_hz =
            (slot.centre_hz - centre_hz) * slot.pace + centre_hz * (slot.pace - settings_.pace);
        if (std::abs(apart_hz) >= rate / 2) continue;
        hear(index, port ^ settings_.swap_ports, apart_hz + settings_.carrier_hz, first, count,
             sum);
    }
}

// Adds what one device sends on one of its ports, as this device's clock and carrier see it.
void Mixer::hear(size_t index, size_t port, double offset_hz, Tick first, size_t count,
                 float* sum) {
    const Slot& slot = cable_.shared().slots[index];
    const double cycles = offset_hz / (slot.rate * settings_.pace);
    const long double phase = static_cast<long double>(cycles) * first;
    if (slot.pace == settings_.pace) {
        if (offset_hz == 0) {
            gather(slot, port, first, count, sum, false);
        } else if (gather(slot, port, first, count, sent_.data(), true)) {
            add_rotated(sent_.data(), carriers_[index].of(cycles), phasor(phase), sum, count);
        }
        return;
    }
    const long double step = static_cast<long double>(slot.pace) / settings_.pace;
    const long double at = step * first;
    const Tick whole = static_cast<Tick>(std::floor(at)) - 1;
    const double start = static_cast<double>(at - whole), stride = static_cast<double>(step);
    constexpr Tick kBefore = kTaps / 2 - 1;
    const size_t needed = count + kTaps + 3;
    if (!gather(slot, port, whole - kBefore, needed, sent_.data(), true)) return;
    shifted_.fill(0);
    add_rotated(sent_.data(), to_middle_.of(-kMiddle), 1, shifted_.data(), needed);
    interpolate(shifted_.data(), start, stride, sent_.data(), count);
    add_rotated(sent_.data(), carriers_[index].of(cycles + kMiddle * stride),
                phasor(phase + kMiddle * (kBefore + start)), sum, count);
}

// Adds a slot's samples at its own ticks. False if it was silent; `clear` acts only if it was not.
bool Mixer::gather(const Slot& slot, size_t port, Tick first, size_t count, float* sum,
                   bool clear) {
    const Tick end = first + static_cast<Tick>(count), runs = slot.count;
    Tick low = std::max(slot.oldest.load(), runs - kRingRuns + kMostQueuedRuns);
    for (Tick high = runs; low < high;) {
        const Tick middle = low + (high - low) / 2;
        if (slot.run(middle).end + kLimeSkew > first) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    bool heard = false;
    for (; low < runs && slot.run(low).first < end; ++low) {
        const Run& run = slot.run(low);
        const Tick skew = port ? run.skew.load() : 0, begins = run.first + skew;
        const Tick stop = std::min(end, run.end + skew);
        const float gain = run.gain[port] * loss_;
        for (Tick tick = std::max(first, begins); tick < stop && gain != 0;) {
            if (clear && !heard) std::fill_n(sum, 2 * count, 0.0f);
            heard = true;
            const Tick at = (run.position + tick - begins) % kRingSamples;
            const Tick size = std::min(stop - tick, kRingSamples - at);
            add_scaled(&slot.samples[port][2 * at], sum + 2 * (tick - first), size, gain);
            tick += size;
        }
    }
    return heard;
}

}  // namespace ghnwire::wall
