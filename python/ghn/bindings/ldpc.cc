#include "ghn/ldpc.h"

#include "binding.h"
#include "ghn/sum_product.h"

namespace ghn {
namespace {

Out<uint8_t> encode(const LdpcCode& code, const In<uint8_t>& info) {
    const size_t block_octets = code.info_bits() / 8, blocks = info.size() / block_octets;
    require(info.size() % block_octets == 0, "the bytes are not a whole number of FEC blocks");
    Out<uint8_t> words((blocks * code.coded_bits() + 7) / 8);
    uint8_t* out = words.mutable_data();
    {
        py::gil_scoped_release released;
        code.encode(info.data(), blocks, out);
    }
    return words;
}

py::tuple decode(const LdpcCode& code, const In<SoftBit>& soft, int max_iterations) {
    const size_t block_octets = code.info_bits() / 8, blocks = soft.size() / code.coded_bits();
    require(soft.size() % code.coded_bits() == 0, "the soft bits are not a whole number of words");
    require(max_iterations >= 1, "decoding takes at least one iteration");
    Out<uint8_t> info(blocks * block_octets);
    Out<bool> ok(blocks);
    Out<int32_t> iterations(blocks);
    uint8_t* info_out = info.mutable_data();
    bool* ok_out = ok.mutable_data();
    int32_t* iterations_out = iterations.mutable_data();
    {
        py::gil_scoped_release released;
        for (size_t block = 0; block < blocks; ++block) {
            const auto result = code.decode(soft.data() + block * code.coded_bits(),
                                            info_out + block * block_octets, max_iterations);
            ok_out[block] = result.ok;
            iterations_out[block] = result.iterations;
        }
    }
    return py::make_tuple(info, ok, iterations);
}

Out<uint8_t> decode_exactly(const std::vector<std::vector<int>>& shifts, int expansion,
                            const In<double>& llr, int max_iterations) {
    const LdpcCode code(shifts, expansion, {});  // refuses a bad matrix
    const size_t count = llr.size();
    require(count % code.coded_bits() == 0, "the ratios are not a whole number of words");
    Out<uint8_t> bits(count);
    uint8_t* out = bits.mutable_data();
    {
        py::gil_scoped_release released;
        for (size_t at = 0; at < count; at += code.coded_bits()) {
            sum_product(shifts, expansion, llr.data() + at, max_iterations, out + at);
        }
    }
    return bits;
}

const Binding binding([](py::module_& module) {
    module.def("sum_product", decode_exactly, "shifts"_a, "expansion"_a, "llr"_a,
               "max_iterations"_a, "Unpunctured words to their bits, one to an octet.");
    py::class_<LdpcCode>(module, "LdpcCode")
        .def(py::init<const std::vector<std::vector<int>>&, int, const std::vector<int>&>(),
             "shifts"_a, "expansion"_a, "punctured"_a)
        .def_readonly_static("MAX_ITERATIONS", &LdpcCode::kMaxIterations)
        .def_property_readonly("info_bits", &LdpcCode::info_bits)
        .def_property_readonly("coded_bits", &LdpcCode::coded_bits)
        .def("encode", encode, "octets"_a, "Whole blocks to their words, packed end to end.")
        .def("decode", decode, "soft"_a, "max_iterations"_a = LdpcCode::kMaxIterations,
             "Whole words to (octets, ok of each block, iterations of each block).");
});

}  // namespace
}  // namespace ghn
