#include "link/plx/board.hpp"

#include <chrono>
#include <cstring>
#include <stdexcept>
#include <thread>

namespace geirs::plx {
namespace {

// Far below the 5 ms that the board's FIFO holds.
constexpr std::chrono::microseconds kFirstPoll(25), kLongestPoll(250);

}  // namespace

Board::Board(const Library& library, int index) : library_(library) {
  int found = 0;
  for (std::uint16_t device = 0;; ++device) {
    Key key;
    std::memset(&key, 0xFF, sizeof key);  // The wildcard; each find overwrites it.
    const Status status = library.deviceFind(&key, device);
    if (status == Status::kInvalidObject) break;
    require(status, "find the OPTPCI board");
    if ((key.chip == 0x8311 || key.chip == 0x9656) && found++ == index) {
      require(library.deviceOpen(&key, &device_), "open the OPTPCI board");
      return;
    }
  }
  throw std::runtime_error("DATAINPORT1 names board " + std::to_string(index) + ", but " +
                           std::to_string(found) + " OPTPCI boards were found, counted from 0");
}

void Board::write(const RegisterWrite& write) {
  void* registers = nullptr;
  require(library_.barMap(&device_, write.bar, &registers), "map the board's registers");
  static_cast<volatile std::uint32_t*>(registers)[write.offset / 4] = write.value;
  library_.barUnmap(&device_, &registers);
}

DmaChannel::DmaChannel(Board& board, int channel, std::uint32_t propertyBits,
                       std::uint32_t localAddress)
    : board_(board), library_(board.library_), channel_(channel), localAddress_(localAddress) {
  Properties properties{.bits = propertyBits};
  const Status status = library_.channelOpen(&board_.device_, channel_, &properties);
  // That is the driver's answer for a channel that another program holds.
  require(status == Status::kInvalidAccess ? Status::kInUse : status,
          "open DMA channel " + std::to_string(channel));
}

DmaChannel::~DmaChannel() {
  stopTransfer();
  library_.channelClose(&board_.device_, channel_);
}

Status DmaChannel::startTransfer(std::span<std::uint16_t> buffer) {
  Transfer transfer{.userAddress = reinterpret_cast<std::uintptr_t>(buffer.data()),
                    .localAddress = localAddress_,
                    .byteCount = std::uint32_t(buffer.size_bytes()),
                    .direction = kLocalToPci};
  // A call that waited for its words would hold the lock, so the time-out is 0 and we ask instead.
  const std::lock_guard lock(board_.sharedRegister_);
  return library_.transfer(&board_.device_, channel_, &transfer, 0);
}

DmaChannel::End DmaChannel::receive(std::span<std::uint16_t> buffer, Clock::duration patience) {
  const Clock::time_point deadline = Clock::now() + patience;
  const std::string what = "receive on DMA channel " + std::to_string(channel_);
  if (aborted_) return End::kAborted;
  // The driver is busy until it has let go of the last transfer's pages.
  Status status;
  while ((status = startTransfer(buffer)) == Status::kInProgress && Clock::now() < deadline)
    std::this_thread::sleep_for(kFirstPoll);
  require(status, what);
  const Clock::time_point started = Clock::now();
  if (lastSeenRunning_) longestGap_ = std::max(longestGap_.load(), started - *lastSeenRunning_);
  lastSeenRunning_ = started;

  for (auto pause = kFirstPoll;; pause = std::min(2 * pause, kLongestPoll)) {
    const Clock::time_point asked = Clock::now();
    status = library_.status(&board_.device_, channel_);
    if (status == Status::kComplete) return End::kFilled;
    if (status != Status::kInProgress || aborted_ || asked > deadline) break;
    lastSeenRunning_ = asked;
    std::this_thread::sleep_for(pause);
  }
  stopTransfer();
  if (aborted_) return End::kAborted;
  if (status != Status::kInProgress) require(status, what);
  return End::kTimedOut;
}

void DmaChannel::stopTransfer() {
  {
    const std::lock_guard lock(board_.sharedRegister_);
    library_.control(&board_.device_, channel_, kAbort);
  }
  for (int tries = 0;
       tries < 2000 && library_.status(&board_.device_, channel_) != Status::kComplete; ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  lastSeenRunning_.reset();
}

}  // namespace geirs::plx
