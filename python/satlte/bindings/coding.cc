#include <bit>

#include "modemkit/unlocked.h"
#include "satlte/convolutional.h"
#include "satlte/gold.h"
#include "satlte/modulation.h"
#include "satlte/soft_buffer.h"

namespace satlte {
namespace {

namespace py = pybind11;
using namespace py::literals;
using modemkit::In, modemkit::Out, modemkit::require, modemkit::unlocked, modemkit::view,
    modemkit::written;
using Selections = std::vector<Selection>;

void bind_symbols(py::module_& module) {
    module.def("gold", [](uint32_t c_init, size_t length) {
        modemkit::require(length <= 1 << 28, "the sequence is too long");
        Out<uint8_t> bits(length);
        unlocked(gold, c_init, written(bits));
        return bits;
    });
    module.def("descramble", [](const In<int16_t>& soft, uint32_t c_init) {
        Out<int16_t> plain(soft.size());
        unlocked(descramble, c_init, view(soft), plain.mutable_data());
        return plain;
    });
    module.def("modulate", [](const In<uint8_t>& bits, const In<Complex>& points) {
        Out<Complex> symbols(bits.size() / std::max(std::countr_zero<size_t>(points.size()), 1));
        unlocked(modulate, view(bits), view(points), written(symbols));
        return symbols;
    });
    py::class_<Demodulator>(module, "Demodulator")
        .def(py::init([](uint8_t bits, float steps, const std::vector<Complex>& points) {
            return Demodulator{bits, steps, points};
        }))
        .def_readonly("bits", &Demodulator::bits)
        .def("__call__",
             [](const Demodulator& self, const In<Complex>& symbols, const In<float>& weights) {
                 Out<int16_t> soft(self.bits * symbols.size());
                 unlocked(std::cref(self), view(symbols), view(weights), written(soft));
                 return soft;
             });
}

template <class Code, size_t kTail>
Out<uint8_t> streams_of(const Code& code, const In<uint8_t>& bits) {
    Out<uint8_t> streams({size_t{3}, code.size() + kTail});
    unlocked(&Code::encode, code, view(bits), written(streams));
    return streams;
}

std::tuple<Out<uint8_t>, Out<int32_t>, Out<float>> search(const ConvolutionalCode& code,
                                                          const In<int16_t>& soft,
                                                          const In<size_t>& starts,
                                                          const In<size_t>& lengths,
                                                          const Crc& crc) {
    require(starts.size() == lengths.size(), "each start needs a length");
    const size_t count = starts.size(), size = code.size(), total = soft.size();
    std::vector<std::span<const int16_t>> words;
    for (size_t n = 0; n < count; ++n) {
        const size_t start = starts.data()[n], length = lengths.data()[n];
        require(start <= total && length <= total - start, "a word lies outside the soft bits");
        words.push_back(view(soft).subspan(start, length));
    }
    Out<uint8_t> bits({count, size});
    Out<int32_t> masks(count);
    Out<float> matches(count);
    unlocked(&ConvolutionalCode::decode, code, words, bits.mutable_data(), matches.mutable_data());
    for (size_t n = 0; n < count; ++n) {
        const bool heard = size >= crc.bits() && matches.data()[n] > 0;
        written(masks)[n] = heard ? crc.mask_of(written(bits).subspan(n * size, size)) : -1;
    }
    return {bits, masks, matches};
}

Out<uint8_t> decode_blocks(const TurboCode& code, const In<int16_t>& soft, int iterations) {
    const size_t count = soft.size() / code.coded_size();
    require(count * code.coded_size() == view(soft).size(), "the soft bits have a wrong length");
    Out<uint8_t> bytes({count, code.size() / 8});
    for (size_t n = 0; n < count; ++n) {
        unlocked(&TurboCode::decode, code, soft.data() + n * code.coded_size(), code.in_streams(),
                 iterations, nullptr, bytes.mutable_data(n));
    }
    return bytes;
}

std::optional<py::bytes> as_bytes(SoftBuffer::Block block) {
    if (!block) return std::nullopt;
    return py::bytes(reinterpret_cast<const char*>(block->data()), block->size());
}

std::optional<py::bytes> receive(SoftBuffer& buffer, const In<Complex>& values,
                                 const In<float>& weights, const Demodulator& demodulator,
                                 uint32_t c_init, const Selections& selections, int iterations) {
    const SoftBuffer::Symbols symbols{view(values), view(weights), demodulator, c_init};
    return as_bytes(unlocked(&SoftBuffer::receive, buffer, symbols, selections, iterations));
}

void bind_codes(py::module_& module) {
    py::class_<Crc>(module, "Crc")
        .def(py::init<uint32_t>())
        .def("of_bits",
             [](const Crc& crc, const In<uint8_t>& bits) { return crc.of_bits(view(bits)); })
        .def("mask_of",
             [](const Crc& crc, const In<uint8_t>& bits) { return crc.mask_of(view(bits)); });

    py::class_<ConvolutionalCode>(module, "ConvolutionalCode")
        .def(py::init([](const In<uint16_t>& buffer) { return ConvolutionalCode(view(buffer)); }))
        .def("encode", streams_of<ConvolutionalCode, 0>)
        .def("decode", search);

    py::class_<TurboCode, std::shared_ptr<TurboCode>>(module, "TurboCode")
        .def(py::init([](const In<uint16_t>& interleaver) { return TurboCode(view(interleaver)); }))
        .def("encode", streams_of<TurboCode, TurboCode::kTail / 3>)
        .def("decode", decode_blocks);

    py::class_<CodeBlock, std::shared_ptr<CodeBlock>>(module, "CodeBlock")
        .def(py::init([](std::shared_ptr<TurboCode> code, const In<uint16_t>& buffer,
                         size_t filler) { return CodeBlock(code, view(buffer), filler); }));

    py::class_<TransportCode, std::shared_ptr<TransportCode>>(module, "TransportCode")
        .def(py::init<std::vector<std::shared_ptr<CodeBlock>>, const Crc&, const Crc&>())
        .def("encode",
             [](const TransportCode& code, const py::bytes& block, const Selections& selections) {
                 const std::string_view text = block;
                 const std::span bytes(reinterpret_cast<const uint8_t*>(text.data()), text.size());
                 Out<uint8_t> bits(code.coded_size(selections));
                 unlocked(&TransportCode::encode, code, bytes, selections, written(bits));
                 return bits;
             });

    py::class_<SoftBuffer>(module, "SoftBuffer")
        .def(py::init<std::shared_ptr<TransportCode>>())
        .def("add",
             [](SoftBuffer& buffer, const In<int16_t>& soft, const Selections& selections) {
                 unlocked(&SoftBuffer::add, buffer, view(soft), selections);
             })
        .def("decode",
             [](SoftBuffer& buffer, int iterations) {
                 return as_bytes(unlocked(&SoftBuffer::decode, buffer, iterations));
             })
        .def("receive", receive)
        .def_property_readonly("iterations", &SoftBuffer::iterations);
}

const modemkit::Binding binding([](py::module_& module) {
    bind_symbols(module);
    bind_codes(module);
});

}  // namespace
}  // namespace satlte
