// A SoapySDR device whose stream calls go to a Python object, in the form of SoapySDR's own Python
// module. So a test can play a driver to the C++ streams.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <SoapySDR/Device.hpp>

namespace py = pybind11;
using SoapySDR::Stream;

class Bridge : public SoapySDR::Device {
public:
    explicit Bridge(py::object device) : device_(device) {}

    bool hasHardwareTime(const std::string&) const override { return call("hasHardwareTime"); }
    long long getHardwareTime(const std::string&) const override { return call("getHardwareTime"); }
    Stream* setupStream(int direction, const std::string& format,
                        const std::vector<size_t>& channels, const SoapySDR::Kwargs&) override {
        call("setupStream", direction, format, channels);
        ports_[direction] = channels.size();
        return reinterpret_cast<Stream*>(&ports_[direction]);
    }
    void closeStream(Stream* stream) override { call("closeStream", way(stream)); }
    size_t getStreamMTU(Stream* stream) const override { return call("getStreamMTU", way(stream)); }
    int activateStream(Stream* stream, int flags, long long time, size_t) override {
        return call("activateStream", way(stream), flags, time);
    }
    int deactivateStream(Stream* stream, int, long long) override {
        return call("deactivateStream", way(stream));
    }
    int readStream(Stream* stream, void* const* buffers, size_t count, int& flags, long long& time,
                   long timeout_us) override {
        const py::gil_scoped_acquire locked;
        const auto read = device_.attr("readStream");
        return unpack(read(rows(stream, buffers, count), timeout_us), flags, time);
    }
    int writeStream(Stream* stream, const void* const* buffers, size_t count, int& flags,
                    long long time, long) override {
        const py::gil_scoped_acquire locked;
        return device_.attr("writeStream")(rows(stream, buffers, count), flags, time).cast<int>();
    }
    int readStreamStatus(Stream*, size_t& channels, int& flags, long long& time, long) override {
        const py::gil_scoped_acquire locked;
        const py::object result = device_.attr("readStreamStatus")();
        channels = result.attr("chanMask").cast<size_t>();
        return unpack(result, flags, time);
    }

private:
    template <class... Arguments>
    long long call(const char* name, Arguments... arguments) const {
        const py::gil_scoped_acquire locked;
        const py::object result = device_.attr(name)(arguments...);
        return py::isinstance<py::int_>(result) ? result.cast<long long>() : 0;
    }
    long way(Stream* stream) const { return reinterpret_cast<size_t*>(stream) - ports_; }
    py::list rows(Stream* stream, const void* const* buffers, size_t count) const {
        py::list list;
        for (size_t port = 0; port < ports_[way(stream)]; ++port) {
            const auto* first = static_cast<const std::complex<float>*>(buffers[port]);
            list.append(py::array(count, first, device_));
        }
        return list;
    }
    static int unpack(const py::object& result, int& flags, long long& time) {
        flags = result.attr("flags").cast<int>();
        time = result.attr("timeNs").cast<long long>();
        return result.attr("ret").cast<int>();
    }

    py::object device_;
    size_t ports_[2] = {};
};

PYBIND11_MODULE(_ghn_device_bridge, module) {
    py::class_<Bridge>(module, "Bridge").def(py::init<py::object>()).def("__int__", [](Bridge& b) {
        return reinterpret_cast<uintptr_t>(static_cast<SoapySDR::Device*>(&b));
    });
}
