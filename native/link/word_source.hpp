#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "link/scan.hpp"

namespace geirs {

struct FramePosition {
  std::size_t index = 0;  // From the start of the read.
  std::size_t cycle = 0;
  std::size_t read = 0;  // Within the cycle.
};

// Thrown by a source that was waiting for words when abort() came.
struct Aborted {};

// Figures for the log.
using Diagnostics = std::map<std::string, double>;

// Delivers the 16-bit words of a frame as they come down the fibres.
class WordSource {
 public:
  virtual ~WordSource() = default;
  // Frames are begun in order.
  virtual void beginFrame(const FramePosition& frame) = 0;
  // Called once for each block of the frame: from several threads at a time, or in order if live.
  virtual void fill(const Block& block, std::span<std::uint16_t> words) = 0;

  // The rest is for a live source, whose words come when they come.
  virtual bool isLive() const { return false; }
  // From now on no word may be missed.
  virtual void arm(std::chrono::steady_clock::time_point /*start*/) {}
  // When the frame was complete, in seconds from the start.
  virtual std::optional<double> endFrame() { return std::nullopt; }
  // May be called from any thread, and must not block.
  virtual void abort() {}
  virtual Diagnostics diagnostics() const { return {}; }
};

}  // namespace geirs
