#include "shm/segment.hpp"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <climits>
#include <stdexcept>
#include <system_error>

#include "disk/descriptor.hpp"

namespace geirs {
namespace {

constexpr std::size_t kLargestPage = 65536;
constexpr int kPopulateWrite = 23;  // MADV_POPULATE_WRITE, which older C libraries do not name.

constexpr std::size_t wholePages(std::size_t bytes) {
  return (bytes + kLargestPage - 1) / kLargestPage * kLargestPage;
}
constexpr std::size_t kPayloadOffset = wholePages(sizeof(SegmentHeader));

[[noreturn]] void fail(const std::string& what, int code = errno) {
  throw std::system_error(code, std::generic_category(), what);
}

// /dev/shm is open to all users, so a name alone does not prove that a segment is ours.
std::size_t sizeOfOwnSegment(int descriptor, const std::string& name) {
  struct stat status;
  if (fstat(descriptor, &status) != 0) fail("cannot inspect shared memory " + name);
  if (status.st_uid != geteuid()) fail("shared memory " + name + " is another user's", EACCES);
  return status.st_size;
}

std::string pathOfDescriptor(int descriptor) {
  return "/proc/self/fd/" + std::to_string(descriptor);
}

// Holes stay holes: most of a frame buffer is address space only.
void copyPages(int from, int to) {
  for (off_t at = 0; (at = lseek(from, at, SEEK_DATA)) >= 0;) {
    const off_t end = checked(lseek(from, at, SEEK_HOLE));
    checked(lseek(to, at, SEEK_SET));
    while (at < end) checked(sendfile(to, from, &at, end - at));
  }
}

}  // namespace

std::shared_ptr<Segment> Segment::create(const std::string& name, std::size_t payloadBytes) {
  const int descriptor = shm_open(name.c_str(), O_RDWR | O_CREAT, 0600);
  if (descriptor < 0) fail("cannot create shared memory " + name);
  std::shared_ptr<Segment> segment(new Segment(descriptor, Access::kWrite));
  sizeOfOwnSegment(descriptor, name);
  // The kernel drops the lock when the owner dies, which a process id alone could not tell.
  // It has a descriptor of its own, since a mapping or a child would keep a shared one alive.
  segment->lock_ = Descriptor(pathOfDescriptor(descriptor), O_RDONLY).release();
  if (flock(segment->lock_, LOCK_EX | LOCK_NB) != 0) return nullptr;

  const std::size_t bytes = kPayloadOffset + payloadBytes;
  if (ftruncate(descriptor, 0) != 0 || ftruncate(descriptor, bytes) != 0) {
    fail("cannot size shared memory " + name);
  }
  segment->reserve(0);
  segment->map(bytes);
  SegmentHeader& header = segment->header();
  header.layoutVersion = SegmentHeader::kLayoutVersion;
  header.ownerPid = getpid();
  header.magic = SegmentHeader::kMagic;
  return segment;
}

std::shared_ptr<Segment> Segment::open(const std::string& name, Access access) {
  return attach(shm_open(name.c_str(), access == Access::kWrite ? O_RDWR : O_RDONLY, 0), name,
                access);
}

std::shared_ptr<Segment> Segment::reopen(int descriptor, Access access) {
  const std::string path = pathOfDescriptor(descriptor);
  const int flags = O_CLOEXEC | (access == Access::kWrite ? O_RDWR : O_RDONLY);
  return attach(::open(path.c_str(), flags), path, access);
}

std::shared_ptr<Segment> Segment::attach(int descriptor, const std::string& name, Access access) {
  if (descriptor < 0) fail("cannot open shared memory " + name);
  std::shared_ptr<Segment> segment(new Segment(descriptor, access));
  const std::size_t bytes = sizeOfOwnSegment(descriptor, name);
  if (bytes >= kPayloadOffset) segment->map(bytes);
  if (bytes < kPayloadOffset || segment->header().magic != SegmentHeader::kMagic ||
      segment->header().layoutVersion != SegmentHeader::kLayoutVersion) {
    throw std::runtime_error("shared memory " + name + " was made by another version of GEIRS");
  }
  return segment;
}

int Segment::owner(const std::string& name) {
  const Segment probe(shm_open(name.c_str(), O_RDONLY, 0), Access::kRead);
  if (probe.descriptor_ < 0 || flock(probe.descriptor_, LOCK_SH | LOCK_NB) == 0) return 0;
  std::int32_t pid = 0;
  const auto got = pread(probe.descriptor_, &pid, sizeof pid, offsetof(SegmentHeader, ownerPid));
  return got == sizeof pid ? pid : 0;
}

void Segment::remove(const std::string& name) {
  if (shm_unlink(name.c_str()) != 0 && errno != ENOENT) fail("cannot remove shared memory " + name);
}

Segment::~Segment() {
  if (!memory_.empty()) munmap(memory_.data(), memory_.size());
  if (descriptor_ >= 0) close(descriptor_);
  if (lock_ >= 0) close(lock_);
}

void Segment::restoreName(const std::string& name) const {
  struct stat status;
  checked(fstat(descriptor_, &status));
  if (status.st_nlink > 0) return;
  const Descriptor original(pathOfDescriptor(descriptor_), O_RDONLY);
  const Descriptor copy("/dev/shm", O_TMPFILE | O_RDWR, 0600);
  checked(ftruncate(copy.number(), status.st_size));
  copyPages(original.number(), copy.number());
  checked(linkat(AT_FDCWD, pathOfDescriptor(copy.number()).c_str(), AT_FDCWD,
                 ("/dev/shm" + name).c_str(), AT_SYMLINK_FOLLOW));
}

void Segment::map(std::size_t bytes) {
  const int protection = access_ == Access::kWrite ? PROT_READ | PROT_WRITE : PROT_READ;
  void* address = mmap(nullptr, bytes, protection, MAP_SHARED, descriptor_, 0);
  if (address == MAP_FAILED) fail("cannot map shared memory");
  memory_ = {static_cast<std::byte*>(address), bytes};
}

std::span<std::byte> Segment::payload() const { return memory_.subspan(kPayloadOffset); }

void Segment::requireWritable() const {
  if (access_ != Access::kWrite) throw std::logic_error("this shared memory is open for reading");
}

void Segment::reserve(std::size_t bytes) {
  int code;
  do code = posix_fallocate(descriptor_, 0, kPayloadOffset + bytes);
  while (code == EINTR);
  if (code != 0) {
    const std::size_t mebibytes = (kPayloadOffset + bytes + (1 << 20) - 1) >> 20;
    fail("cannot reserve " + std::to_string(mebibytes) + " MiB of shared memory in /dev/shm", code);
  }
}

void Segment::releaseBeyond(std::size_t bytes) {
  const std::size_t from = kPayloadOffset + wholePages(bytes);
  if (from >= memory_.size()) return;
  // A hole, not a shorter file: a reader that is still there sees zeros instead of SIGBUS.
  fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, from, memory_.size() - from);
}

void Segment::faultIn(std::size_t offset, std::size_t bytes) {
  // Kernels before 5.14 refuse; the pages then come at first use.
  madvise(payload().data() + offset, bytes, kPopulateWrite);
}

void Segment::notifyWatchers() {
  header().changes.fetch_add(1);
  wakeWaiters();
}

void Segment::waitForChange(std::uint32_t seen) const {
  syscall(SYS_futex, &header().changes, FUTEX_WAIT, seen, nullptr, nullptr, 0);
}

void Segment::wakeWaiters() const {
  syscall(SYS_futex, &header().changes, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
}

}  // namespace geirs
