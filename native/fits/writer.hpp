#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/view.hpp"
#include "fits/output_file.hpp"

namespace geirs {

struct HduPlan {
  int imageType = LONG_IMG;
  std::vector<long> axes;            // Empty for a header without pixels.
  std::vector<std::string> records;  // All but the structural ones.
  bool compress = false;
};

// The pixels as a data unit holds them. `to` must be of just their size.
void copyInFileOrder(const AnyView& pixels, std::span<std::byte> to);

// Writes a new FITS file from front to back. Only after close() is the file whole.
class FitsWriter {
 public:
  FitsWriter(const std::string& path, bool checksums);

  void beginHdu(const HduPlan& plan);
  // Appends pixels to the current HDU, which must get exactly as many as its axes say.
  void write(const AnyView& pixels);
  void close(bool syncs = false);

 private:
  template <typename Pixel>
  void writePlain(const View<Pixel>& view);
  template <typename Pixel>
  void writeTiles(const View<Pixel>& view);
  void flush();
  void endHdu();

  OutputFile file_;
  bool checksums_;
  bool inHdu_ = false;
  HduPlan plan_;
  std::size_t pixelsWritten_ = 0, bytesWritten_ = 0;
  std::uint64_t dataSum_ = 0;
  std::vector<std::byte> staged_;
  std::size_t stagedBytes_ = 0;
};

}  // namespace geirs
