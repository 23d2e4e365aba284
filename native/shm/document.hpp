#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>

namespace geirs {

// A text in shared memory with one writer and any number of readers, and no lock.
// The writer fills the spare slot and then flips, so its death at any moment leaves a whole text.
// All-zero memory is an empty document.
template <std::size_t kCapacityBytes>
class SizedDocument {
 public:
  void write(std::string_view text) {
    if (text.size() > kCapacityBytes) {
      throw std::length_error("the state outgrows its " + std::to_string(kCapacityBytes / 1024) +
                              " KiB of shared memory");
    }
    const std::uint32_t next = version_.load() + 1;
    Slot& slot = slots_[next % 2];
    slot.bytes.store(text.size(), std::memory_order_release);
    for (std::size_t at = 0; at < text.size(); at += sizeof(Word)) {
      Word word = 0;
      std::memcpy(&word, text.data() + at, std::min(sizeof word, text.size() - at));
      slot.words[at / sizeof word].store(word, std::memory_order_release);
    }
    version_.store(next);
  }

  std::string read() const {
    for (;;) {
      const std::uint32_t seen = version_.load();
      const Slot& slot = slots_[seen % 2];
      std::string text(std::min<std::size_t>(slot.bytes.load(), kCapacityBytes), '\0');
      for (std::size_t at = 0; at < text.size(); at += sizeof(Word)) {
        const Word word = slot.words[at / sizeof word].load(std::memory_order_acquire);
        std::memcpy(text.data() + at, &word, std::min(sizeof word, text.size() - at));
      }
      if (version_.load() == seen) return text;
    }
  }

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

// In every segment's header.
using Document = SizedDocument<512 * 1024>;
// The payload of the parameters' segment.
using LedgerDocument = SizedDocument<2048 * 1024>;

}  // namespace geirs
