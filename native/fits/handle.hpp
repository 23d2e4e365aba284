#pragma once

#include <fitsio.h>

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <string>

namespace geirs {

struct CloseFits {
  void operator()(fitsfile* file) const {
    int status = 0;
    fits_close_file(file, &status);
  }
};
using FitsHandle = std::unique_ptr<fitsfile, CloseFits>;

// cfitsio gives a meaning to a name's leading blanks, `~`, `!` and `-`.
inline std::string literalName(const std::string& path) {
  return path.starts_with('/') ? path : "./" + path;
}

// Calls a cfitsio function, which takes its status last, and throws if that failed.
template <typename Function, typename... Arguments>
void callFits(Function function, Arguments... arguments) {
  int status = 0;
  errno = 0;
  function(arguments..., &status);
  if (status <= 0) return;
  const int systemError = errno;
  char text[FLEN_STATUS];
  fits_get_errstatus(status, text);
  fits_clear_errmsg();
  const bool fromSystem = systemError != 0 && status <= FILE_NOT_CLOSED;
  throw std::runtime_error(fromSystem ? std::strerror(systemError) : text);
}

// cfitsio's names for a pixel type, in memory and in a file.
template <typename Pixel>
struct FitsType;
template <>
struct FitsType<std::uint8_t> {
  static constexpr int kMemory = TBYTE, kFile = BYTE_IMG;
};
template <>
struct FitsType<std::uint16_t> {
  static constexpr int kMemory = TUSHORT, kFile = USHORT_IMG;
};
template <>
struct FitsType<std::int32_t> {
  static constexpr int kMemory = TINT, kFile = LONG_IMG;
};
template <>
struct FitsType<float> {
  static constexpr int kMemory = TFLOAT, kFile = FLOAT_IMG;
};
template <>
struct FitsType<double> {
  static constexpr int kMemory = TDOUBLE, kFile = DOUBLE_IMG;
};

}  // namespace geirs
