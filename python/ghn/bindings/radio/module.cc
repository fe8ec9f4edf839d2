#include <algorithm>

#include "modemkit/binding.h"
#include "radio/reader.h"
#include "radio/writer.h"

namespace radio {
namespace {

namespace py = pybind11;
using namespace py::literals;
using Unlocked = py::call_guard<py::gil_scoped_release>;
using Rows = py::array_t<Complex, 0>;
constexpr py::ssize_t kItem = sizeof(Complex);

Ns ns(double seconds) {
    return seconds > 0 ? static_cast<Ns>(std::min(seconds, 1e6) * kSecond) : 0;
}

SoapySDR::Device& unwrapped(const py::object& device) {
    return *reinterpret_cast<SoapySDR::Device*>(py::int_(device.attr("this")).cast<uintptr_t>());
}

// Python objects that a stream's thread relies on. As a first base, they outlive the thread.
struct Kept {
    py::object device;
    std::deque<py::object> arrays;
};

template <class Base>
struct Keeping : Kept, Base {
    template <class... Arguments>
    explicit Keeping(const py::object& device, Arguments... arguments)
        : Kept{device, {}}, Base(unwrapped(device), arguments...) {}
    ~Keeping() {
        const py::gil_scoped_release unlocked;
        this->halt();
    }
};
using PyReader = Keeping<Reader>;
using PyWriter = Keeping<Writer>;

py::object take(const py::object& self, double timeout_s, size_t least, size_t most) {
    auto& reader = self.cast<PyReader&>();
    std::optional<Run> run;
    {
        const py::gil_scoped_release unlocked;
        run = reader.take(ns(timeout_s), least, most);
    }
    if (!run) return py::none();
    const Rows rows({reader.ports(), run->count}, {run->stride * kItem, size_t{kItem}}, run->first,
                    self);
    return py::make_tuple(rows, run->lost);
}

void let_go(PyWriter& writer) {
    while (writer.arrays.size() > writer.pieces()) {
        const py::object sent = std::move(writer.arrays.front());
        writer.arrays.pop_front();
    }
}

void add(PyWriter& writer, const Rows& rows, std::optional<Ns> time, bool end,
         std::optional<float> gain, bool endless) {
    modemkit::require(rows.ndim() == 2 && static_cast<size_t>(rows.shape(0)) == writer.ports() &&
                          rows.size() && (rows.shape(1) == 1 || rows.strides(1) == kItem) &&
                          rows.strides(0) % kItem == 0,
                      "each port needs a contiguous row of samples");
    const auto count = static_cast<size_t>(rows.shape(1));
    writer.add({rows.data(), rows.strides(0) / kItem, count, time, end, gain, endless});
    writer.arrays.push_back(rows);
    let_go(writer);
}

}  // namespace

PYBIND11_MODULE(_ghn_radio, module) {
    module.doc() = "The streams of a SoapySDR device, for gnuradio.ghn. Not a public interface.";
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const py::builtin_exception&) {
            throw;
        } catch (const std::runtime_error& error) {
            const auto type = py::module_::import("gnuradio.modemkit.errors").attr("InputError");
            PyErr_SetString(py::object(type).ptr(), error.what());
        }
    });
    using SharedClock = std::shared_ptr<Clock>;
    py::class_<Clock, SharedClock>(module, "Clock").def(py::init()).def("now_ns", &Clock::now);

    py::class_<PyReader>(module, "Reader")
        .def(py::init<py::object, size_t, double, SharedClock, size_t, size_t>(), "device"_a,
             "ports"_a, "rate_hz"_a, "clock"_a, "longest"_a, "capacity"_a)
        .def("start", &Reader::start, Unlocked())
        .def("close", &Reader::close, Unlocked())
        .def("check", &Reader::check_thread)
        .def("take", &take)
        .def("set_gains", &Reader::set_gains)
        .def("take_clipped", &Reader::take_clipped)
        .def_property_readonly("start_ns", &Reader::start_ns);

    py::class_<PyWriter>(module, "Writer")
        .def(py::init([](const py::object& device, size_t ports, double rate_hz, SharedClock clock,
                         std::optional<double> lead_s, bool reads_time, bool idle_underflows,
                         double longest_pause_s) {
                 const WriterOptions options{lead_s ? std::optional(ns(*lead_s)) : std::nullopt,
                                             reads_time, idle_underflows, ns(longest_pause_s)};
                 return std::make_unique<PyWriter>(device, ports, rate_hz, clock, options);
             }),
             "device"_a, "ports"_a, "rate_hz"_a, "clock"_a, "lead_s"_a, "reads_time"_a,
             "idle_underflows"_a, "longest_pause_s"_a)
        .def("start", &Writer::start, Unlocked())
        .def("close", &Writer::close, Unlocked())
        .def("check", &Writer::check_thread)
        .def("add", &add, "samples"_a.noconvert(), "time_ns"_a, "end"_a, "gain"_a, "endless"_a)
        .def(
            "pump",
            [](PyWriter& writer, double timeout_s, size_t allowed) {
                return writer.pump(ns(timeout_s), allowed);
            },
            Unlocked())
        .def(
            "drain",
            [](PyWriter& writer, double patience_s) { return writer.drain(ns(patience_s)); },
            Unlocked())
        .def("take_counts",
             [](PyWriter& writer) {
                 const Counts c = writer.take_counts();
                 return std::tuple(c.bursts, c.late_bursts, c.missed_bursts, c.underflows,
                                   c.clipped_samples);
             })
        .def_property_readonly("backlog", &Writer::backlog)
        .def_property_readonly("lead_ns", &Writer::lead)
        .def_property_readonly("skipped", &Writer::skipped);
}

}  // namespace radio
