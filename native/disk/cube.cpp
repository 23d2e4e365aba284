#include "disk/cube.hpp"

#include <stdexcept>
#include <vector>

#include "core/vectorise.hpp"
#include "disk/descriptor.hpp"

namespace geirs::files {
namespace {

constexpr std::size_t kFitsBlockBytes = 2880;
// Small enough to stay in the cache between the swap and the copy.
constexpr std::size_t kChunkPixels = 1 << 17;

// FITS has signed words, the high byte first.
GEIRS_VECTORISED void encode(const std::uint16_t* from, std::size_t count, std::uint16_t* to) {
  for (std::size_t i = 0; i < count; ++i) to[i] = __builtin_bswap16(from[i] ^ 0x8000);
}
GEIRS_VECTORISED void decode(const std::uint16_t* from, std::size_t count, std::uint16_t* to) {
  for (std::size_t i = 0; i < count; ++i) to[i] = __builtin_bswap16(from[i]) ^ 0x8000;
}

void writeAt(const Descriptor& file, std::size_t offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const std::size_t done = checked(pwrite(file.number(), bytes.data(), bytes.size(), offset));
    offset += done, bytes = bytes.subspan(done);
  }
}

void readAt(const Descriptor& file, std::size_t offset, std::span<std::byte> bytes) {
  while (!bytes.empty()) {
    const std::size_t done = checked(pread(file.number(), bytes.data(), bytes.size(), offset));
    if (done == 0) throw std::runtime_error("it has been cut short");
    offset += done, bytes = bytes.subspan(done);
  }
}

}  // namespace

void overwrite(const std::string& path, std::size_t offset, std::span<const std::byte> bytes) {
  Descriptor file(path, O_WRONLY);
  writeAt(file, offset, bytes);
  file.sync();
  file.close();
}

void writePlanes(const std::string& path, std::size_t offset, View<std::uint16_t> planes) {
  Descriptor file(path, O_WRONLY);
  std::vector<std::uint16_t> chunk(kChunkPixels);
  std::size_t filled = 0;
  const auto flush = [&] {
    writeAt(file, offset, std::as_bytes(std::span(chunk).first(filled)));
    offset += 2 * std::exchange(filled, 0);
  };
  for (std::size_t plane = 0; plane < planes.planes; ++plane) {
    for (std::span rest(planes.row(plane, 0).data(), planes.width * planes.height);
         !rest.empty();) {
      const std::size_t count = std::min(rest.size(), kChunkPixels - filled);
      encode(rest.data(), count, &chunk[filled]);
      filled += count, rest = rest.subspan(count);
      if (filled == kChunkPixels) flush();
    }
  }
  flush();
  const std::vector<std::byte> padding((kFitsBlockBytes - offset % kFitsBlockBytes) %
                                       kFitsBlockBytes);
  writeAt(file, offset, padding);
  checked(ftruncate(file.number(), offset + padding.size()));
  file.sync();
  file.close();
}

void readPlanes(const std::string& path, std::size_t offset, std::size_t rowStride,
                std::size_t planeStride, View<std::uint16_t> into) {
  const Descriptor file(path, O_RDONLY);
  const auto bytesOf = [&](std::size_t rows) { return (rows - 1) * rowStride + 2 * into.width; };
  // A strip lies in many places. Told of them all, the disk can seek them together.
  if (bytesOf(into.height) < planeStride / 2) {
    posix_fadvise(file.number(), 0, 0, POSIX_FADV_RANDOM);
    for (std::size_t plane = 0; plane < into.planes; ++plane)
      posix_fadvise(file.number(), offset + plane * planeStride, bytesOf(into.height),
                    POSIX_FADV_WILLNEED);
  }
  const std::size_t rowsAtOnce = std::max<std::size_t>(2 * kChunkPixels / rowStride, 1);
  std::vector<std::uint16_t> chunk(bytesOf(std::min(rowsAtOnce, into.height)) / 2);
  for (std::size_t plane = 0; plane < into.planes; ++plane) {
    for (std::size_t first = 0; first < into.height; first += rowsAtOnce) {
      const std::size_t rows = std::min(rowsAtOnce, into.height - first);
      readAt(file, offset + plane * planeStride + first * rowStride,
             std::as_writable_bytes(std::span(chunk)).first(bytesOf(rows)));
      for (std::size_t row = 0; row < rows; ++row)
        decode(&chunk[row * rowStride / 2], into.width, into.row(plane, first + row).data());
    }
  }
}

}  // namespace geirs::files
