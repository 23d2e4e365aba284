#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <span>
#include <vector>

namespace geirs {

// Call before the first use of a large array: taking its pages one by one costs more than
// anything that we compute in it.
inline void adviseHugePages(std::span<const std::byte> memory) {
  constexpr std::uintptr_t kHugePage = 2 << 20;
  const auto start = reinterpret_cast<std::uintptr_t>(memory.data());
  const std::uintptr_t from = (start + kHugePage - 1) / kHugePage * kHugePage;
  const std::uintptr_t to = (start + memory.size()) / kHugePage * kHugePage;
  if (from < to) madvise(reinterpret_cast<void*>(from), to - from, MADV_HUGEPAGE);
}

template <typename Value>
std::vector<Value> largeVector(std::size_t count, Value value = {}) {
  std::vector<Value> result;
  result.reserve(count);
  adviseHugePages(std::as_bytes(std::span(result.data(), count)));
  result.assign(count, value);
  return result;
}

}  // namespace geirs
