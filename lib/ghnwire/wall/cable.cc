#include "cable.h"

#include <fcntl.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <random>

#include "../words.h"

namespace ghnwire::wall {
namespace {

constexpr size_t kDoor = kSlots;  // the byte that is locked while a device joins, starts or leaves
constexpr char kMagic[8] = "ghnwire";
constexpr int32_t kVersion = 1;
constexpr double kQuietDbmHz = -120;

struct Note {
    char magic[sizeof kMagic];
    int32_t version, memory;
    uint64_t token;
};

// python/ghn/radio/ghnwire/wall.py looks for the same file.
std::string path_of(const std::string& address) {
    if (address.starts_with("ipc://")) return address.substr(std::strlen("ipc://")) + ".wall";
    const std::string port = address.substr(address.rfind(':') + 1);
    return "/tmp/ghnwire-" + std::to_string(getuid()) + "-" + port + ".wall";
}

Shared* map(int memory) {
    void* at = shmat(memory, nullptr, 0);
    return at == reinterpret_cast<void*>(-1) ? nullptr : static_cast<Shared*>(at);
}

struct flock byte_lock(size_t byte, short type) {
    struct flock range = {};
    range.l_type = type;
    range.l_start = static_cast<off_t>(byte);
    range.l_len = 1;
    return range;
}

}  // namespace

Cable::Cable(const std::string& address) : path_(path_of(address)) {
    try {
        open_door();
        attach();
        take_slot();
        lock(kDoor, F_UNLCK);
    } catch (...) {
        leave();
        throw;
    }
}

Cable::~Cable() {
    lock(kDoor, F_WRLCK, true);
    if (!other_devices()) unlink(path_.c_str());
    lock(slot_, F_UNLCK);
    leave();
}

void Cable::leave() {
    if (shared_) shmdt(shared_);
    if (file_ < 0) return;
    lock(kDoor, F_UNLCK);  // a forked child may keep the file open
    close(file_);
}

bool Cable::lock(size_t byte, short type, bool wait) const {
    struct flock range = byte_lock(byte, type);
    while (fcntl(file_, wait ? F_OFD_SETLKW : F_OFD_SETLK, &range) < 0) {
        if (errno != EINTR) return false;
    }
    return true;
}

// By another device, in this process or any other.
bool Cable::taken(size_t slot) const {
    struct flock range = byte_lock(slot, F_WRLCK);
    return fcntl(file_, F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

size_t Cable::other_devices() const {
    size_t count = 0;
    for (size_t slot = 0; slot < kSlots; ++slot) count += taken(slot);
    return count;
}

// The last device removes the file, and may do so while this one waits at the door.
void Cable::open_door() {
    for (struct stat status{}; !status.st_nlink;) {
        if (file_ >= 0) close(file_);
        file_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
        if (file_ < 0 || !lock(kDoor, F_WRLCK, true) || fstat(file_, &status) < 0) {
            fail("cannot use " + path_ + ": " + std::strerror(errno));
        }
    }
}

void Cable::attach() {
    Note note{};
    const ssize_t size = pread(file_, &note, sizeof note, 0);
    if (size && (size != sizeof note || std::memcmp(note.magic, kMagic, sizeof kMagic))) {
        fail("cannot start a wire: another file has the name " + path_);
    }
    if (!other_devices()) return create();
    if (note.version != kVersion) fail("another version of ghnwire uses " + path_);
    shared_ = map(note.memory);
    if (!shared_ || shared_->token != note.token) {
        fail("cannot reach the memory of " + path_ +
             ": its devices must have one user and one IPC namespace");
    }
}

void Cable::create() {
    const int memory = shmget(IPC_PRIVATE, sizeof(Shared), IPC_CREAT | SHM_NORESERVE | 0600);
    if (memory >= 0) shared_ = map(memory);
    const int error = errno;
    if (memory >= 0) shmctl(memory, IPC_RMID, nullptr);  // on Linux others can still attach it
    if (!shared_) fail(std::string("cannot get shared memory: ") + std::strerror(error));
    std::random_device random;
    shared_->token = uint64_t{random()} << 32 | random();
    shared_->epoch = Clock::now();
    shared_->noise_dbm_hz = kQuietDbmHz;
    Note note{{}, kVersion, memory, shared_->token};
    std::memcpy(note.magic, kMagic, sizeof kMagic);
    if (pwrite(file_, &note, sizeof note, 0) != sizeof note) {
        fail("cannot write " + path_ + ": " + std::strerror(errno));
    }
}

// A receiver may be behind, so the slot of a device that has just left is the last choice.
void Cable::take_slot() {
    const auto still_heard = [this](const Slot& slot) {
        const SampleClock clock{shared_->epoch, slot.rate, slot.pace};
        return slot.count > slot.oldest &&
               slot.run(slot.count - 1).end + kMostRxBuffer > clock.now();
    };
    for (const bool choosy : {true, false}) {
        for (slot_ = 0; slot_ < kSlots; ++slot_) {
            if (taken(slot_) || (choosy && still_heard(own())) || !lock(slot_, F_WRLCK)) continue;
            own().oldest = own().count.load();
            own().rate = 0;
            for (auto& rate : own().running_rate) rate = 0;
            if (slot_ >= shared_->slots_used) shared_->slots_used = slot_ + 1;
            return;
        }
    }
    fail("the wire takes " + std::to_string(kSlots) + " devices at most");
}

void Cable::start(int direction, double rate) {
    const std::lock_guard one_thread(starting_);
    double other = 0;
    lock(kDoor, F_WRLCK, true);
    for (size_t slot = 0; slot < shared_->slots_used; ++slot) {
        if (slot != slot_ && !taken(slot)) continue;
        for (const double running : shared_->slots[slot].running_rate) {
            if (running != 0 && running != rate) other = running;
        }
    }
    if (other == 0) own().running_rate.at(direction) = rate;
    lock(kDoor, F_UNLCK);
    if (other != 0) {
        fail("with clock=wall all streams on a wire need one sample rate: this one has " +
             text(rate) + ", and another runs at " + text(other));
    }
}

}  // namespace ghnwire::wall
