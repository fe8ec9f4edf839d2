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

float* Mixer::Sum::values() {
    if (empty()) std::fill_n(buffer.data(), 2 * count, 0.0f);
    if (only) scale(only, level, buffer.data(), count, false);
    only = nullptr;
    filled = true;
    return buffer.data();
}

void Mixer::Sum::add_rotated(const float* in, const float* phasors, std::complex<float> factor) {
    const bool add = !empty();
    rotate(in, phasors, factor, add ? values() : buffer.data(), count, add);
    filled = true;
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
        const Reception how{noise_rms, gain,     static_cast<float>(settings_.dc),
                            q.real(),  q.imag(), settings_.bits};
        const Tick skew = std::max(settings_.skew_samples * (channel ? 1 : -1), Tick{0});
        auto weights = antenna->ports;
        weights[channel] += antenna->own;
        for (size_t done = 0; done < count; done += kChunk) {
            const size_t size = std::min(kChunk, count - done);
            const Tick tick = first + static_cast<Tick>(done) - settings_.delay_samples - skew;
            sum_.clear(size);
            for (size_t port = 0; port < kPorts; ++port) {
                if (weights[port] == 1.0f) {
                    hear(port, rate, centre_hz, tick, sum_);
                } else if (weights[port] != 0.0f) {
                    port_.clear(size);
                    hear(port, rate, centre_hz, tick, port_);
                    sum_.add_rotated(port_.values(), still_.of(0), weights[port]);
                }
            }
            float* out = static_cast<float*>(buffers[lane]) + 2 * done;
            if (sum_.only) {
                receive(sum_.only, sum_.level, how, noise_, out, size);
            } else {
                receive(sum_.buffer.data(), sum_.filled ? 1 : 0, how, noise_, out, size);
            }
        }
    }
}

// Adds all that arrives at one of this device's ports.
void Mixer::hear(size_t port, double rate, double centre_hz, Tick first, Sum& sum) {
    const Shared& shared = cable_.shared();
    if (shared.cut || port + 1 == settings_.dead_port || port >= settings_.ports) return;
    for (size_t index = 0; index < shared.slots_used; ++index) {
        const Slot& slot = shared.slots[index];
        if (slot.rate != rate || (&slot == &cable_.own() && !settings_.echo)) continue;
        // Equal tunings must give exactly 0, even where the compiler fuses a product and a sum.
        const double apart_hz =
            (slot.centre_hz - centre_hz) * slot.pace + centre_hz * (slot.pace - settings_.pace);
        if (std::abs(apart_hz) >= rate / 2) continue;
        hear_slot(index, port ^ settings_.swap_ports, apart_hz + settings_.carrier_hz, first, sum);
    }
}

// Adds what one device sends on one of its ports, as this device's clock and carrier see it.
void Mixer::hear_slot(size_t index, size_t port, double offset_hz, Tick first, Sum& sum) {
    const Slot& slot = cable_.shared().slots[index];
    const double cycles = offset_hz / (slot.rate * settings_.pace);
    const long double phase = static_cast<long double>(cycles) * first;
    if (slot.pace == settings_.pace) {
        if (offset_hz == 0) return gather(slot, port, first, sum);
        sent_.clear(sum.count);
        gather(slot, port, first, sent_);
        if (sent_.empty()) return;
        return sum.add_rotated(sent_.values(), carriers_[index].of(cycles), phasor(phase));
    }
    const long double step = static_cast<long double>(slot.pace) / settings_.pace;
    const long double at = step * first;
    const Tick whole = static_cast<Tick>(std::floor(at)) - 1;
    const double start = static_cast<double>(at - whole), stride = static_cast<double>(step);
    constexpr Tick kBefore = kTaps / 2 - 1;
    sent_.clear(sum.count + kTaps + 3);
    gather(slot, port, whole - kBefore, sent_);
    if (sent_.empty()) return;
    rotate(sent_.values(), to_middle_.of(-kMiddle), 1, shifted_.data(), sent_.count, false);
    interpolate(shifted_.data(), start, stride, sent_.values(), sum.count);
    sum.add_rotated(sent_.values(), carriers_[index].of(cycles + kMiddle * stride),
                    phasor(phase + kMiddle * (kBefore + start)));
}

// Adds a slot's samples at its own ticks.
void Mixer::gather(const Slot& slot, size_t port, Tick first, Sum& sum) const {
    const Tick end = first + static_cast<Tick>(sum.count), runs = slot.count;
    Tick low = std::max(slot.oldest.load(), runs - kRingRuns + kMostQueuedRuns);
    for (Tick high = runs; low < high;) {
        const Tick middle = low + (high - low) / 2;
        if (slot.run(middle).end + kLimeSkew > first) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    for (; low < runs && slot.run(low).first < end; ++low) {
        const Run& run = slot.run(low);
        const Tick skew = port ? run.skew.load() : 0, begins = run.first + skew;
        const Tick stop = std::min(end, run.end + skew);
        const float gain = run.gain[port] * loss_;
        for (Tick tick = std::max(first, begins); tick < stop && gain != 0;) {
            const Tick at = (run.position + tick - begins) % kRingSamples;
            const Tick size = std::min(stop - tick, kRingSamples - at);
            const int16_t* samples = &slot.samples[port][2 * at];
            if (sum.empty() && size == end - first && at + size + Tick{kOverread} <= kRingSamples) {
                sum.only = samples;
                sum.level = gain;
            } else {
                scale(samples, gain, sum.values() + 2 * (tick - first), size, true);
            }
            tick += size;
        }
    }
}

}  // namespace ghnwire::wall
