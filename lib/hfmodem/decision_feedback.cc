#include "hfmodem/decision_feedback.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "modemkit/buffer.h"

namespace hfmodem {
namespace {

using Value = FeedbackBlock::Value;
constexpr int kMostTaps = 32;
using Vector = std::array<Value, kMostTaps>;

struct Design {
    Vector forward{}, feedback{};  // the forward taps are to be conjugated
    double sinr = 0;
};

// What symbol k puts into the window that begins at sample 2 k + delay.
Vector column(std::span<const Value> taps, int delay, int size) {
    Vector result{};
    const int last = std::min(size, static_cast<int>(taps.size()) - delay);
    for (int i = std::max(0, -delay); i < last; ++i) result[i] = taps[delay + i];
    return result;
}

Value dot(const Value* conjugated, const Value* other, int size) {
    Value sum = 0;
    for (int i = 0; i < size; ++i) sum += std::conj(conjugated[i]) * other[i];
    return sum;
}

// By Cholesky's factors, which overwrite the lower triangle.
Vector solve(std::array<Vector, kMostTaps>& matrix, Vector vector, int size) {
    for (int i = 0; i < size; ++i) {
        auto& row = matrix[i];
        for (int j = 0; j < i; ++j)
            row[j] = (row[j] - dot(matrix[j].data(), row.data(), j)) / matrix[j][j].real();
        row[i] = std::sqrt(std::max((row[i] - dot(row.data(), row.data(), i)).real(), 1e-250));
        for (int j = 0; j < i; ++j) vector[i] -= row[j] * vector[j];
        vector[i] /= row[i].real();
    }
    for (int i = size - 1; i >= 0; --i) {
        for (int j = i + 1; j < size; ++j) vector[i] -= std::conj(matrix[j][i]) * vector[j];
        vector[i] /= matrix[i][i].real();
    }
    return vector;
}

Design design(const FeedbackBlock& block, std::span<const Value> taps, int delay) {
    const int size = block.noise.size(), feedback = block.feedback_taps, length = taps.size();
    std::array<Vector, kMostTaps> disturbance;
    for (int i = 0; i < size; ++i)
        for (int j = 0; j <= i; ++j) disturbance[i][j] = block.noise[i - j];
    for (int earlier = -(delay + size) / 2; delay + 2 * earlier < length; ++earlier) {
        if (earlier >= 0 && earlier <= feedback) continue;
        const int start = delay + 2 * earlier, low = std::max(0, -start);
        for (int i = low; i < std::min(size, length - start); ++i)
            for (int j = low; j <= i; ++j)
                disturbance[i][j] += taps[start + i] * std::conj(taps[start + j]);
    }
    const Vector own = column(taps, delay, size);
    Design result;
    result.forward = solve(disturbance, own, size);
    result.sinr = dot(result.forward.data(), own.data(), size).real();
    // Without bias, which would cost 16-QAM its outer points.
    for (int i = 0; i < size; ++i) result.forward[i] /= std::max(result.sinr, 1e-100);
    for (int i = 0; i < feedback; ++i)
        result.feedback[i] =
            dot(result.forward.data(), column(taps, delay + 2 * (i + 1), size).data(), size);
    return result;
}

}  // namespace

void feed_back_decisions(const FeedbackBlock& block, std::span<Value> symbols) {
    const size_t size = block.noise.size(), length = block.channel_taps;
    modemkit::require(size > 0 && size <= kMostTaps && block.feedback_taps <= kMostTaps,
                      "an equaliser has 1 to 32 forward taps and up to 32 feedback taps");
    modemkit::require(
        length >= size && length <= 1024 && !block.taps.empty() && block.taps.size() % length == 0,
        "the channel must be whole rows, no shorter than the forward taps");
    modemkit::require(!block.points.empty(), "the constellation is empty");
    const size_t runs = block.taps.size() / length;
    modemkit::require(block.first >= std::max(block.feedback_taps, size) &&
                          block.first <= symbols.size() &&
                          block.run_symbols <= (symbols.size() - block.first) / runs,
                      "the runs must lie within the symbols, after those that fill the taps");
    const size_t end = block.first + runs * block.run_symbols;
    modemkit::require(2 * end + length + size <= block.samples.size(), "there are too few samples");

    // The window may hang over either end of the channel by half.
    const auto middle = block.taps.subspan(runs / 2 * length, length);
    int delay = 0;
    double best = -1;
    for (int tried = -static_cast<int>(size / 2); tried <= static_cast<int>(length - size / 2);
         ++tried)
        if (const double sinr = design(block, middle, tried).sinr; sinr > best)
            best = sinr, delay = tried;

    for (size_t run = 0, k = block.first; run < runs; ++run) {
        const Design taps = design(block, block.taps.subspan(run * length, length), delay);
        for (size_t n = 0; n < block.run_symbols; ++n, ++k) {
            Value value = dot(taps.forward.data(), block.samples.data() + 2 * k + delay, size);
            for (size_t i = 0; i < block.feedback_taps; ++i)
                value -= taps.feedback[i] * symbols[k - 1 - i];
            symbols[k] = *std::ranges::min_element(
                block.points, {}, [value](Value point) { return std::norm(value - point); });
        }
    }
}

}  // namespace hfmodem
