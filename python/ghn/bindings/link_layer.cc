// The data link layer's kernels, each for a whole batch of blocks or packets.
#include <unistd.h>

#include <optional>

#include "binding.h"
#include "ghn/cipher.h"
#include "ghn/crc32c.h"

namespace ghn {
namespace {

using Packets = std::vector<py::bytes>;

Bytes bytes_of(const py::bytes& packet) {
    return {reinterpret_cast<const uint8_t*>(PyBytes_AS_STRING(packet.ptr())),
            static_cast<size_t>(PyBytes_GET_SIZE(packet.ptr()))};
}

py::bytes unfilled(size_t size) {
    return {nullptr, size};
}

uint8_t* room_of(const py::bytes& packet) {
    return const_cast<uint8_t*>(bytes_of(packet).data());
}

template <class Check>
Out<uint32_t> check_rows(const In<uint8_t>& rows, size_t octets, Check&& check) {
    require(rows.ndim() == 2, "rows must have two dimensions");
    const size_t count = rows.shape(0), stride = rows.shape(1);
    require(octets <= stride, "the rows are shorter than that");
    Out<uint32_t> result(count);
    uint32_t* const checks = result.mutable_data();
    const auto all = view(rows);
    {
        py::gil_scoped_release released;
        for (size_t i = 0; i < count; ++i) checks[i] = check(all.subspan(i * stride, octets));
    }
    return result;
}

// A packet's associated data: what the whole batch shares, and then its own header.
class Associated {
public:
    explicit Associated(Bytes context) : all_(context.begin(), context.end()), size_(all_.size()) {}
    Bytes with(Bytes header) {
        all_.resize(size_);
        for (const uint8_t byte : header) all_.push_back(byte);
        return all_;
    }

private:
    std::vector<uint8_t> all_;
    size_t size_;
};

Packets seal_all(Ccm& ccm, const py::bytes& context, const Packets& headers,
                 const Packets& bodies) {
    require(headers.size() == bodies.size(), "each body needs a header");
    Packets frames;
    for (size_t i = 0; i < bodies.size(); ++i) {
        const size_t size = bytes_of(headers[i]).size() + bytes_of(bodies[i]).size();
        frames.push_back(unfilled(size + Ccm::kOverhead));
    }
    Associated associated(bytes_of(context));
    for (size_t i = 0; i < bodies.size(); ++i) {
        const Bytes header = bytes_of(headers[i]);
        uint8_t* const sealed = std::copy(header.begin(), header.end(), room_of(frames[i]));
        ccm.seal(associated.with(header), bytes_of(bodies[i]), sealed);
    }
    return frames;
}

auto open_all(Ccm& ccm, const py::bytes& context, size_t header, const Packets& frames) {
    std::vector<std::optional<py::bytes>> bodies(frames.size());
    Associated associated(bytes_of(context));
    for (size_t i = 0; i < frames.size(); ++i) {
        const Bytes frame = bytes_of(frames[i]);
        if (header > frame.size() || frame.size() - header < Ccm::kOverhead) continue;
        py::bytes body = unfilled(frame.size() - header - Ccm::kOverhead);
        if (ccm.open(associated.with(frame.first(header)), frame.subspan(header), room_of(body)))
            bodies[i] = std::move(body);
    }
    return bodies;
}

Packets read_packets(int file, size_t most) {
    Packets packets;
    char buffer[1 << 16];
    while (packets.size() < most) {
        const ssize_t size = read(file, buffer, sizeof buffer);
        if (size < 0 && errno != EAGAIN && errno != EINTR) {
            PyErr_SetFromErrno(PyExc_OSError);
            throw py::error_already_set();
        }
        if (size <= 0) break;
        packets.emplace_back(buffer, size);
    }
    return packets;
}

size_t write_packets(int file, const Packets& packets) {
    const py::gil_scoped_release released;
    size_t refused = 0;
    for (const auto& packet : packets) {
        const Bytes all = bytes_of(packet);
        refused += write(file, all.data(), all.size()) < 0;
    }
    return refused;
}

const Binding binding([](py::module_& module) {
    module.def(
        "crc32c",
        [](const In<uint8_t>& rows, size_t octets) { return check_rows(rows, octets, crc32c); },
        "rows"_a, "octets"_a, "The CRC-32C of the first `octets` of each row.");
    module.def(
        "short_tags",
        [](const In<uint8_t>& rows, size_t octets, const py::bytes& key) {
            return check_rows(rows, octets, ShortTag(bytes_of(key)));
        },
        "rows"_a, "octets"_a, "key"_a, "32 bits of SipHash-2-4 of the first `octets` of each row.");
    py::class_<Ccm>(module, "Ccm")
        .def(py::init([](const py::bytes& key, const py::bytes& nonce) {
                 return Ccm(bytes_of(key), bytes_of(nonce));
             }),
             "key"_a, "nonce"_a)
        .def("seal", seal_all, "context"_a, "headers"_a, "bodies"_a,
             "Each header with its sealed body. The MIC covers `context` and the header too.")
        .def("open", open_all, "context"_a, "header_octets"_a, "frames"_a,
             "The body of each frame, or None where it is not genuine.");
    module.def("read_packets", read_packets, "file"_a, "most"_a,
               "The packets that wait at a file that does not block, one from each read.");
    module.def("write_packets", write_packets, "file"_a, "packets"_a,
               "Writes each packet by itself, and counts those that were refused.");
});

}  // namespace
}  // namespace ghn
