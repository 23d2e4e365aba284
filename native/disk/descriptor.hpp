#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

namespace geirs {

// Passes on the result of a system call, or throws its errno.
template <typename Result>
Result checked(Result result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

class Descriptor {
 public:
  Descriptor(const std::string& path, int flags, mode_t mode = 0666)
      : number_(checked(open(path.c_str(), flags | O_CLOEXEC, mode))) {}
  Descriptor(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  int number() const { return number_; }
  // CIFS ignores the sync of a descriptor that cannot write, so use the one that wrote.
  void sync() const { checked(fsync(number_)); }
  int release() { return std::exchange(number_, -1); }
  // A network file system may report a failed write only now.
  void close() { checked(::close(release())); }

 private:
  int number_;
};

}  // namespace geirs
