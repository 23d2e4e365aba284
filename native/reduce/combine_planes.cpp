#include "reduce/combine_planes.hpp"

#include <cmath>
#include <stdexcept>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"

namespace geirs {
namespace {

template <typename Pixel>
GEIRS_VECTORISED void addWeighted(std::span<Pixel> row, double weight, double* sums) {
  for (std::size_t x = 0; x < row.size(); ++x) sums[x] += weight * row[x];
}

template <typename Pixel>
GEIRS_VECTORISED void addSquares(std::span<Pixel> row, const double* means, double* squares) {
  for (std::size_t x = 0; x < row.size(); ++x)
    squares[x] += (row[x] - means[x]) * (row[x] - means[x]);
}

template <std::floating_point Pixel>
GEIRS_VECTORISED void store(const double* values, std::span<Pixel> row) {
  std::copy_n(values, row.size(), row.data());
}

GEIRS_VECTORISED void store(const double* values, std::span<std::int32_t> row) {
  for (std::size_t x = 0; x < row.size(); ++x) {
    row[x] = std::int32_t(std::abs(values[x]) < kBlank ? std::nearbyint(values[x]) : kBlank);
  }
}

}  // namespace

void combinePlanes(const Frames& frames, const std::vector<double>& weights, double divisor,
                   bool deviation,
                   const std::variant<View<std::int32_t>, View<float>, View<double>>& into,
                   unsigned threads) {
  const auto combine = [&](const auto& from, const auto& to) {
    if (from.planes != weights.size() || from.width != to.width || from.height != to.height ||
        to.planes != 1) {
      throw std::invalid_argument("the planes, their weights and the result do not match");
    }
    parallelFor(from.height, threads, [&](std::size_t y, unsigned) {
      std::vector<double> results(from.width);
      for (std::size_t plane = 0; plane < from.planes; ++plane)
        addWeighted(from.row(plane, y), weights[plane], results.data());
      for (double& sum : results) sum /= divisor;
      if (deviation) {
        std::vector<double> squares(from.width);
        for (std::size_t plane = 0; plane < from.planes; ++plane)
          addSquares(from.row(plane, y), results.data(), squares.data());
        std::ranges::transform(squares, results.begin(),
                               [&](double sum) { return std::sqrt(sum / (from.planes - 1)); });
      }
      store(results.data(), to.row(0, y));
    });
  };
  std::visit(combine, frames, into);
}

}  // namespace geirs
