#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "shm/document.hpp"

namespace geirs {

// The start of every segment. Changing anything here or in Document needs a new kLayoutVersion.
struct SegmentHeader {
  static constexpr std::uint32_t kMagic = 0x53524947;  // "GIRS"
  static constexpr std::uint32_t kLayoutVersion = 1;

  std::uint32_t magic;
  std::uint32_t layoutVersion;
  std::int32_t ownerPid;
  std::atomic<std::uint32_t> changes;  // The futex: counts new documents and new frames.
  std::atomic<std::uint64_t> framesArrived;
  std::atomic<std::uint64_t> timesOffset;
  Document document;
};

// One POSIX shared-memory object: a header, a text document and room for frames.
// The room is address space only, until reserve() backs it with pages.
class Segment {
 public:
  enum class Access { kRead, kWrite };

  // Creates the segment afresh, and owns it for as long as this process lives.
  // Returns null if a living process owns that name.
  static std::shared_ptr<Segment> create(const std::string& name, std::size_t payloadBytes);
  static std::shared_ptr<Segment> open(const std::string& name, Access access);
  // The segment behind a descriptor, which need not have a name any more.
  static std::shared_ptr<Segment> reopen(int descriptor, Access access);
  // The process id of the living owner, or 0.
  static int owner(const std::string& name);
  static void remove(const std::string& name);

  Segment(const Segment&) = delete;
  ~Segment();

  SegmentHeader& header() const { return *reinterpret_cast<SegmentHeader*>(memory_.data()); }
  std::span<std::byte> payload() const;
  void requireWritable() const;
  int descriptor() const { return descriptor_; }
  // If the segment has lost its name, leaves a copy under that name, unless it is taken.
  void restoreName(const std::string& name) const;

  // Backs the first bytes of the payload, so that writing them cannot end in SIGBUS.
  void reserve(std::size_t bytes);
  // Gives the pages after the first bytes of the payload back to the system.
  void releaseBeyond(std::size_t bytes);
  // Maps reserved pages into this process now rather than at their first use.
  void faultIn(std::size_t offset, std::size_t bytes);

  void notifyWatchers();
  // Sleeps while the change count equals `seen`. May return early.
  void waitForChange(std::uint32_t seen) const;
  void wakeWaiters() const;

 private:
  Segment(int descriptor, Access access) : descriptor_(descriptor), access_(access) {}
  static std::shared_ptr<Segment> attach(int descriptor, const std::string& name, Access access);
  void map(std::size_t bytes);

  int descriptor_;
  int lock_ = -1;
  Access access_;
  std::span<std::byte> memory_;
};

}  // namespace geirs
