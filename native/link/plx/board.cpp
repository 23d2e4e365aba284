#include "link/plx/board.hpp"

#include <chrono>
#include <cstring>
#include <stdexcept>
#include <thread>

namespace geirs::plx {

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
    : library_(board.library_),
      device_(&board.device_),
      channel_(channel),
      localAddress_(localAddress) {
  Properties properties{.bits = propertyBits};
  require(library_.channelOpen(device_, channel_, &properties),
          "open DMA channel " + std::to_string(channel));
}

DmaChannel::~DmaChannel() {
  stopTransfer();
  library_.channelClose(device_, channel_);
}

DmaChannel::End DmaChannel::receive(std::span<std::uint16_t> buffer, std::uint64_t timeoutMs) {
  if (aborted_) return End::kAborted;
  Transfer transfer{.userAddress = reinterpret_cast<std::uintptr_t>(buffer.data()),
                    .localAddress = localAddress_,
                    .byteCount = std::uint32_t(buffer.size_bytes()),
                    .direction = kLocalToPci};
  // To the library, 0 means not to wait at all.
  const Status status = library_.transfer(device_, channel_, &transfer, timeoutMs ? timeoutMs : 1);
  // After an abort it may report OK for a buffer that is not full.
  if (status == Status::kOk && !aborted_) return End::kFilled;
  stopTransfer();
  if (aborted_) return End::kAborted;
  if (status != Status::kTimeout)
    require(status, "receive on DMA channel " + std::to_string(channel_));
  return End::kTimedOut;
}

void DmaChannel::abort() {
  aborted_ = true;
  library_.control(device_, channel_, kAbort);
}

void DmaChannel::stopTransfer() {
  library_.control(device_, channel_, kAbort);
  for (int tries = 0; tries < 2000 && library_.status(device_, channel_) != Status::kComplete;
       ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

}  // namespace geirs::plx
