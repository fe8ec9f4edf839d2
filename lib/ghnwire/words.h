// Numbers and addresses in a device string, and the error for those that are wrong.
#pragma once

#include <SoapySDR/Types.hpp>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace ghnwire {

constexpr auto kDefaultAddress = "tcp://127.0.0.1:19963";

[[noreturn]] inline void fail(const std::string& message) {
    throw std::runtime_error("ghnwire: " + message);
}

// The host program may have set a locale whose decimal mark is a comma.
inline double number(const std::string& text) {
    std::istringstream in(text);
    in.imbue(std::locale::classic());
    double value = 0;
    if (!(in >> value)) fail("'" + text + "' is not a number");
    return value;
}

inline std::string text(double value) {
    std::ostringstream out;
    out.imbue(std::locale::classic());
    out.precision(17);
    out << value;
    return out.str();
}

// The wire asks for no credentials, so it stays on this machine.
inline std::string address_of(const SoapySDR::Kwargs& arguments) {
    const auto given = arguments.find("wire");
    const std::string address = given == arguments.end() ? kDefaultAddress : given->second;
    const std::string tcp = "tcp://127.0.0.1:", ipc = "ipc:///";
    const std::string port = address.starts_with(tcp) ? address.substr(tcp.size()) : "";
    const bool is_port = !port.empty() && port.size() <= 5 && port[0] != '0' &&
                         port.find_first_not_of("0123456789") == port.npos &&
                         std::stoi(port) < 65536;
    const bool is_path = address.starts_with(ipc) && address.size() > ipc.size() &&
                         address.size() <= ipc.size() + 100;
    if (!is_port && !is_path) {
        fail("wire=" + address + " must be tcp://127.0.0.1:PORT, or ipc:///PATH with a path " +
             "of at most 100 characters");
    }
    return address;
}

}  // namespace ghnwire
