#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/view.hpp"
#include "disk/descriptor.hpp"
#include "fits/handle.hpp"

namespace geirs {

struct HduInfo {
  std::vector<long> axes;  // Empty unless the HDU holds an image.
  LONGLONG headerStart = 0, dataStart = 0, end = 0;
  bool unsigned16 = false;  // Every value fits a raw frame's type exactly.
  std::vector<std::string> records;
};

// Reads images of any BITPIX, plain, gzipped or in tiles. Errors name the file.
class FitsReader {
 public:
  explicit FitsReader(const std::string& path) : FitsReader(path, path) {}
  FitsReader(const std::string& path, std::string nameInErrors);

  // Throws if the file ends before its data do.
  std::vector<HduInfo> describe();
  // Whole rows of consecutive planes, scaled; undefined pixels become NaN in a float view.
  // Axes beyond the third continue the count of planes. HDUs count from 0.
  void read(int hdu, std::size_t firstPlane, std::size_t firstRow, const AnyView& into);

 private:
  template <typename Action>
  auto namingTheFile(Action&& action);
  std::vector<long> imageAxes();
  void requireWholeHdu();
  bool holdsPlainWords();
  void readPlainWords(std::size_t firstPlane, std::size_t firstRow,
                      const View<std::uint16_t>& into);

  std::string name_;
  FitsHandle file_;
  std::optional<Descriptor> unpacked_;  // The same file, unless it is compressed as a whole.
};

}  // namespace geirs
