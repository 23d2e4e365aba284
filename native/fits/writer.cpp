#include "fits/writer.hpp"

#include <bit>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"
#include "fits/rice.hpp"

namespace geirs {
namespace {

// Small enough to stay in cache between the byte swap and the kernel's copy.
constexpr std::size_t kStagingBytes = 512 * 1024;
constexpr bool kSwapBytes = std::endian::native == std::endian::little;

void toFileOrder(std::span<std::uint8_t> pixels, std::byte* to) {
  std::memcpy(to, pixels.data(), pixels.size());
}

GEIRS_VECTORISED void toFileOrder(std::span<std::uint16_t> pixels, std::byte* __restrict to) {
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const std::uint16_t stored = pixels[i] ^ 0x8000;  // Less BZERO.
    const std::uint16_t word = kSwapBytes ? __builtin_bswap16(stored) : stored;
    std::memcpy(to + i * sizeof word, &word, sizeof word);
  }
}

GEIRS_VECTORISED void swapWords(const std::byte* from, std::size_t count,
                                std::byte* __restrict to) {
  for (std::size_t i = 0; i < count; ++i) {
    std::uint32_t word;
    std::memcpy(&word, from + i * sizeof word, sizeof word);
    word = kSwapBytes ? __builtin_bswap32(word) : word;
    std::memcpy(to + i * sizeof word, &word, sizeof word);
  }
}

template <typename Pixel>
requires(sizeof(Pixel) == 4) void toFileOrder(std::span<Pixel> pixels, std::byte* to) {
  swapWords(std::as_bytes(pixels).data(), pixels.size(), to);
}

GEIRS_VECTORISED void toFileOrder(std::span<double> pixels, std::byte* __restrict to) {
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const auto bits = std::bit_cast<std::uint64_t>(pixels[i]);
    const std::uint64_t word = kSwapBytes ? __builtin_bswap64(bits) : bits;
    std::memcpy(to + i * sizeof word, &word, sizeof word);
  }
}

GEIRS_VECTORISED std::uint64_t sumWords(const std::byte* bytes, std::size_t count) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < count; ++i) {
    std::uint32_t word;
    std::memcpy(&word, bytes + i * sizeof word, sizeof word);
    sum += kSwapBytes ? __builtin_bswap32(word) : word;
  }
  return sum;
}

// The checksum is a ones'-complement sum: carries wrap around.
std::uint64_t wrapCarries(std::uint64_t sum) {
  while (sum >> 32) sum = (sum & 0xffffffff) + (sum >> 32);
  return sum;
}

}  // namespace

void copyInFileOrder(const AnyView& pixels, std::span<std::byte> to) {
  std::visit(
      [&]<typename Pixel>(const View<Pixel>& view) {
        if (to.size() != view.pixels() * sizeof(Pixel))
          throw std::invalid_argument("the pixels and their room differ in size");
        view.forEachRow([&](std::span<Pixel> row) {
          toFileOrder(row, to.data());
          to = to.subspan(row.size_bytes());
        });
      },
      pixels);
}

FitsWriter::FitsWriter(const std::string& path, bool checksums)
    : file_(path), checksums_(checksums), staged_(kStagingBytes) {}

void FitsWriter::beginHdu(const HduPlan& plan) {
  endHdu();
  plan_ = plan;
  fitsfile* file = file_.get();
  // Rice would round floats; shuffled gzip without quantising keeps them exact.
  const bool isFloat = plan.imageType == FLOAT_IMG || plan.imageType == DOUBLE_IMG;
  const int method = isFloat ? GZIP_2 : RICE_1;
  callFits(fits_set_compression_type, file, plan.compress ? method : 0);
  callFits(fits_set_quantize_level, file, isFloat ? 0.f : 4.f);
  // Beyond 2 GiB of tiles, their offsets need 64 bits.
  double pixels = 1;
  for (const long length : plan.axes) pixels *= length;
  callFits(fits_set_huge_hdu, file, int(4 * pixels > 2e9));
  callFits(fits_create_img, file, plan.imageType, int(plan.axes.size()), plan_.axes.data());
  for (const std::string& record : plan.records) {
    if (plan.compress && record.starts_with("EXTNAME =")) {
      callFits(fits_update_card, file, "EXTNAME", record.c_str());
    } else {
      callFits(fits_write_record, file, record.c_str());
    }
  }
  if (checksums_) {
    // Written now, so that the header never has to grow into the pixels.
    callFits(fits_write_key_str, file, "CHECKSUM", "0000000000000000", "HDU checksum");
    callFits(fits_write_key_str, file, "DATASUM", "0", "data unit checksum");
  }
  callFits(fits_set_hdustruc, file);
  // The pixels that we get are already divided by BSCALE.
  if (!plan.axes.empty() && plan.imageType != USHORT_IMG) callFits(fits_set_bscale, file, 1.0, 0.0);
  inHdu_ = true;
  pixelsWritten_ = bytesWritten_ = dataSum_ = 0;
}

void FitsWriter::write(const AnyView& pixels) {
  std::visit(
      [&]<typename Pixel>(const View<Pixel>& view) {
        if (!inHdu_ || FitsType<Pixel>::kFile != plan_.imageType) {
          throw std::logic_error("the pixels are not of the HDU's type");
        }
        plan_.compress ? writeTiles(view) : writePlain(view);
      },
      pixels);
}

// cfitsio's own conversion goes pixel by pixel; this is over twice as fast.
template <typename Pixel>
void FitsWriter::writePlain(const View<Pixel>& view) {
  view.forEachRow([&](std::span<Pixel> row) {
    while (!row.empty()) {
      const std::size_t count =
          std::min(row.size(), (kStagingBytes - stagedBytes_) / sizeof(Pixel));
      toFileOrder(row.first(count), staged_.data() + stagedBytes_);
      stagedBytes_ += count * sizeof(Pixel);
      row = row.subspan(count);
      if (stagedBytes_ == kStagingBytes) flush();
    }
  });
  pixelsWritten_ += view.pixels();
}

// A tile is a row. cfitsio would compress them one by one; we use all cores, and hand it the bytes.
template <typename Pixel>
void FitsWriter::writeTiles(const View<Pixel>& view) {
  const std::size_t rows = view.planes * view.height;
  const auto rowAt = [&](std::size_t row) {
    return view.row(row / view.height, row % view.height);
  };
  if constexpr (std::is_floating_point_v<Pixel>) {
    for (std::size_t row = 0; row < rows; ++row, pixelsWritten_ += view.width) {
      callFits(fits_write_img, file_.get(), FitsType<Pixel>::kMemory, LONGLONG(pixelsWritten_ + 1),
               LONGLONG(view.width), rowAt(row).data());
    }
  } else {
    constexpr std::size_t kRowsAtOnce = 512;
    std::vector<std::vector<std::uint8_t>> tiles(kRowsAtOnce);
    for (std::size_t first = 0; first < rows; first += kRowsAtOnce) {
      const std::size_t count = std::min(kRowsAtOnce, rows - first);
      parallelFor(count, usableCores(),
                  [&](std::size_t row, unsigned) { riceEncode(rowAt(first + row), tiles[row]); });
      for (std::size_t row = 0; row < count; ++row, pixelsWritten_ += view.width) {
        callFits(fits_write_col, file_.get(), TBYTE, 1, LONGLONG(pixelsWritten_ / view.width + 1),
                 1LL, LONGLONG(tiles[row].size()), tiles[row].data());
      }
    }
  }
}

void FitsWriter::flush() {
  if (stagedBytes_ == 0) return;
  if (checksums_) {
    const std::size_t words = (stagedBytes_ + 3) / 4;
    std::memset(staged_.data() + stagedBytes_, 0, 4 * words - stagedBytes_);
    dataSum_ = wrapCarries(dataSum_ + sumWords(staged_.data(), words));
  }
  callFits(fits_write_ext, file_.get(), LONGLONG(bytesWritten_), LONGLONG(stagedBytes_),
           staged_.data());
  bytesWritten_ += stagedBytes_;
  stagedBytes_ = 0;
}

void FitsWriter::endHdu() {
  if (!inHdu_) return;
  inHdu_ = false;
  flush();
  std::size_t expected = plan_.axes.empty() ? 0 : 1;
  for (const long length : plan_.axes) expected *= length;
  if (pixelsWritten_ != expected) throw std::logic_error("the HDU did not get all its pixels");
  if (!checksums_) return;
  if (plan_.compress) return callFits(fits_write_chksum, file_.get());
  callFits(fits_modify_key_str, file_.get(), "DATASUM", std::to_string(dataSum_).c_str(), "&");
  callFits(fits_update_chksum, file_.get());
}

void FitsWriter::close(bool syncs) {
  endHdu();
  file_.close(syncs);
}

}  // namespace geirs
