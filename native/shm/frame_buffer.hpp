#pragma once

#include <memory>
#include <span>
#include <vector>

#include "shm/segment.hpp"

namespace geirs {

// The writer's side of a segment's payload: equal frames from its start, then their arrival times.
class FrameBuffer {
 public:
  // Reserves the pages, and leaves the exposure that the segment holds untouched.
  FrameBuffer(std::shared_ptr<Segment> segment, std::size_t framePixels, std::size_t frameCount);

  // Drops the old exposure. From here on readers see no frames until publish().
  void clear();
  void faultIn(const std::atomic<bool>& stop);
  std::span<std::uint16_t> frame(std::size_t index) const;
  // Hands the next frame to the readers.
  void publish(double arrivalSeconds);

 private:
  std::shared_ptr<Segment> segment_;
  std::size_t framePixels_, timesOffset_, bytes_;
};

// When each frame from `first` on was complete, in seconds from the exposure's clock reading.
std::vector<double> arrivalSeconds(const Segment& segment, std::size_t first = 0);

}  // namespace geirs
