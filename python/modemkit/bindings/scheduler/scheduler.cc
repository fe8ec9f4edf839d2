// What GNU Radio's scheduler knows and its Python bindings hide. Blocks are passed by their
// symbol names, so this module need not be built with the same pybind11 as GNU Radio.
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer_reader.h>
#include <pybind11/pybind11.h>
#include <sys/mman.h>

#include <algorithm>
#include <string>

namespace {

// Whether some input will never hold more than `held` items.
bool input_ended(const std::string& name, int held) {
    const auto block = global_block_registry.block_lookup(pmt::intern(name));
    const auto detail = gr::cast_to_block_sptr(block)->detail();
    for (int port = 0; detail && port < detail->ninputs(); ++port) {
        const auto reader = detail->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && reader->items_available() <= held) return true;
    }
    return false;
}

// Has the kernel map the input buffers now. A fault for each page would hold up their first lap.
void map_inputs([[maybe_unused]] const std::string& name) {
#ifdef MADV_POPULATE_WRITE
    const auto block = global_block_registry.block_lookup(pmt::intern(name));
    const auto detail = gr::cast_to_block_sptr(block)->detail();
    for (int port = 0; detail && port < detail->ninputs(); ++port) {
        const auto buffer = detail->input(port)->buffer();
        const size_t octets = buffer->bufsize() * buffer->get_sizeof_item();
        madvise(const_cast<char*>(buffer->base()), octets, MADV_POPULATE_WRITE);  // may fail
    }
#endif
}

// The most messages that wait at any subscriber of an output port.
size_t backlog(const std::string& name, const std::string& port) {
    const auto block = global_block_registry.block_lookup(pmt::intern(name));
    size_t most = 0;
    auto rest = block->message_subscribers(pmt::intern(port));
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const auto subscriber = global_block_registry.block_lookup(pmt::caar(rest));
        most = std::max(most, subscriber->nmsgs(pmt::cdar(rest)));
    }
    return most;
}

bool reaches(const gr::block_sptr& block, const std::string& prefix) {
    const auto detail = block->detail();
    for (int port = 0; detail && port < detail->noutputs(); ++port) {
        const auto buffer = detail->output(port);
        for (size_t i = 0; i < buffer->nreaders(); ++i) {
            const auto next = buffer->reader(i)->link();
            if (next->name().rfind(prefix, 0) == 0) return true;
            const bool passes = next->tag_propagation_policy() != gr::block::TPP_DONT;
            if (passes && reaches(next, prefix)) return true;
        }
    }
    return false;
}

// Whether a block's tags are passed on to one whose name begins like that.
bool tags_reach(const std::string& name, const std::string& prefix) {
    const auto block = global_block_registry.block_lookup(pmt::intern(name));
    return reaches(gr::cast_to_block_sptr(block), prefix);
}

// Whether a flowgraph holds the block, besides its Python object and this look-up.
bool in_flowgraph(const std::string& name) {
    return global_block_registry.block_lookup(pmt::intern(name)).use_count() > 2;
}

}  // namespace

PYBIND11_MODULE(_modemkit_scheduler, module) {
    module.doc() = "Questions to GNU Radio's scheduler. Not a public interface.";
    module.def("input_ended", input_ended);
    module.def("map_inputs", map_inputs, pybind11::call_guard<pybind11::gil_scoped_release>());
    module.def("backlog", backlog);
    module.def("tags_reach", tags_reach);
    module.def("in_flowgraph", in_flowgraph);
}
