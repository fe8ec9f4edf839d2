// The kernels of the serial-tone waveforms.
#include <bit>
#include <cmath>

#include "hfmodem/convolutional.h"
#include "hfmodem/noise.h"
#include "hfmodem/serial_tone.h"
#include "modemkit/unlocked.h"

namespace hfmodem {
namespace {

using modemkit::Binding, modemkit::In, modemkit::Out, modemkit::require, modemkit::view;
using modemkit::unlocked, modemkit::written;
namespace py = pybind11;
using namespace py::literals;
using Size = py::ssize_t;

auto decode(const In<float>& soft) {
    require(soft.ndim() == 1 && soft.size() % 2 == 0, "soft values must come in pairs");
    Out<float> bits(soft.size() / 2), extrinsic(soft.size());
    unlocked(decode_convolutional, view(soft), written(bits), written(extrinsic));
    return std::tuple(bits, extrinsic);
}

Out<Complex> baseband(const In<Complex>& samples, double first, double step, double turns,
                      double chirp, const In<float>& pulse, Size count) {
    require(pulse.size() == (kPulsePhases + 1) * kPulseTaps, "the pulse has the wrong size");
    require(std::abs(first) < 1e15 && step > 0 && step < 16, "the times are out of range");
    Out<Complex> out(count);
    unlocked(to_baseband, view(samples), first, step, turns, chirp, view(pulse), written(out));
    return out;
}

Observed observed(const In<Complex>& y, const In<float>& weight, const In<Complex>& x) {
    require(weight.size() > 0 && y.size() == 2 * weight.size(), "y must have two rows of weights");
    require(x.size() == weight.size() + kTaps - 1, "x must hold every symbol that reaches y");
    return {view(y), view(weight), view(x)};
}

Size rank_of(const In<Complex>& shapes) {
    require(shapes.size() > 0 && shapes.size() % (2 * kTaps) == 0, "shapes have the wrong size");
    return shapes.size() / (2 * kTaps);
}

auto gains_of(const In<Complex>& y, const In<float>& weight, const In<Complex>& x,
              const In<Complex>& shapes, const In<float>& courses) {
    const Observed given = observed(y, weight, x);
    const Size n = weight.size();
    require(n % kSlot == 0, "y must be whole slots");
    require(courses.ndim() == 2 && courses.shape(1) == n, "courses must be as long as y");
    Out<Complex> gains({rank_of(shapes), n}), fitted({Size{2}, n});
    const auto evidence =
        unlocked(fit_gains, given, view(shapes), view(courses), written(gains), written(fitted));
    return std::tuple(gains, fitted, evidence);
}

auto response_of(const In<Complex>& y, const In<float>& weight, const In<Complex>& x,
                 const In<float>& variance) {
    const Observed given = observed(y, weight, x);
    require(variance.size() == kTaps, "each delay needs a variance");
    Out<Complex> response({2, kTaps});
    Out<float> left(kTaps);
    unlocked(fit_response, given, view(variance), written(response), written(left));
    return std::tuple(response, left);
}

auto eigenvectors_of(const In<Complex>& matrix, const In<Complex>& guess, int steps) {
    require(matrix.size() == 4 * kTaps * kTaps && steps > 0, "the matrix has the wrong size");
    Out<Complex> vectors({rank_of(guess), Size{2 * kTaps}}, guess.data());
    Out<float> values(rank_of(guess));
    unlocked(refine_eigenvectors, view(matrix), steps, written(vectors), written(values));
    return std::tuple(vectors, values);
}

auto equalised(const In<Complex>& y, const In<float>& weight, const In<Complex>& x,
               const In<float>& variance, const In<Complex>& shapes, const In<Complex>& gains) {
    const Observed given = observed(y, weight, x);
    require(variance.size() == x.size(), "each symbol needs a variance");
    require(gains.size() == rank_of(shapes) * weight.size(), "each shape needs gains as long as y");
    Out<Complex> estimate(x.size());
    Out<float> precision(x.size());
    unlocked(equalise, given, view(variance), view(shapes), view(gains), written(estimate),
             written(precision));
    return std::tuple(estimate, precision);
}

auto demapped(const In<Complex>& estimate, const In<float>& precision, const In<Complex>& points,
              const In<float>& prior) {
    const size_t count = points.size();
    require(count > 1 && std::has_single_bit(count), "the points must be a power of two");
    const Size n = estimate.size(), bits = std::countr_zero(count);
    require(n > 0 && precision.size() == n && prior.size() == bits * n, "the sizes do not agree");
    Out<float> soft({bits, n}), variance(n);
    Out<Complex> mean(n);
    unlocked(demap, view(estimate), view(precision), view(points), view(prior), written(soft),
             written(mean), written(variance));
    return std::tuple(soft, mean, variance);
}

Out<float> convolved(const In<float>& values, const In<float>& taps) {
    require(taps.size() > 0 && values.size() >= taps.size(), "there are fewer values than taps");
    Out<float> out(values.size() - taps.size() + 1);
    unlocked(convolve, view(values), view(taps), written(out));
    return out;
}

auto normalised(const In<Complex>& baseband, Size middle) {
    const Size n = baseband.size() / 2;
    require(middle >= 0 && middle <= n, "the middle is longer than the whole");
    Out<Complex> y({Size{2}, n});
    Out<float> usable(n);
    unlocked(normalise, view(baseband), middle, written(y), written(usable));
    return std::tuple(y, usable);
}

auto surplus_of(const In<Complex>& error, const In<float>& expected, const In<float>& weight,
                Size middle) {
    const Size n = expected.size();
    require(n >= kTaps && error.size() == 2 * n && weight.size() == n, "the sizes do not agree");
    require(middle >= 0 && middle <= n, "the middle is longer than the whole");
    Out<float> excess(n);
    const auto surplus =
        unlocked(surplus_noise, view(error), view(expected), view(weight), middle, written(excess));
    return std::tuple(excess, surplus);
}

double likelihood_of(const In<Complex>& y, const In<float>& usable, const In<Complex>& x,
                     const In<float>& variance, const In<Complex>& shapes, const In<float>& profile,
                     float noise) {
    const Observed given = observed(y, usable, x);
    require(usable.size() % kSlot == 0, "y must be whole slots");
    require(variance.size() == x.size() && profile.size() == kTaps, "the sizes do not agree");
    rank_of(shapes);
    return unlocked(log_likelihood, given.y, given.weight, given.x, view(variance), view(shapes),
                    view(profile), noise);
}

const Binding binding([](py::module_& module) {
    module.attr("RESPONSE_TAPS") = kTaps;
    module.attr("FIT_SLOT") = kSlot;
    module.attr("PULSE_TAPS") = kPulseTaps;
    module.attr("PULSE_PHASES") = kPulsePhases;
    module.def("decode_convolutional", decode, "soft"_a);
    module.def("to_baseband", baseband, "samples"_a, "first"_a, "step"_a, "turns"_a, "chirp"_a,
               "pulse"_a, "count"_a);
    module.def("fit_gains", gains_of, "y"_a, "weight"_a, "x"_a, "shapes"_a, "courses"_a);
    module.def("fit_response", response_of, "y"_a, "weight"_a, "x"_a, "variance"_a);
    module.def("refine_eigenvectors", eigenvectors_of, "matrix"_a, "guess"_a, "steps"_a);
    module.def("equalise_block", equalised, "y"_a, "weight"_a, "x"_a, "variance"_a, "shapes"_a,
               "gains"_a);
    module.def("convolve_valid", convolved, "values"_a, "taps"_a);
    module.def("normalise_window", normalised, "baseband"_a, "middle"_a);
    module.def("surplus_noise", surplus_of, "error"_a, "expected"_a, "weight"_a, "middle"_a);
    module.def("log_likelihood", likelihood_of, "y"_a, "usable"_a, "x"_a, "variance"_a, "shapes"_a,
               "profile"_a, "noise"_a);
    module.def("demap_points", demapped, "estimate"_a, "precision"_a, "points"_a, "prior"_a);
});

}  // namespace
}  // namespace hfmodem
