// Works on likelihood ratios r, for which tanh(llr / 2) is (r - 1) / (r + 1): no logarithms.
#include "ghn/sum_product.h"

#include <algorithm>
#include <cmath>

namespace ghn {
namespace {

using Column = std::vector<double>;

constexpr double kMaxLlr = 100;
constexpr double kAlmostOne = 1 - 1e-14;

struct Edge {
    int column;
    int shift;
    Column message, bit, lean, others;  // an entry for each check of the block row
};

void update_row(std::vector<Edge>& row, std::vector<Column>& beliefs) {
    const size_t size = beliefs[0].size();
    Column product(size, kAlmostOne);
    for (Edge& edge : row) {
        const Column& belief = beliefs[edge.column];
        std::ranges::rotate_copy(belief, belief.begin() + edge.shift, edge.bit.begin());
        edge.others = product;
#pragma omp simd
        for (size_t k = 0; k < size; ++k) {
            edge.bit[k] /= edge.message[k];
            edge.lean[k] = (edge.bit[k] - 1) / (edge.bit[k] + 1);
            product[k] *= edge.lean[k];
        }
    }
    product.assign(size, 1);
    for (auto edge = row.rbegin(); edge != row.rend(); ++edge) {
#pragma omp simd
        for (size_t k = 0; k < size; ++k) {
            const double lean = edge->others[k] * product[k];
            product[k] *= edge->lean[k];
            edge->message[k] = (1 + lean) / (1 - lean);
            edge->bit[k] *= edge->message[k];
        }
        std::ranges::rotate_copy(edge->bit, edge->bit.end() - edge->shift,
                                 beliefs[edge->column].begin());
    }
}

bool is_met(const std::vector<Edge>& row, const std::vector<Column>& beliefs) {
    const size_t size = beliefs[0].size();
    for (size_t k = 0; k < size; ++k) {
        bool odd = false;
        for (const Edge& edge : row) odd ^= beliefs[edge.column][(k + edge.shift) % size] < 1;
        if (odd) return false;
    }
    return true;
}

}  // namespace

void sum_product(const std::vector<std::vector<int>>& shifts, int expansion, const double* llr,
                 int max_iterations, uint8_t* bits) {
    const Column ones(expansion, 1);
    std::vector<Column> beliefs(shifts[0].size(), ones);
    for (Column& column : beliefs) {
        for (double& ratio : column) ratio = std::exp(std::clamp(*llr++, -kMaxLlr, kMaxLlr));
    }
    std::vector<std::vector<Edge>> rows;
    for (const auto& row : shifts) {
        auto& edges = rows.emplace_back();
        for (int column = 0; column < std::ssize(row); ++column) {
            if (row[column] >= 0) edges.push_back({column, row[column], ones, ones, ones, ones});
        }
    }
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        for (auto& row : rows) update_row(row, beliefs);
        if (std::ranges::all_of(rows, [&](const auto& row) { return is_met(row, beliefs); })) break;
    }
    for (const Column& column : beliefs) {
        for (const double ratio : column) *bits++ = ratio < 1;
    }
}

}  // namespace ghn
