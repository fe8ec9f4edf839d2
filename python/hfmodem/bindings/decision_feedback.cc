#include "hfmodem/decision_feedback.h"

#include "modemkit/unlocked.h"

namespace modemkit {
namespace {

using Value = hfmodem::FeedbackBlock::Value;

Out<Value> feed_back_decisions(const In<Value>& samples, const In<Value>& taps,
                               const In<double>& noise, const In<Value>& points,
                               const In<Value>& symbols, size_t first, size_t run_symbols,
                               size_t feedback_taps) {
    require(taps.ndim() == 2, "taps must have two dimensions");
    const size_t channel_taps = taps.shape(1);
    const hfmodem::FeedbackBlock block{view(samples), view(taps), view(noise), view(points),
                                       channel_taps,  first,      run_symbols, feedback_taps};
    Out<Value> decided(symbols.size(), symbols.data());
    unlocked(hfmodem::feed_back_decisions, block, written(decided));
    return decided;
}

const Binding binding([](py::module_& module) {
    module.def("feed_back_decisions", feed_back_decisions, "samples"_a, "taps"_a, "noise"_a,
               "points"_a, "symbols"_a, "first"_a, "run_symbols"_a, "feedback_taps"_a,
               "`symbols`, with decisions for a run of them for each row of `taps`.");
});

}  // namespace
}  // namespace modemkit
