// A stand-in for PlxApi.so, with the real library's binary interface and its traps. It gets its
// words from `geirs emulate`, whose sockets are in the folder GEIRS_PLX_EMULATOR.
// It reads the structures by their offsets, so that it shares no mistake with our driver's header.
#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <span>
#include <string>
#include <thread>
#include <vector>

namespace {

enum Status : std::uint32_t {
  kOk = 0x200,
  kFailed = 0x201,
  kNoDriver = 0x204,
  kInvalidObject = 0x205,
  kInvalidAccess = 0x20B,
  kTimeout = 0x20D,
  kComplete = 0x20F,
  kPaused = 0x210,
  kInProgress = 0x211,
  kPageLockError = 0x213,
  kInUse = 0x215,
};

template <typename Value>
Value& at(void* structure, std::size_t offset) {
  return *reinterpret_cast<Value*>(static_cast<char*>(structure) + offset);
}

std::uint32_t registers[1024];
constexpr std::size_t kFibresOnRegister = 4;

// Starts and aborts rewrite a register of both channels without a lock. False if two have met.
bool rewriteSharedRegister() {
  static std::atomic<int> writers;
  const bool isAlone = writers++ == 0;
  std::this_thread::sleep_for(std::chrono::microseconds(20));
  --writers;
  return isAlone;
}

struct Channel {
  void* device = nullptr;
  int socket = -1, abortEvent = -1, claim = -1;
  std::vector<char> fifo;  // What an aborted read left behind.
  std::thread engine;
  std::mutex mutex;
  std::condition_variable done;
  bool running = false, paused = false;

  bool readAll(void* to, std::size_t bytes) const {
    return bytes == 0 || recv(socket, to, bytes, MSG_WAITALL) == ssize_t(bytes);
  }

  // Goes on after the caller's time-out, as the hardware does.
  void fill(std::span<char> buffer) {
    const std::size_t stale = std::min(buffer.size(), fifo.size());
    std::copy_n(fifo.begin(), stale, buffer.begin());
    fifo.erase(fifo.begin(), fifo.begin() + stale);
    pollfd sources[] = {{abortEvent, POLLIN, 0},
                        {registers[kFibresOnRegister] ? socket : -1, POLLIN, 0}};
    for (buffer = buffer.subspan(stale); !buffer.empty();) {
      if (poll(sources, 2, -1) < 0) continue;
      if (sources[0].revents) break;
      const ssize_t got = read(socket, buffer.data(), buffer.size());
      if (got > 0) buffer = buffer.subspan(got);
      if (got <= 0) sources[1].fd = -1;  // A dark fibre is merely silent.
    }
    const std::lock_guard lock(mutex);
    running = false;
    done.notify_all();
  }
};

// Never destroyed, since a transfer may be running when the process exits.
Channel* const channels = new Channel[2];

Channel* channelOf(void* device, std::uint8_t number) {
  return number < 2 && channels[number].device == device ? &channels[number] : nullptr;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

Status PlxPci_ApiVersion(std::uint8_t* major, std::uint8_t* minor, std::uint8_t* revision) {
  const char* other = std::getenv("GEIRS_PLX_EMULATOR_VERSION");
  const int version = other ? std::atoi(other) : 823;
  *major = version / 100, *minor = version / 10 % 10, *revision = version % 10;
  return kOk;
}

// The first device is a PCIe switch, which a driver must pass over.
Status PlxPci_DeviceFind(void* key, std::uint16_t index) {
  if (!std::getenv("GEIRS_PLX_EMULATOR")) return kNoDriver;
  const auto* bytes = static_cast<std::uint8_t*>(key);
  if (index > 1 || std::count(bytes, bytes + 48, 0xFF) != 48) return kInvalidObject;
  std::memset(key, 0, 48);
  at<std::uint16_t>(key, 8) = 0x10B5;
  at<std::uint16_t>(key, 10) = at<std::uint16_t>(key, 18) = index == 0 ? 0x8747 : 0x8311;
  return kOk;
}

Status PlxPci_DeviceOpen(void* key, void* device) {
  if (at<std::uint16_t>(key, 18) != 0x8311) return kInvalidObject;
  std::memset(device, 0x5A, 340);
  registers[kFibresOnRegister] = 0;
  return kOk;
}

Status PlxPci_DeviceClose(void* device) {
  return channelOf(device, 0) || channelOf(device, 1) ? kFailed : kOk;
}

Status PlxPci_PciBarMap(void*, std::uint8_t bar, void** address) {
  *address = registers;
  return bar == 2 ? kOk : kInvalidAccess;
}

Status PlxPci_PciBarUnmap(void*, void** address) {
  *address = nullptr;
  return kOk;
}

Status PlxPci_DmaChannelOpen(void* device, std::uint8_t number, void* properties) {
  if (number > 1) return kInvalidAccess;
  Channel& channel = channels[number];
  if (channel.device) return kInUse;
  const bool readsAFifo =
      at<std::uint8_t>(properties, 8) & 0x40 && at<std::uint8_t>(properties, 9) & 1;
  if (!readsAFifo || (at<std::uint8_t>(properties, 10) & 3) != 2) return kFailed;

  sockaddr_un address{AF_UNIX};
  const std::string path =
      std::string(std::getenv("GEIRS_PLX_EMULATOR")) + "/fibre" + char('0' + number);
  channel.claim = open((path + ".lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0600);
  if (channel.claim >= 0 && flock(channel.claim, LOCK_EX | LOCK_NB) != 0) {
    close(channel.claim);
    return kInvalidAccess;  // Not kInUse, when it is another program that holds the channel.
  }
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  channel.socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  std::uint32_t staleBytes = 0;
  if (connect(channel.socket, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0) {
    channel.readAll(&staleBytes, sizeof staleBytes);
  }
  channel.fifo.resize(staleBytes);
  channel.readAll(channel.fifo.data(), staleBytes);
  channel.abortEvent = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
  channel.device = device;
  return kOk;
}

Status PlxPci_DmaTransferUserBuffer(void* device, std::uint8_t number, void* parameters,
                                    std::uint64_t timeoutMs) {
  Channel* channel = channelOf(device, number);
  if (!channel || at<std::uint8_t>(parameters, 40) != 1) return kInvalidAccess;
  char* address;
  std::memcpy(&address, parameters, sizeof address);
  const std::span buffer(address, at<std::uint32_t>(parameters, 36));
  if (buffer.size() > 4 << 20) return kPageLockError;

  std::unique_lock lock(channel->mutex);
  if (channel->running || channel->paused) return kInProgress;
  // As when pinning the pages takes long.
  if (const char* stallMs = std::getenv("GEIRS_PLX_EMULATOR_STALL_MS"))
    std::this_thread::sleep_for(std::chrono::milliseconds(std::atoi(stallMs)));
  channel->paused = !rewriteSharedRegister();
  if (channel->paused) return kOk;
  if (channel->engine.joinable()) channel->engine.join();
  eventfd_t earlierAborts;
  eventfd_read(channel->abortEvent, &earlierAborts);
  channel->running = true;
  channel->engine = std::thread([channel, buffer] { channel->fill(buffer); });
  if (timeoutMs == 0) return kOk;
  // An abort gives OK too, however little the buffer holds.
  const auto hasEnded = [&] { return !channel->running; };
  return channel->done.wait_for(lock, std::chrono::milliseconds(timeoutMs), hasEnded) ? kOk
                                                                                      : kTimeout;
}

Status PlxPci_DmaControl(void* device, std::uint8_t number, int command) {
  Channel* channel = channelOf(device, number);
  if (!channel || command != 3) return kInvalidAccess;
  const std::lock_guard lock(channel->mutex);
  if (!channel->running && !channel->paused) return kComplete;
  channel->paused = !rewriteSharedRegister();
  eventfd_write(channel->abortEvent, 1);
  return kOk;
}

Status PlxPci_DmaStatus(void* device, std::uint8_t number) {
  Channel* channel = channelOf(device, number);
  if (!channel) return kInvalidAccess;
  const std::lock_guard lock(channel->mutex);
  return channel->paused ? kPaused : channel->running ? kInProgress : kComplete;
}

Status PlxPci_DmaChannelClose(void* device, std::uint8_t number) {
  const Status status = PlxPci_DmaStatus(device, number);
  if (status != kComplete) return status;
  Channel& channel = channels[number];
  if (channel.engine.joinable()) channel.engine.join();
  close(channel.socket);
  close(channel.abortEvent);
  close(channel.claim);
  channel.device = nullptr;
  return kOk;
}

}  // extern "C"
