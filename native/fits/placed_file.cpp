#include "fits/placed_file.hpp"

#include <algorithm>

#include "fits/writer.hpp"

namespace geirs {

void PlacedFile::placeBytes(std::span<const std::byte> bytes, off_t offset) {
  for (std::size_t done = 0; done < bytes.size();)
    done += checked(pwrite(file_.number(), &bytes[done], bytes.size() - done, offset + done));
}

void PlacedFile::placePixels(const AnyView& pixels, off_t offset) {
  // Small enough to stay in cache between the byte swap and the kernel's copy.
  constexpr std::size_t kStagingBytes = 512 * 1024;
  const auto place = [&]<typename Pixel>(const View<Pixel>& view) {
    const std::size_t rowBytes = view.width * sizeof(Pixel);
    const std::size_t rows = std::max<std::size_t>(kStagingBytes / rowBytes, 1);
    staged_.resize(std::max(staged_.size(), rows * rowBytes));
    for (std::size_t plane = 0; plane < view.planes; ++plane) {
      for (std::size_t y = 0; y < view.height; y += rows) {
        View<Pixel> part = view;
        part.data = view.row(plane, y).data();
        part.height = std::min(rows, view.height - y), part.planes = 1;
        const auto bytes = std::span(staged_).first(part.height * rowBytes);
        copyInFileOrder(part, bytes);
        placeBytes(bytes, offset);
        offset += bytes.size();
      }
    }
  };
  std::visit(place, pixels);
}

}  // namespace geirs
