#include "link.h"

#include <dlfcn.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <random>
#include <stdexcept>

#include "words.h"

namespace ghnwire {
namespace {

using namespace std::chrono_literals;

constexpr auto kVersion = "1";
constexpr int kPollMs = 50;
constexpr int kConnectMs = 100;
constexpr int kStartMs = 15000;
constexpr int kAttempts = 4;
constexpr auto kReplyTime = 60s;

bool ready(void* socket, short event, int timeout_ms) {
    zmq_pollitem_t item{socket, 0, event, 0};
    int count;
    do count = zmq_poll(&item, 1, timeout_ms);
    while (count < 0 && errno == EINTR);
    return count > 0;
}

// With ZMQ_IMMEDIATE and no high-water mark, a socket is writable exactly while it is connected.
bool connected(void* socket, int timeout_ms = 0) {
    return ready(socket, ZMQ_POLLOUT, timeout_ms);
}

void put(void* socket, const Kwargs& head, const Payload& payload) {
    const Payload text(SoapySDR::KwargsToString(head));
    for (const Payload* part : {&text, &payload}) {
        const int flags = ZMQ_DONTWAIT | (part == &text ? ZMQ_SNDMORE : 0);
        while (zmq_msg_send(part->raw(), socket, flags) < 0) {
            if (errno != EINTR) return;  // the listener learns that the wire has gone
        }
    }
}

Message take(void* socket) {
    Payload parts[2];
    for (const Payload& part : parts) {
        while (zmq_msg_recv(part.raw(), socket, ZMQ_DONTWAIT) < 0 && errno == EINTR) continue;
    }
    return {SoapySDR::KwargsFromString(parts[0].text()), std::move(parts[1])};
}

// The ghn that was installed with this driver, which need not be on PATH.
std::string ghn_command() {
    Dl_info driver;
    if (!dladdr(reinterpret_cast<void*>(&ghn_command), &driver)) return "ghn";
    std::string path = driver.dli_fname;
    path = path.substr(0, path.rfind('/') + 1) + GHN_FROM_DRIVER;
    return access(path.c_str(), X_OK) == 0 ? path : "ghn";
}

// The wire outlives this process if others use it, so it gets its own session and no terminal.
void start_wire(const std::string& address) {
    const char* script =
        "command -v \"$2\" >/dev/null || exit 127; "
        "\"$2\" wire --transient --address \"$1\" </dev/null >/dev/null 2>&1 &";
    const std::string ghn = ghn_command();
    const char* words[] = {"sh", "-c", script, "sh", address.c_str(), ghn.c_str(), nullptr};
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    pid_t shell;
    int status = 0;
    const int error =
        posix_spawn(&shell, "/bin/sh", nullptr, &attributes, const_cast<char**>(words), environ);
    posix_spawnattr_destroy(&attributes);
    while (!error && waitpid(shell, &status, 0) < 0 && errno == EINTR) continue;
    if (error || status) {
        fail("no wire is at " + address + ", and the ghn command is not on PATH to start one");
    }
}

}  // namespace

Payload::Payload(size_t octets) : message_(new zmq_msg_t) {
    if (zmq_msg_init_size(raw(), octets) == 0) return;
    zmq_msg_init(raw());
    throw std::bad_alloc();
}

Payload::Payload(const std::string& text) : Payload(text.size()) {
    std::memcpy(data(), text.data(), text.size());
}

void Payload::Close::operator()(zmq_msg_t* message) const {
    zmq_msg_close(message);
    delete message;
}

Link::Link(const Kwargs& arguments, Listener listener)
    : address_(address_of(arguments)), listener_(std::move(listener)) {
    // A wire whose last device has just left may end while we join it.
    for (int attempt = 1; !join(arguments); ++attempt) {
        if (attempt < kAttempts) continue;
        fail("no wire answers at " + address_ + ". To see why: ghn wire --address " + address_);
    }
    thread_ = std::jthread([this](const std::stop_token& stop) { listen(stop); });
}

Link::~Link() {
    send({{"op", "leave"}});
}

Link::Handle Link::open(const std::string& identity) {
    Handle socket(zmq_socket(context_.get(), ZMQ_DEALER), zmq_close);
    if (!socket) fail(zmq_strerror(errno));
    // The streams bound what is under way, so ZeroMQ's own limits are off.
    for (const auto& [option, value] : {std::pair{ZMQ_IMMEDIATE, 1},
                                        {ZMQ_LINGER, 200},
                                        {ZMQ_RECONNECT_IVL, 20},
                                        {ZMQ_SNDHWM, 0},
                                        {ZMQ_RCVHWM, 0}}) {
        zmq_setsockopt(socket.get(), option, &value, sizeof value);
    }
    zmq_setsockopt(socket.get(), ZMQ_ROUTING_ID, identity.data(), identity.size());
    if (zmq_connect(socket.get(), address_.c_str())) fail(address_ + ": " + zmq_strerror(errno));
    return socket;
}

bool Link::join(const Kwargs& arguments) {
    std::random_device random;
    const std::string identity = std::to_string(random()) + "-" + std::to_string(random());
    down_ = open(identity);
    up_ = open(identity + "+");
    if (!connected(down_.get(), kConnectMs)) start_wire(address_);
    if (!connected(down_.get(), kStartMs) || !connected(up_.get(), kStartMs)) return false;

    put(down_.get(), {{"op", "join"}, {"version", kVersion}},
        Payload(SoapySDR::KwargsToString(arguments)));
    const auto deadline = std::chrono::steady_clock::now() + kReplyTime;
    while (!ready(down_.get(), ZMQ_POLLIN, kPollMs)) {
        if (!connected(down_.get()) || std::chrono::steady_clock::now() > deadline) return false;
    }
    Message reply = take(down_.get());
    if (reply.head["op"] != "reply") fail(reply.payload.text());
    settings_ = reply.head;
    return true;
}

void Link::listen(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
        if (!ready(down_.get(), ZMQ_POLLIN, kPollMs)) {
            if (connected(down_.get())) continue;
            break;
        }
        Message message = take(down_.get());
        const std::string op = message.head["op"];
        if (op == "gone") break;
        if (op == "reply" || op == "refusal") {
            const std::lock_guard lock(replying_);
            reply_ = std::move(message);
            replied_.notify_all();
        } else {
            listener_(std::move(message));
        }
    }
    listener_({{{"op", "gone"}}, Payload()});
    const std::lock_guard lock(replying_);
    gone_ = true;
    replied_.notify_all();
}

void Link::send(const Kwargs& head, Payload payload) {
    const std::lock_guard lock(sending_);
    put(up_.get(), head, payload);
}

Kwargs Link::request(const Kwargs& head, Payload payload) {
    const std::lock_guard one_at_a_time(requesting_);
    send(head, std::move(payload));
    std::unique_lock lock(replying_);
    replied_.wait_for(lock, kReplyTime, [this] { return reply_ || gone_; });
    if (!reply_) {
        gone_ = true;
        fail("the wire at " + address_ + " has gone");
    }
    Message reply = std::move(*reply_);
    reply_.reset();
    if (reply.head["op"] == "refusal") fail(reply.payload.text());
    return reply.head;
}

}  // namespace ghnwire
