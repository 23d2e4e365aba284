#include "link/replay.hpp"

#include <stdexcept>

namespace geirs {

Replay::Replay(const Scan& scan, std::vector<ReplayFile> files)
    : scan_(scan), pixels_(Scan::expand(scan.pixels)), files_(std::move(files)) {
  for (const Channel& channel : scan.channels) {
    const Rect area = channel.cover({0, scan.lineCount}, {0, scan.pixelCount});
    detector_.width = std::max(detector_.width, area.x + area.width);
    detector_.height = std::max(detector_.height, area.y + area.height);
  }
  for (const ReplayFile& file : files_) {
    frameCount_ += file.planes;
    for (const ReplayPiece& piece : file.pieces) {
      const Rect inside = piece.place.intersect(detector_);
      if (inside.width != piece.place.width || inside.height != piece.place.height) {
        throw std::invalid_argument(file.path + " does not fit on the detector");
      }
    }
  }
  if (frameCount_ == 0) throw std::invalid_argument("there are no frames to replay");
}

void Replay::beginFrame(const FramePosition& frame) {
  std::size_t plane = frame.index % frameCount_;
  const ReplayFile* file = files_.data();
  for (; plane >= file->planes; ++file) plane -= file->planes;
  if (file != openFile_) {
    reader_ = std::make_unique<FitsReader>(file->path);
    openFile_ = file;
    frame_.assign(std::size_t(detector_.width) * detector_.height, 0);
  }
  for (const ReplayPiece& piece : file->pieces) load(*file, plane, piece);
}

void Replay::load(const ReplayFile& file, std::size_t plane, const ReplayPiece& piece) {
  constexpr int kStripRows = 64;
  const Rect& place = piece.place;
  std::vector<float> values(std::size_t(place.width) * kStripRows);
  for (int first = 0; first < place.height; first += kStripRows) {
    const int rows = std::min(kStripRows, place.height - first);
    const auto strip = View<float>::packed(values.data(), place.width, rows);
    reader_->read(piece.hdu, plane, first, strip);
    bool allFit = true;
    for (int y = 0; y < rows; ++y) {
      std::uint16_t* to = &frame_[std::size_t(place.y + first + y) * detector_.width + place.x];
      for (const float value : strip.row(0, y)) {
        const bool fits = value > -0.5f && value < 65535.5f;
        allFit &= fits;
        *to++ = fits ? int(value + 0.5f) : 0;
      }
    }
    if (!allFit) {
      throw std::range_error(file.path + " holds values that no raw frame has: frame " +
                             std::to_string(plane + 1) + " is not within 0 to 65535");
    }
  }
}

void Replay::fill(const Block& block, std::span<std::uint16_t> words) {
  const int perFibre = scan_.channelsPerFibre();
  const Channel* channels = &scan_.channels[block.fibre * perFibre];
  std::uint16_t* word = words.data();
  for (int line = block.lines.first; line < block.lines.first + block.lines.count; ++line) {
    for (const int pixel : pixels_) {
      for (int channel = 0; channel < perFibre; ++channel) {
        const Point at = channels[channel].at(line, pixel);
        *word++ = frame_[std::size_t(at.y) * detector_.width + at.x];
      }
    }
  }
}

}  // namespace geirs
