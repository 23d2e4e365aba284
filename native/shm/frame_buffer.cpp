#include "shm/frame_buffer.hpp"

#include <algorithm>
#include <stdexcept>

namespace geirs {

namespace {

using Count = std::atomic<std::uint64_t>;

Count& begunIn(const Segment& segment, std::size_t timesOffset) {
  return *reinterpret_cast<Count*>(segment.payload().data() + timesOffset - sizeof(Count));
}

}  // namespace

FrameBuffer::FrameBuffer(std::shared_ptr<Segment> segment, std::size_t framePixels,
                         std::size_t frameCount, std::size_t places)
    : segment_(std::move(segment)),
      framePixels_(framePixels),
      places_(places),
      timesOffset_((framePixels * places * sizeof(std::uint16_t) + 7) / 8 * 8 + sizeof(Count)),
      bytes_(timesOffset_ + frameCount * sizeof(double)) {
  segment_->requireWritable();
  if (bytes_ > segment_->payload().size()) {
    throw std::length_error("the exposure is larger than the frame buffer");
  }
  segment_->reserve(bytes_);
}

void FrameBuffer::clear() {
  segment_->header().framesArrived = 0;
  begunIn(*segment_, timesOffset_) = 0;
  segment_->header().timesOffset = timesOffset_;
  segment_->releaseBeyond(bytes_);
}

void FrameBuffer::faultIn(const std::atomic<bool>& stop) {
  constexpr std::size_t kStepBytes = 4 << 20;
  for (std::size_t at = 0; at < bytes_ && !stop; at += kStepBytes) {
    segment_->faultIn(at, std::min(kStepBytes, bytes_ - at));
  }
}

std::span<std::uint16_t> FrameBuffer::begin(std::size_t index) {
  begunIn(*segment_, timesOffset_) = index + 1;
  auto* pixels = reinterpret_cast<std::uint16_t*>(segment_->payload().data());
  return {pixels + index % places_ * framePixels_, framePixels_};
}

void FrameBuffer::publish(double arrivalSeconds) {
  auto& arrived = segment_->header().framesArrived;
  reinterpret_cast<double*>(segment_->payload().data() + timesOffset_)[arrived] = arrivalSeconds;
  ++arrived;
  segment_->notifyWatchers();
}

std::size_t framesBegun(const Segment& segment) {
  const std::size_t offset = segment.header().timesOffset;
  return offset < sizeof(Count) ? 0 : begunIn(segment, offset).load();
}

std::vector<double> arrivalSeconds(const Segment& segment, std::size_t first) {
  const std::size_t count = segment.header().framesArrived;
  const std::size_t offset = segment.header().timesOffset;
  // The two belong to different exposures if a new one began between the loads.
  if (offset + count * sizeof(double) > segment.payload().size()) return {};
  const auto* times = reinterpret_cast<const double*>(segment.payload().data() + offset);
  return {times + std::min(first, count), times + count};
}

}  // namespace geirs
