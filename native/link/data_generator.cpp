#include "link/data_generator.hpp"

#include "core/vectorise.hpp"

namespace geirs {
namespace {

GEIRS_VECTORISED void stripeLine(const std::uint16_t* levels, const std::uint16_t* slopes,
                                 std::uint16_t offset, std::uint16_t read,
                                 std::span<std::uint16_t> words) {
  for (std::size_t i = 0; i < words.size(); ++i) words[i] = levels[i] + offset + read * slopes[i];
}

}  // namespace

DataGenerator::DataGenerator(const Scan& scan) : wordsPerLine_(scan.wordsPerLine()) {
  const int perFibre = scan.channelsPerFibre();
  for (int fibre = 0; fibre < scan.fibres; ++fibre) {
    for (const int pixel : Scan::expand(scan.pixels)) {
      for (int channel = fibre * perFibre; channel < (fibre + 1) * perFibre; ++channel) {
        levels_.push_back(1000 + 100 * channel + pixel);
        slopes_.push_back(20 + 3 * channel + pixel / 8);
      }
    }
  }
}

void DataGenerator::fill(const Block& block, std::span<std::uint16_t> words) {
  const std::size_t fibreStart = block.fibre * wordsPerLine_;
  for (int i = 0; i < block.lines.count; ++i) {
    const std::size_t line = block.lines.first + i;
    const std::size_t offset = 2 * line + 7 * frame_.cycle + frame_.read * (line / 32);
    stripeLine(&levels_[fibreStart], &slopes_[fibreStart], offset, frame_.read,
               words.subspan(i * wordsPerLine_, wordsPerLine_));
  }
}

}  // namespace geirs
