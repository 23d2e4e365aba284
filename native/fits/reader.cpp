#include "fits/reader.hpp"

#include <unistd.h>

#include <bit>
#include <cmath>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"

namespace geirs {
namespace {

GEIRS_VECTORISED void fromFileOrder(std::span<std::uint16_t> words) {
  constexpr bool kSwap = std::endian::native == std::endian::little;
  for (std::uint16_t& word : words) word = (kSwap ? __builtin_bswap16(word) : word) ^ 0x8000;
}

}  // namespace

template <typename Action>
auto FitsReader::namingTheFile(Action&& action) {
  try {
    return action();
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("cannot read " + name_ + ": " + error.what());
  }
}

FitsReader::FitsReader(const std::string& path, std::string nameInErrors)
    : name_(std::move(nameInErrors)) {
  namingTheFile([&] {
    fitsfile* file = nullptr;
    int status = 0;
    // For a missing file, cfitsio would take one whose name goes on with .gz or the like.
    if (access(path.c_str(), R_OK) != 0) throw std::runtime_error(std::strerror(errno));
    errno = 0;
    fits_open_diskfile(&file, literalName(path).c_str(), READONLY, &status);
    const int systemError = errno;
    fits_clear_errmsg();
    if (status == FILE_NOT_OPENED && systemError != 0) {
      throw std::runtime_error(std::strerror(systemError));
    }
    if (status != 0) throw std::runtime_error("it is not a FITS file, or it is cut short");
    file_.reset(file);
    char start[6] = {};
    unpacked_.emplace(path, O_RDONLY);
    if (pread(unpacked_->number(), start, sizeof start, 0) < 0 || std::memcmp(start, "SIMPLE", 6))
      unpacked_.reset();
  });
}

std::vector<long> FitsReader::imageAxes() {
  int type = 0, count = 0;
  callFits(fits_get_hdu_type, file_.get(), &type);
  if (type != IMAGE_HDU) return {};
  callFits(fits_get_img_dim, file_.get(), &count);
  std::vector<long> axes(count);
  if (count > 0) callFits(fits_get_img_size, file_.get(), count, axes.data());
  return axes;
}

void FitsReader::requireWholeHdu() {
  constexpr LONGLONG kBlockBytes = 2880;
  LONGLONG headerStart = 0, dataStart = 0, end = 0;
  callFits(fits_get_hduaddrll, file_.get(), &headerStart, &dataStart, &end);
  // Some writers leave out the padding of the last block.
  if (file_->Fptr->logfilesize <= end - kBlockBytes) throw std::runtime_error("it is cut short");
}

std::vector<HduInfo> FitsReader::describe() {
  return namingTheFile([&] {
    std::vector<HduInfo> hdus;
    for (int number = 1;; ++number) {
      int status = 0, recordCount = 0, type = 0;
      if (fits_movabs_hdu(file_.get(), number, nullptr, &status) != 0) {
        fits_clear_errmsg();
        if (status == END_OF_FILE) return hdus;
        throw std::runtime_error("it is cut short or damaged in HDU " + std::to_string(number));
      }
      requireWholeHdu();
      HduInfo& hdu = hdus.emplace_back(HduInfo{imageAxes()});
      callFits(fits_get_hduaddrll, file_.get(), &hdu.headerStart, &hdu.dataStart, &hdu.end);
      if (!hdu.axes.empty()) callFits(fits_get_img_equivtype, file_.get(), &type);
      hdu.unsigned16 = type == USHORT_IMG;
      callFits(fits_get_hdrspace, file_.get(), &recordCount, nullptr);
      for (int index = 1; index <= recordCount; ++index) {
        char record[FLEN_CARD];
        callFits(fits_read_record, file_.get(), index, record);
        hdu.records.emplace_back(record);
      }
    }
  });
}

bool FitsReader::holdsPlainWords() {
  int status = 0, type = 0;
  if (!unpacked_ || fits_is_compressed_image(file_.get(), &status)) return false;
  callFits(fits_get_img_type, file_.get(), &type);
  // cfitsio treats an image as the second column of a table.
  const tcolumn& pixels = file_->Fptr->tableptr[1];
  return type == SHORT_IMG && pixels.tscale == 1 && pixels.tzero == 32768;
}

// Raw frames need only their bytes swapped. This is several times faster than cfitsio.
void FitsReader::readPlainWords(std::size_t firstPlane, std::size_t firstRow,
                                const View<std::uint16_t>& into) {
  constexpr std::size_t kCachedWords = 1 << 17;
  LONGLONG headerStart = 0, dataStart = 0, end = 0;
  callFits(fits_get_hduaddrll, file_.get(), &headerStart, &dataStart, &end);
  const std::vector<long> axes = imageAxes();
  std::size_t planes = 1;
  for (std::size_t axis = 2; axis < axes.size(); ++axis) planes *= axes[axis];
  if (firstPlane + into.planes > planes)
    throw std::runtime_error("it has fewer frames than expected");
  const std::size_t words = into.width * into.height,
                    parts = (words + kCachedWords - 1) / kCachedWords;
  const unsigned threads = into.pixels() > 4 * kCachedWords ? usableCores() : 1;
  parallelFor(into.planes * parts, threads, [&](std::size_t task, unsigned) {
    const std::size_t plane = task / parts, first = task % parts * kCachedWords;
    const std::span part(into.row(plane, 0).data() + first, std::min(kCachedWords, words - first));
    const off_t place =
        dataStart + 2 * (((firstPlane + plane) * axes[1] + firstRow) * axes[0] + first);
    for (auto rest = std::as_writable_bytes(part); !rest.empty();) {
      const std::size_t got = checked(pread(unpacked_->number(), rest.data(), rest.size(),
                                            place + part.size_bytes() - rest.size()));
      if (got == 0) throw std::runtime_error("it is cut short");
      rest = rest.subspan(got);
    }
    fromFileOrder(part);
  });
}

void FitsReader::read(int hdu, std::size_t firstPlane, std::size_t firstRow, const AnyView& into) {
  const auto readInto = [&]<typename Pixel>(const View<Pixel>& view) {
    callFits(fits_movabs_hdu, file_.get(), hdu + 1, nullptr);
    const std::vector<long> axes = imageAxes();
    if (axes.size() < 2 || std::size_t(axes[0]) != view.width ||
        firstRow + view.height > std::size_t(axes[1]) ||
        view.rowStride != std::ptrdiff_t(view.width)) {
      throw std::runtime_error("its image has not the expected size");
    }
    if constexpr (std::is_same_v<Pixel, std::uint16_t>) {
      if (holdsPlainWords()) return readPlainWords(firstPlane, firstRow, view);
    }
    for (std::size_t plane = 0; plane < view.planes; ++plane) {
      Pixel undefined = std::numeric_limits<Pixel>::quiet_NaN();  // 0, "do not check", if integer.
      int anyUndefined = 0;
      std::vector<long> low(axes.size(), 1), high = axes, step(axes.size(), 1);
      low[1] = firstRow + 1;
      high[1] = firstRow + view.height;
      std::size_t rest = firstPlane + plane;
      for (std::size_t axis = 2; axis < axes.size(); rest /= axes[axis++]) {
        low[axis] = high[axis] = rest % axes[axis] + 1;
      }
      if (rest != 0) throw std::runtime_error("it has fewer frames than expected");
      Pixel* to = view.row(plane, 0).data();
      int status = 0;
      if (fits_is_compressed_image(file_.get(), &status)) {
        // Reading tiles by pixel number works up to three axes only.
        callFits(fits_read_subset, file_.get(), FitsType<Pixel>::kMemory, low.data(), high.data(),
                 step.data(), &undefined, to, &anyUndefined);
      } else {
        callFits(fits_read_pix, file_.get(), FitsType<Pixel>::kMemory, low.data(),
                 LONGLONG(view.width * view.height), &undefined, to, &anyUndefined);
      }
    }
  };
  namingTheFile([&] { std::visit(readInto, into); });
}

}  // namespace geirs
