// A device's connection to the wire. python/ghn/radio/ghnwire/protocol.py defines the messages.
#pragma once

#include <zmq.h>

#include <SoapySDR/Types.hpp>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

namespace ghnwire {

using SoapySDR::Kwargs;

// The bytes of a message, handed to and from ZeroMQ without a copy.
class Payload {
public:
    explicit Payload(size_t octets = 0);
    explicit Payload(const std::string& text);

    zmq_msg_t* raw() const { return message_.get(); }
    size_t size() const { return zmq_msg_size(raw()); }
    char* data() const { return static_cast<char*>(zmq_msg_data(raw())); }
    std::string text() const { return {data(), size()}; }

private:
    struct Close {
        void operator()(zmq_msg_t* message) const;
    };
    std::unique_ptr<zmq_msg_t, Close> message_;
};

struct Message {
    Kwargs head;
    Payload payload;
};

// A ZeroMQ socket belongs to one thread at a time, so there are two: any thread sends on one,
// in order, and the link's own thread listens on the other.
class Link {
public:
    // Called on the link's thread for all but replies; with op=gone once the wire has vanished.
    using Listener = std::function<void(Message)>;

    // Joins the wire that the device arguments name, starting it if there is none.
    Link(const Kwargs& arguments, Listener listener);

    // The device's settings as the wire checked them, with every default filled in.
    const Kwargs& settings() const { return settings_; }

    void send(const Kwargs& head, Payload payload = Payload());

    // Waits for the reply. Throws the wire's own words if it refuses.
    Kwargs request(const Kwargs& head, Payload payload = Payload());

    ~Link();

private:
    using Handle = std::unique_ptr<void, int (*)(void*)>;

    Handle open(const std::string& identity);
    bool join(const Kwargs& arguments);
    void listen(const std::stop_token& stop);

    const std::string address_;
    const Listener listener_;
    Kwargs settings_;
    Handle context_{zmq_ctx_new(), zmq_ctx_term};
    Handle up_{nullptr, zmq_close}, down_{nullptr, zmq_close};

    std::mutex sending_, requesting_, replying_;
    std::condition_variable replied_;
    std::optional<Message> reply_;
    bool gone_ = false;
    std::jthread thread_;
};

}  // namespace ghnwire
