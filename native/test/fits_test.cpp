#include <doctest/doctest.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <random>

#include "fits/reader.hpp"
#include "fits/writer.hpp"

using namespace geirs;

TEST_CASE_TEMPLATE("cfitsio decodes our Rice tiles, from flat rows to pure noise", Pixel,
                   std::uint8_t, std::uint16_t, std::int32_t) {
  constexpr long kWidth = 77, kRows = 3 * 34;
  std::mt19937 random(3);
  std::vector<Pixel> pixels(kWidth * kRows), decoded(pixels.size());
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const std::size_t row = i / kWidth;
    const bool isSpike = row % 3 == 1 && random() % 40 == 0;
    pixels[i] = isSpike ? random() : (std::uint64_t(random()) >> row / 3) - 5;
  }
  const auto path = std::filesystem::temp_directory_path() / ("geirs-" + std::to_string(getpid()));
  FitsWriter writer(path, true);
  writer.beginHdu({BYTE_IMG});
  writer.beginHdu({FitsType<Pixel>::kFile, {kWidth, kRows / 2, 2}, {}, true});
  writer.write(View<Pixel>::packed(pixels.data(), kWidth, kRows / 2, 2));
  writer.close();
  FitsReader(path).read(1, 0, 0, View<Pixel>::packed(decoded.data(), kWidth, kRows / 2, 2));
  const auto records = FitsReader(path).describe().at(1).records;
  std::filesystem::remove(path);
  CHECK(
      std::ranges::any_of(records, [](auto& one) { return one.starts_with("ZCMPTYPE= 'RICE_1"); }));
  CHECK((decoded == pixels));
}
