#pragma once

#include <memory>
#include <string>
#include <vector>

#include "fits/reader.hpp"
#include "link/word_source.hpp"

namespace geirs {

// One image of a file and its place on the detector.
struct ReplayPiece {
  int hdu = 0;
  Rect place;
};

struct ReplayFile {
  std::string path;
  std::size_t planes = 1;
  std::vector<ReplayPiece> pieces;
};

// Scrambles frames from FITS files into the words that a detector showing them would send.
class Replay : public WordSource {
 public:
  Replay(const Scan& scan, std::vector<ReplayFile> files);

  void beginFrame(const FramePosition& frame) override;
  void fill(const Block& block, std::span<std::uint16_t> words) override;

 private:
  void load(const ReplayFile& file, std::size_t plane, const ReplayPiece& piece);

  Scan scan_;
  std::vector<int> pixels_;
  std::vector<ReplayFile> files_;
  std::size_t frameCount_ = 0;
  const ReplayFile* openFile_ = nullptr;
  std::unique_ptr<FitsReader> reader_;
  Rect detector_;
  std::vector<std::uint16_t> frame_;
};

}  // namespace geirs
