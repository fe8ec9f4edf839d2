#include "ghn/repair.h"

namespace ghn {
namespace {

constexpr float kFirstUsual = 1.2f;  // a little above what the estimate predicts
constexpr int kMemory = 8;           // symbols

}  // namespace

void Repair::begin(Debts debts) {
    follower_.begin(debts.first);
    canceller_.begin(debts.second);
    usual_ = kFirstUsual;
    symbols_ = 0;
}

PhaseError Repair::decide(Equaliser& equaliser, Spectra& spectra) {
    float surprise = follower_.follow(equaliser, usual_, spectra);
    surprise = canceller_.cancel(equaliser, surprise, usual_, spectra);
    symbols_ = std::min(symbols_ + 1, kMemory);
    usual_ += (lesser(surprise, 1.5f * usual_) - usual_) / symbols_;
    return equaliser.accept();
}

}  // namespace ghn
