#include "modemkit/fft.h"

#include <fftw3.h>

#include <map>
#include <mutex>

namespace modemkit {
namespace {

fftwf_complex* raw(const Complex* values) {
    return reinterpret_cast<fftwf_complex*>(const_cast<Complex*>(values));
}

}  // namespace

Fft::Fft(size_t size, Direction direction) {
    require(size >= 1 && size <= (1 << 26), "the FFT size must be from 1 to 2^26");
    static std::mutex mutex;
    static auto& plans = *new std::map<std::pair<size_t, int>, fftwf_plan>;
    const std::lock_guard lock(mutex);
    if (plans.empty()) fftwf_make_planner_thread_safe();  // GNU Radio's blocks plan too
    fftwf_plan& plan = plans[{size, direction}];
    if (!plan) {
        Buffer<Complex> in(size), out(size);
        plan = fftwf_plan_dft_1d(size, raw(in.data()), raw(out.data()), direction, FFTW_ESTIMATE);
    }
    plan_ = plan;
}

void Fft::operator()(const Complex* in, Complex* out) const {
    fftwf_execute_dft(plan_, raw(in), raw(out));
}

}  // namespace modemkit
