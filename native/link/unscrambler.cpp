#include "link/unscrambler.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "core/vectorise.hpp"

namespace geirs {
namespace {

constexpr int kLanes = 8;
using Lanes = std::uint16_t __attribute__((vector_size(2 * kLanes)));

#ifdef __clang__
#define GEIRS_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define GEIRS_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Lanes{__VA_ARGS__})
#endif

// Three rounds of interleaving row i with row i + 4 transpose eight rows of eight.
GEIRS_INLINE void transpose(Lanes (&rows)[kLanes]) {
  for (int round = 0; round < 3; ++round) {
    Lanes mixed[kLanes];
    for (int i = 0; i < kLanes / 2; ++i) {
      mixed[2 * i] = GEIRS_SHUFFLE(rows[i], rows[i + 4], 0, 8, 1, 9, 2, 10, 3, 11);
      mixed[2 * i + 1] = GEIRS_SHUFFLE(rows[i], rows[i + 4], 4, 12, 5, 13, 6, 14, 7, 15);
    }
    for (int i = 0; i < kLanes; ++i) rows[i] = mixed[i];
  }
}

// The words of neighbouring channels, seen as rows that run along the frame's x axis.
struct Interleaved {
  const std::uint16_t* words;
  int channels, rows, columns;
  std::size_t rowStride, columnStride;
};

GEIRS_VECTORISED void separate(Interleaved in, std::uint16_t* tiles, std::size_t tileStride) {
  const int wholeColumns = in.channels % kLanes == 0 ? in.columns - in.columns % kLanes : 0;
  const auto moveSquares = [&](int row, int column) {
    const std::uint16_t* from = in.words + row * in.rowStride + column * in.columnStride;
    std::uint16_t* to = tiles + row * in.columns + column;
    for (int channel = 0; channel < in.channels; channel += kLanes) {
      Lanes square[kLanes];
      for (int i = 0; i < kLanes; ++i) {
        std::memcpy(&square[i], from + i * in.columnStride + channel, sizeof(Lanes));
      }
      transpose(square);
      for (int i = 0; i < kLanes; ++i) {
        std::memcpy(to + (channel + i) * tileStride, &square[i], sizeof(Lanes));
      }
    }
  };
  // A cache line of each tile at a time, whichever way the words run.
  constexpr int kBand = 32;
  for (int band = 0; band < wholeColumns; band += kBand) {
    for (int row = 0; row < in.rows; ++row) {
      for (int column = band; column < std::min(band + kBand, wholeColumns); column += kLanes) {
        moveSquares(row, column);
      }
    }
  }
  for (int row = 0; row < in.rows; ++row) {
    for (int column = wholeColumns; column < in.columns; ++column) {
      for (int i = 0; i < in.channels; ++i) {
        tiles[i * tileStride + row * in.columns + column] =
            in.words[row * in.rowStride + column * in.columnStride + i];
      }
    }
  }
}

GEIRS_VECTORISED void copyRows(const std::uint16_t* __restrict from, std::ptrdiff_t fromStride,
                               bool backwards, View<std::uint16_t> to) {
  constexpr std::size_t kRowsAhead = 16;
  for (std::size_t y = 0; y < to.height; ++y, from += fromStride) {
    std::uint16_t* __restrict row = to.row(0, y).data();
    // Rows lie a page or more apart, where the hardware does not prefetch.
    for (std::size_t x = 0; x < to.width; x += 32) {
      __builtin_prefetch(row + kRowsAhead * to.rowStride + x, 1);
    }
    if (backwards) {
      for (std::ptrdiff_t x = 0; x < std::ptrdiff_t(to.width); ++x) row[x] = from[-x];
    } else {
      std::memcpy(row, from, to.width * sizeof *row);
    }
  }
}

bool scansAlongX(const Channel& channel) { return channel.fast.x != 0; }

}  // namespace

void Unscrambler::place(const Block& block, std::span<const std::uint16_t> words,
                        std::span<std::uint16_t> frame) {
  const int perFibre = scan_.channelsPerFibre();
  const Channel* channels = scan_.channels.data() + block.fibre * perFibre;
  const std::size_t lineStride = scan_.wordsPerLine(), pixelStride = perFibre;
  const std::uint16_t* runWords = words.data();

  for (const Run& pixels : scan_.pixels) {
    // The spare cache line keeps the tiles out of each other's cache sets.
    const std::size_t tileStride = std::size_t(block.lines.count) * pixels.count + 32;
    tiles_.resize(std::max(tiles_.size(), perFibre * tileStride));
    for (int first = 0, count; first < perFibre; first += count) {
      const bool alongX = scansAlongX(channels[first]);
      count = 1;
      while (first + count < perFibre && scansAlongX(channels[first + count]) == alongX) {
        ++count;
      }
      Interleaved group{runWords + first, count,      block.lines.count,
                        pixels.count,     lineStride, pixelStride};
      if (!alongX) {
        std::swap(group.rows, group.columns);
        std::swap(group.rowStride, group.columnStride);
      }
      separate(group, tiles_.data(), tileStride);
      for (int i = 0; i < count; ++i) {
        const Channel& channel = channels[first + i];
        store(channel, channel.cover(block.lines, pixels), tiles_.data() + i * tileStride, frame);
      }
    }
    runWords += pixels.count * pixelStride;
  }
}

void Unscrambler::placeFrame(std::span<const std::uint16_t> words, std::span<std::uint16_t> frame) {
  if (words.size() != scan_.wordsPerFrame())
    throw std::invalid_argument("that is not the size of a frame");
  for (const Block& block : scan_.blocks())
    place(block, words.subspan(block.firstWord, block.lines.count * scan_.wordsPerLine()), frame);
}

// The tile is in scan order: its rows and columns may run against the frame's.
void Unscrambler::store(const Channel& channel, const Rect& covered, const std::uint16_t* tile,
                        std::span<std::uint16_t> frame) const {
  const bool leftwards = channel.fast.x + channel.slow.x < 0;
  const bool downwards = channel.fast.y + channel.slow.y < 0;
  std::uint16_t* stored = frame.data();
  for (const Rect& region : regions_) {
    const Rect part = region.intersect(covered);
    if (!part.empty()) {
      const int column = leftwards ? covered.x + covered.width - 1 - part.x : part.x - covered.x;
      const int row = downwards ? covered.y + covered.height - 1 - part.y : part.y - covered.y;
      std::uint16_t* corner = stored + (part.y - region.y) * region.width + (part.x - region.x);
      copyRows(tile + row * covered.width + column, downwards ? -covered.width : covered.width,
               leftwards,
               {corner, std::size_t(part.width), std::size_t(part.height), 1, region.width});
    }
    stored += std::size_t(region.width) * region.height;
  }
}

}  // namespace geirs
