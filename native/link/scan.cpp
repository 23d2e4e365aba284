#include "link/scan.hpp"

namespace geirs {

int Scan::total(const std::vector<Run>& runs) {
  int sum = 0;
  for (const Run& run : runs) sum += run.count;
  return sum;
}

std::vector<int> Scan::expand(const std::vector<Run>& runs) {
  std::vector<int> indices;
  for (const Run& run : runs) {
    for (int i = 0; i < run.count; ++i) indices.push_back(run.first + i);
  }
  return indices;
}

std::vector<Block> Scan::blocks() const {
  // Where lines become columns, longer blocks mean fewer visits to each page of the frame.
  const int blockLines = channels.front().slow.x != 0 ? 128 : 64;
  std::vector<Block> result;
  std::size_t word = 0;
  for (int fibre = 0; fibre < fibres; ++fibre) {
    for (const Run& run : lines) {
      for (int done = 0; done < run.count; done += blockLines) {
        const int count = std::min(blockLines, run.count - done);
        result.push_back({fibre, {run.first + done, count}, word});
        word += count * wordsPerLine();
      }
    }
  }
  // In the order of time, since the fibres run side by side.
  std::ranges::stable_sort(result, {}, [](const Block& block) { return block.lines.first; });
  return result;
}

}  // namespace geirs
