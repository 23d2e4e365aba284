#include "shm/document.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace geirs {

void Document::write(std::string_view text) {
  if (text.size() > kCapacityBytes) {
    throw std::length_error("the parameters outgrow their 512 KiB of shared memory");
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

std::string Document::read() const {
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

}  // namespace geirs
