#include "ghn/crc32c.h"

#include "binding.h"

namespace ghn {
namespace {

Out<uint32_t> crc32c_of_rows(const In<uint8_t>& rows, size_t octets) {
    require(rows.ndim() == 2, "rows must have two dimensions");
    const size_t count = rows.shape(0), stride = rows.shape(1);
    require(octets <= stride, "the rows are shorter than that");
    Out<uint32_t> result(count);
    uint32_t* const crcs = result.mutable_data();
    const auto all = view(rows);
    {
        py::gil_scoped_release released;
        for (size_t i = 0; i < count; ++i) crcs[i] = crc32c(all.subspan(i * stride, octets));
    }
    return result;
}

const Binding binding([](py::module_& module) {
    module.def("crc32c", crc32c_of_rows, "rows"_a, "octets"_a,
               "The CRC-32C of the first `octets` of each row.");
});

}  // namespace
}  // namespace ghn
