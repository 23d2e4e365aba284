#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/view.hpp"
#include "disk/descriptor.hpp"

namespace geirs {

// A new file whose parts are written in any order.
class PlacedFile {
 public:
  explicit PlacedFile(const std::string& path) : file_(path, O_WRONLY | O_CREAT | O_EXCL) {}

  void placeBytes(std::span<const std::byte> bytes, off_t offset);
  // In the byte order of FITS.
  void placePixels(const AnyView& pixels, off_t offset);
  void sync() { file_.sync(); }
  void close() { file_.close(); }

 private:
  Descriptor file_;
  std::vector<std::byte> staged_;
};

}  // namespace geirs
