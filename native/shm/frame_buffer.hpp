#pragma once

#include <memory>
#include <span>
#include <vector>

#include "shm/segment.hpp"

namespace geirs {

// The writer's side of a segment's payload: equal frames from its start, the count of those that
// have been begun, and then all arrival times. With fewer places than frames, it is a ring.
class FrameBuffer {
 public:
  // Reserves the pages, and leaves the exposure that the segment holds untouched.
  FrameBuffer(std::shared_ptr<Segment> segment, std::size_t framePixels, std::size_t frameCount,
              std::size_t places);

  // Drops the old exposure. From here on readers see no frames until publish().
  void clear();
  void faultIn(const std::atomic<bool>& stop);
  std::size_t places() const { return places_; }
  // Tells readers that the frame which had that place is no longer whole.
  std::span<std::uint16_t> begin(std::size_t index);
  // Hands the next frame to the readers.
  void publish(double arrivalSeconds);

 private:
  std::shared_ptr<Segment> segment_;
  std::size_t framePixels_, places_, timesOffset_, bytes_;
};

// Ask after the pixels of a ring have been copied, to learn whether they were whole.
std::size_t framesBegun(const Segment& segment);

// When each frame from `first` on was complete, in seconds from the exposure's clock reading.
std::vector<double> arrivalSeconds(const Segment& segment, std::size_t first = 0);

}  // namespace geirs
