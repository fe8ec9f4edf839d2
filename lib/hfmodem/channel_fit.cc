// Bayesian least squares for the channel's response.
#include <algorithm>
#include <cmath>
#include <vector>

#include "modemkit/vectorised.h"
#include "split.h"

namespace hfmodem {
namespace {

using Wide = std::complex<double>;

// Solves (I + A) x = b for a positive semidefinite A, of which the lower triangle is set.
class Regularised {
public:
    explicit Regularised(size_t size) : size_(size), lower_(size * size) {}
    Wide* row(size_t i) { return &lower_[i * size_]; }

    // Cholesky's factorisation, in place. Returns the log of the determinant.
    double factorise() {
        double log_determinant = 0;
        for (size_t i = 0; i < size_; ++i) {
            for (size_t j = 0; j <= i; ++j) {
                Wide left = row(i)[j];
                for (size_t k = 0; k < j; ++k) left -= row(i)[k] * std::conj(row(j)[k]);
                // No pivot is below 1, but for rounding.
                row(i)[j] = j < i ? left / row(j)[j].real()
                                  : Wide(std::sqrt(1 + std::max(left.real(), 0.0)));
            }
            log_determinant += 2 * std::log(row(i)[i].real());
        }
        return log_determinant;
    }

    // The first half of the solution, in place. Returns b' (I + A)^-1 b.
    double forward(std::span<Wide> b) {
        double energy = 0;
        for (size_t i = 0; i < size_; ++i) {
            for (size_t k = 0; k < i; ++k) b[i] -= row(i)[k] * b[k];
            b[i] /= row(i)[i].real();
            energy += std::norm(b[i]);
        }
        return energy;
    }

    void backward(std::span<Wide> b) {
        for (size_t i = size_; i-- > 0;) {
            b[i] /= row(i)[i].real();
            for (size_t k = 0; k < i; ++k) b[k] -= std::conj(row(i)[k]) * b[i];
        }
    }

private:
    size_t size_;
    std::vector<Wide> lower_;
};

// For each slot, the weighted sum of conj(row a) (row b) over both phases. Rows are (2, n).
inline void sum_slots(const Split& left, size_t a, const Split& right, size_t b, Floats weight,
                      Split& products, std::vector<Wide>& sums) {
    const size_t n = weight.size();
    const float *const a_re = &left.re[2 * a * n], *const a_im = &left.im[2 * a * n];
    const float *const b_re = &right.re[2 * b * n], *const b_im = &right.im[2 * b * n];
#pragma omp simd
    for (size_t i = 0; i < n; ++i) {
        const size_t j = n + i;
        products.re[i] = weight[i] * (a_re[i] * b_re[i] + a_im[i] * b_im[i] + a_re[j] * b_re[j] +
                                      a_im[j] * b_im[j]);
        products.im[i] = weight[i] * (a_re[i] * b_im[i] - a_im[i] * b_re[i] + a_re[j] * b_im[j] -
                                      a_im[j] * b_re[j]);
    }
    for (size_t slot = 0; slot < sums.size(); ++slot) {
        float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
        for (size_t i = 0; i < kSlot; ++i) {
            re += products.re[slot * kSlot + i];
            im += products.im[slot * kSlot + i];
        }
        sums[slot] = {re, im};
    }
}

double gains_of(const Observed& observed, Complexes shapes, Floats courses,
                std::span<Complex> gains, std::span<Complex> fitted) {
    const size_t n = observed.weight.size(), slots = n / kSlot;
    const size_t rank = shapes.size() / (2 * kTaps), terms = courses.size() / n;
    const Split x(observed.x), y(observed.y);
    Split echoes(rank * 2 * n);  // what each shape makes of the symbols
    for (size_t row = 0; row < 2 * rank; ++row)
        for (size_t l = 0; l < kTaps; ++l)
            add_scaled(echoes, row * n, shapes[row * kTaps + l], x, kTaps - 1 - l, n);

    std::vector<double> course(terms * slots);  // at the middle of each slot
    for (size_t i = 0; i < course.size(); ++i)
        course[i] = (courses[i * kSlot + kSlot / 2 - 1] + courses[i * kSlot + kSlot / 2]) / 2;

    Regularised system(rank * terms);
    std::vector<Wide> solution(rank * terms), sums(slots);
    std::vector<double> re(slots), im(slots);
    Split products(n);
    for (size_t r = 0; r < rank; ++r) {
        sum_slots(echoes, r, y, 0, observed.weight, products, sums);
        for (size_t k = 0; k < terms; ++k)
            for (size_t i = 0; i < slots; ++i)
                solution[r * terms + k] += course[k * slots + i] * sums[i];
        for (size_t s = 0; s <= r; ++s) {
            sum_slots(echoes, r, echoes, s, observed.weight, products, sums);
            for (size_t k = 0; k < terms; ++k) {
                for (size_t i = 0; i < slots; ++i) {
                    re[i] = course[k * slots + i] * sums[i].real();
                    im[i] = course[k * slots + i] * sums[i].imag();
                }
                for (size_t m = 0; m <= k; ++m) {
                    double sum_re = 0, sum_im = 0;
                    for (size_t i = 0; i < slots; ++i) {
                        sum_re += course[m * slots + i] * re[i];
                        sum_im += course[m * slots + i] * im[i];
                    }
                    system.row(r * terms + k)[s * terms + m] = {sum_re, sum_im};
                    system.row(r * terms + m)[s * terms + k] = {sum_re, sum_im};
                }
            }
        }
    }
    const double log_determinant = system.factorise();
    const double explained = system.forward(solution);
    system.backward(solution);

    std::ranges::fill(gains, Complex());
    std::ranges::fill(fitted, Complex());
    for (size_t r = 0; r < rank; ++r) {
        Complex* const gain = &gains[r * n];
        for (size_t k = 0; k < terms; ++k) {
            const Complex amount(solution[r * terms + k]);
            for (size_t i = 0; i < n; ++i) gain[i] += amount * courses[k * n + i];
        }
        for (size_t p = 0; p < 2; ++p)
            for (size_t i = 0; i < n; ++i)
                fitted[p * n + i] += gain[i] * echoes[(2 * r + p) * n + i];
    }
    return explained - log_determinant;
}

void response_of(const Observed& observed, Floats variance, std::span<Complex> response,
                 std::span<float> left) {
    const size_t n = observed.weight.size();
    const Split x(observed.x), y(observed.y);
    Split weighted(n);
    Regularised system(kTaps);
    std::vector<Wide> solution(2 * kTaps);
    double deviation[kTaps];
    for (size_t l = 0; l < kTaps; ++l) {
        deviation[l] = std::sqrt(variance[l]);
        for (size_t i = 0; i < n; ++i) weighted.set(i, observed.weight[i] * x[kTaps - 1 - l + i]);
        for (size_t m = 0; m <= l; ++m)
            system.row(l)[m] =
                deviation[l] * deviation[m] * Wide(inner(weighted, 0, x, kTaps - 1 - m, n));
        for (size_t p = 0; p < 2; ++p)
            solution[p * kTaps + l] = deviation[l] * Wide(inner(weighted, 0, y, p * n, n));
    }
    system.factorise();
    for (size_t p = 0; p < 2; ++p) {
        const auto phase = std::span(solution).subspan(p * kTaps, kTaps);
        system.forward(phase);
        system.backward(phase);
        for (size_t l = 0; l < kTaps; ++l)
            response[p * kTaps + l] = Complex(deviation[l] * phase[l]);
    }
    for (size_t l = 0; l < kTaps; ++l) {
        Wide unit[kTaps] = {};
        unit[l] = 1;
        left[l] = variance[l] * system.forward(unit);
    }
}

void iterate(Complexes matrix, int steps, std::span<Complex> vectors, std::span<float> values) {
    constexpr size_t kSize = 2 * kTaps;
    Split columns(matrix), basis(vectors);
    for (float& part : columns.im) part = -part;
    for (int step = 0; step < steps; ++step) {
        Split next(vectors.size());
        for (size_t r = 0; r < values.size(); ++r) {
            const size_t at = r * kSize;
            for (size_t i = 0; i < kSize; ++i)
                add_scaled(next, at, basis[at + i], columns, i * kSize, kSize);
            // Twice, since the strong vectors leave more rounding than there is of a weak one.
            for (int again = 0; again < 2; ++again)
                for (size_t s = 0; s < at; s += kSize)
                    add_scaled(next, at, -inner(next, s, next, at, kSize), next, s, kSize);
            values[r] = std::sqrt(inner(next, at, next, at, kSize).real());
            for (size_t i = at; i < at + kSize; ++i)
                next.set(i, values[r] > 0 ? next[i] / values[r] : basis[i]);
        }
        basis = std::move(next);
    }
    for (size_t i = 0; i < vectors.size(); ++i) vectors[i] = basis[i];
}

}  // namespace

double fit_gains(const Observed& observed, Complexes shapes, Floats courses,
                 std::span<Complex> gains, std::span<Complex> fitted) {
    return modemkit::vectorised<gains_of>(observed, shapes, courses, gains, fitted);
}

void fit_response(const Observed& observed, Floats variance, std::span<Complex> response,
                  std::span<float> left) {
    modemkit::vectorised<response_of>(observed, variance, response, left);
}

void refine_eigenvectors(Complexes matrix, int steps, std::span<Complex> vectors,
                         std::span<float> values) {
    modemkit::vectorised<iterate>(matrix, steps, vectors, values);
}

}  // namespace hfmodem
