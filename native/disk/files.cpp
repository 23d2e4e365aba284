#include "disk/files.hpp"

#include <dirent.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>

#include <memory>
#include <stdexcept>

#include "disk/descriptor.hpp"

namespace geirs::files {
namespace {

thread_local bool hasOwnDescriptors = false;

void writeAll(Descriptor& file, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    bytes = bytes.subspan(checked(::write(file.number(), bytes.data(), bytes.size())));
  }
}

}  // namespace

void isolateThread() {
  // A signal handler would write to a descriptor that this thread no longer has.
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
  // close_range() with CLOSE_RANGE_UNSHARE. Kernels before 5.9 refuse, and the table stays shared.
  constexpr long kCloseRange = 436;
  constexpr unsigned kUnshare = 2;
  hasOwnDescriptors = syscall(kCloseRange, STDERR_FILENO + 1, ~0U, kUnshare) == 0;
}

bool isIsolated() { return hasOwnDescriptors; }

std::optional<Status> inspect(const std::string& path) {
  struct stat status;
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  return Status{.isFile = S_ISREG(status.st_mode),
                .isFolder = S_ISDIR(status.st_mode),
                .isExecutable = (status.st_mode & 0111) != 0 && access(path.c_str(), X_OK) == 0,
                .bytes = std::uint64_t(status.st_size),
                .inode = status.st_ino,
                .changedMs = status.st_ctim.tv_sec * 1e3 + status.st_ctim.tv_nsec / 1e6,
                .modifiedMs = status.st_mtim.tv_sec * 1e3 + status.st_mtim.tv_nsec / 1e6};
}

Listing list(const std::string& folder, const std::string& prefix) {
  const std::unique_ptr<DIR, int (*)(DIR*)> stream(opendir(folder.c_str()), closedir);
  if (!stream) checked(-1);
  Listing listing;
  for (;;) {
    errno = 0;
    const dirent* entry = readdir(stream.get());
    if (!entry && errno != 0) checked(-1);
    if (!entry) return listing;
    const std::string_view name = entry->d_name;
    if (name == "." || name == "..") continue;
    ++listing.entries;
    if (name.starts_with(prefix)) listing.names.append(name).push_back('/');
  }
}

std::uint64_t freeBytes(const std::string& folder) {
  struct statvfs status;
  checked(statvfs(folder.c_str(), &status));
  return std::uint64_t(status.f_bavail) * status.f_frsize;
}

std::vector<std::byte> readEnd(const std::string& path, std::size_t mostBytes) {
  // Opening a named pipe must not wait for a writer.
  const Descriptor file(path, O_RDONLY | O_NONBLOCK);
  struct stat status;
  checked(fstat(file.number(), &status));
  if (!S_ISREG(status.st_mode)) throw std::runtime_error("it is not a plain file");
  std::vector<std::byte> bytes(std::min<std::size_t>(status.st_size, mostBytes));
  const off_t start = status.st_size - bytes.size();
  std::size_t done = 0;
  for (std::size_t got = 1; got > 0 && done < bytes.size(); done += got) {
    got = checked(pread(file.number(), &bytes[done], bytes.size() - done, start + done));
  }
  bytes.resize(done);
  return bytes;
}

void write(const std::string& path, std::span<const std::byte> bytes, int mode, bool syncs) {
  Descriptor file(path, O_WRONLY | O_CREAT | O_TRUNC, mode);
  writeAll(file, bytes);
  if (syncs) file.sync();
  file.close();
}

void append(const std::string& path, std::span<const std::byte> bytes, std::size_t fullBytes) {
  const auto status = inspect(path);
  if (status && status->bytes >= fullBytes) checked(rename(path.c_str(), (path + ".1").c_str()));
  Descriptor file(path, O_WRONLY | O_CREAT | O_APPEND);
  writeAll(file, bytes);
  file.close();
}

void syncFolder(const std::string& path) { Descriptor(path, O_RDONLY | O_DIRECTORY).sync(); }

void giveName(const std::string& from, const std::string& to, Naming way) {
  struct stat own, named;
  checked(lstat(from.c_str(), &own));
  const int result = way == Naming::kLink     ? link(from.c_str(), to.c_str())
                     : way == Naming::kRename ? rename(from.c_str(), to.c_str())
                                              : renameat2(AT_FDCWD, from.c_str(), AT_FDCWD,
                                                          to.c_str(), RENAME_NOREPLACE);
  if (result == 0) return;
  // NFS sends a call again if its answer is lost, and the second then fails. Some file systems
  // give all files one inode number, so the old name must show the effect too.
  const std::system_error failure(errno, std::generic_category());
  const bool isSame = lstat(to.c_str(), &named) == 0 && named.st_ino == own.st_ino;
  const bool isOldNameThere = lstat(from.c_str(), &own) == 0;
  if (!isSame || (isOldNameThere && (way != Naming::kLink || own.st_nlink < 2))) throw failure;
}

}  // namespace geirs::files
