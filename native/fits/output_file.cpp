#include "fits/output_file.hpp"

#include <sys/stat.h>

#include <cstdlib>

extern "C" {
#include <fitsio2.h>
}

namespace geirs {
namespace {

char kScheme[] = "descriptor://";

// A cfitsio driver whose file names and handles are the numbers of open descriptors.
int adopt(char* name, int* handle) {
  *handle = std::atoi(name);
  return 0;
}
int truncateTo(int handle, LONGLONG bytes) {
  return ftruncate(handle, bytes) == 0 && lseek(handle, bytes, SEEK_SET) >= 0 ? 0 : WRITE_ERROR;
}
int measure(int handle, LONGLONG* bytes) {
  struct stat status;
  if (fstat(handle, &status) != 0) return SEEK_ERROR;
  *bytes = status.st_size;
  return 0;
}
// For flushing and closing: nothing is buffered here, and the descriptor stays ours.
int doNothing(int) { return 0; }
int seekTo(int handle, LONGLONG offset) {
  return lseek(handle, offset, SEEK_SET) < 0 ? SEEK_ERROR : 0;
}

template <auto kCall, int kFailure>
int transfer(int handle, void* memory, long bytes) {
  for (long done = 0; done < bytes;) {
    const ssize_t step = kCall(handle, static_cast<char*>(memory) + done, bytes - done);
    if (step <= 0) return kFailure;
    done += step;
  }
  return 0;
}

// The disk starts on large blocks at once, which leaves less for the sync at the end to wait for.
int writeThrough(int handle, void* memory, long bytes) {
  constexpr long kLargeBytes = 256 * 1024;
  constexpr off_t kStretchBytes = 4 << 20;
  const int status = transfer<write, WRITE_ERROR>(handle, memory, bytes);
  const off_t end = status == 0 && bytes >= kLargeBytes ? lseek(handle, 0, SEEK_CUR) : 0;
  if (end > bytes && end / kStretchBytes > (end - bytes) / kStretchBytes)
    sync_file_range(handle, 0, end / kStretchBytes * kStretchBytes, SYNC_FILE_RANGE_WRITE);
  return status;
}

bool registerDriver() {
  return fits_init_cfitsio() == 0 &&
         fits_register_driver(kScheme, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr,
                              nullptr, adopt, truncateTo, doNothing, nullptr, measure, doNothing,
                              seekTo, transfer<read, READ_ERROR>, writeThrough) == 0;
}

}  // namespace

OutputFile::OutputFile(const std::string& path) {
  // A cfitsio with all its optional drivers has no room for ours.
  static const bool hasDriver = registerDriver();
  fitsfile* file = nullptr;
  if (hasDriver) {
    descriptor_.emplace(path, O_RDWR | O_CREAT | O_EXCL);
    callFits(fits_create_file, &file, (kScheme + std::to_string(descriptor_->number())).c_str());
  } else {
    callFits(fits_create_diskfile, &file, literalName(path).c_str());
  }
  handle_.reset(file);
  if (!descriptor_) descriptor_.emplace(path, O_WRONLY);
}

void OutputFile::close(bool syncs) {
  callFits(fits_close_file, handle_.release());
  if (syncs) descriptor_->sync();
  descriptor_->close();
}

}  // namespace geirs
