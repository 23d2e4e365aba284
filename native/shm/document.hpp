#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <string_view>

namespace geirs {

// A text in shared memory with one writer and any number of readers, and no lock.
// The writer fills the spare slot and then flips, so its death at any moment leaves a whole text.
// All-zero memory is an empty document.
class Document {
 public:
  static constexpr std::size_t kCapacityBytes = 512 * 1024;

  void write(std::string_view text);
  std::string read() const;
  std::uint32_t version() const { return version_.load(); }

 private:
  using Word = std::uint64_t;
  struct Slot {
    std::atomic<std::uint64_t> bytes;
    std::atomic<Word> words[kCapacityBytes / sizeof(Word)];
  };

  std::atomic<std::uint32_t> version_;
  Slot slots_[2];
};

}  // namespace geirs
