#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

namespace geirs {

// Appends bits, the highest first. The target needs eight spare bytes.
class BitWriter {
 public:
  explicit BitWriter(std::uint8_t* target) : next_(target) {}

  // From 1 to 56 bits at a time.
  void put(std::uint64_t value, int bits) {
    pending_ = pending_ << bits | value;
    count_ += bits;
    std::uint64_t word = pending_ << (64 - count_);
    if constexpr (std::endian::native == std::endian::little) word = __builtin_bswap64(word);
    std::memcpy(next_, &word, sizeof word);
    next_ += count_ / 8;
    count_ %= 8;
  }
  std::uint8_t* end() const { return next_ + (count_ > 0); }

 private:
  std::uint8_t* next_;
  std::uint64_t pending_ = 0;
  int count_ = 0;
};

// One tile in the RICE_1 code of the FITS standard: the first pixel, then blocks of 32 differences.
// A block starts with the number of low bits that are stored plainly; the high ones are in unary.
template <typename Pixel>
void riceEncode(std::span<Pixel> pixels, std::vector<std::uint8_t>& code) {
  using Word = std::make_unsigned_t<Pixel>;
  constexpr std::size_t kBlock = 32;
  constexpr int kBits = 8 * sizeof(Pixel), kSplitBits = std::bit_width(unsigned(kBits)) - 1;
  constexpr int kLargestSplit = kBits == 8 ? 6 : kBits == 16 ? 14 : 25;
  constexpr Word kZero = kBits == 16 ? 0x8000 : 0;  // BZERO

  code.resize((pixels.size() + kBlock) * (sizeof(Pixel) + 1));
  BitWriter out(code.data());
  out.put(Word(pixels[0] ^ kZero), kBits);
  for (std::size_t first = 0; first < pixels.size(); first += kBlock) {
    const std::size_t count = std::min(kBlock, pixels.size() - first);
    std::uint32_t folded[kBlock];
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t at = first + i;
      const Word step = Word(pixels[at]) - Word(pixels[at - (at > 0)]);
      // 0, -1, 1, -2 ... become 0, 1, 2, 3 ...
      sum += folded[i] = Word(step << 1 ^ -(step >> (kBits - 1)));
    }
    const int split = std::bit_width(sum / count / 2);
    if (sum == 0) {
      out.put(0, kSplitBits);
    } else if (split >= kLargestSplit) {
      out.put(kLargestSplit + 1, kSplitBits);
      for (std::size_t i = 0; i < count; ++i) out.put(folded[i], kBits);
    } else {
      out.put(split + 1, kSplitBits);
      for (std::size_t i = 0; i < count; ++i) {
        int zeros = folded[i] >> split;
        for (; zeros > 24; zeros -= 24) out.put(0, 24);
        out.put(1U << split | (folded[i] & ((1U << split) - 1)), zeros + 1 + split);
      }
    }
  }
  code.resize(out.end() - code.data());
}

}  // namespace geirs
