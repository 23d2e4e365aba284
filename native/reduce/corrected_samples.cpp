#include "reduce/corrected_samples.hpp"

#include "reduce/pixel_terms.hpp"

namespace geirs {
namespace {

// One frame's pixels of a tile, and what the reference pixels say to subtract from them.
template <typename Pixel>
struct Read {
  const Pixel* raw;
  const float* columns;
  float row;

  GEIRS_INLINE static Read of(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                              std::size_t read) {
    const std::size_t frame = tile.firstFrame + read;
    const auto& levels = recipe.reference;
    return {&frames.row(frame, tile.y)[tile.x],
            levels ? &levels->columns.row(0, frame)[tile.x] : PixelTerms<Pixel>::kNone,
            levels ? (recipe.inverted ? -1 : 1) * levels->rows.row(0, frame)[tile.y] : 0};
  }
};

template <bool kLinearised, typename Pixel>
GEIRS_INLINE void storeSamples(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                               Lanes<float>* __restrict samples, std::uint8_t* quality) {
  constexpr std::size_t kReadsAhead = 8;
  PixelTerms<Pixel> terms(frames, recipe, tile);
  auto& peak = terms.peak;
  auto& trough = terms.trough;
  const auto sign = terms.sign;
  const auto floor = terms.floor;
  const bool isFit = recipe.estimator == Estimator::kLineFit;
  const float ifUnusable = isFit ? NAN : 0;

  for (std::size_t read = 0; read < tile.reads; ++read) {
    if (read == recipe.skipped(tile.reads)) std::fill_n(trough, tile.pixels, INFINITY);
    const auto frame = Read<Pixel>::of(frames, recipe, tile, read);
    const auto corrected = [&](std::size_t at) __attribute__((always_inline)) {
      const auto value = sign * decltype(floor)(frame.raw[at]);
      float x = float(value - terms.zero[at]) - sign * frame.columns[at] - frame.row;
      peak[at] = value > peak[at] ? value : peak[at];
      trough[at] = value < trough[at] ? value : trough[at];
      // Saturation lasts, so it is judged on the peak so far.
      x += pick((peak[at] > terms.limit[at]) | (value <= floor), ifUnusable);
      return kLinearised ? x + terms.shareAt(at, x) * x : x;
    };
    for (std::size_t first = 0; first < tile.pixels; first += kLanes) {
      for (std::size_t i = 0; i < kLanes; i += 64 / sizeof(Pixel)) {
        __builtin_prefetch(frame.raw + kReadsAhead * frames.planeStride + first + i);
      }
      Lanes<float>& to = samples[first / kLanes * tile.reads + read];
      if (first + kLanes <= tile.pixels) {
        for (std::size_t i = 0; i < kLanes; ++i) to[i] = corrected(first + i);
      } else {
        to = {};
        for (std::size_t i = 0; first + i < tile.pixels; ++i) to[i] = corrected(first + i);
      }
    }
  }

  std::uint8_t flags[kTilePixels], any = 0;
  for (std::size_t i = 0; i < tile.pixels; ++i) {
    const bool isSaturated = peak[i] > terms.limit[i];
    const bool isWild =
        kLinearised && terms.isBeyondBelief(i, isFit & isSaturated ? terms.limit[i] : peak[i]);
    any |= flags[i] =
        isSaturated * kSaturated | (trough[i] <= floor) * kClipped | isWild * kBadCalibration;
  }
  for (std::size_t i = 0; i < tile.pixels; ++i) quality[i] |= flags[i];
  for (std::size_t i = 0; any & kBadCalibration && i < tile.pixels; ++i) {
    for (std::size_t read = 0; flags[i] & kBadCalibration && read < tile.reads; ++read)
      samples[i / kLanes * tile.reads + read][i % kLanes] = NAN;
  }
}

template <typename Pixel>
GEIRS_VECTORISED void correctPixels(const View<Pixel>& frames, const Recipe& recipe,
                                    const Tile& tile, Lanes<float>* samples,
                                    std::uint8_t* quality) {
  if (recipe.isLinearised()) return storeSamples<true>(frames, recipe, tile, samples, quality);
  storeSamples<false>(frames, recipe, tile, samples, quality);
}

// Several reads at a time, so that each pixel's terms are fetched once for all of them.
template <std::size_t kReads, bool kReferenced, typename Pixel>
GEIRS_INLINE void addReads(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                           std::size_t firstRead, const double* allWeights,
                           PixelTerms<Pixel>& __restrict terms, float* __restrict sums) {
  Read<Pixel> reads[kReads];
  float weights[kReads];
  for (std::size_t k = 0; k < kReads; ++k) {
    reads[k] = Read<Pixel>::of(frames, recipe, tile, firstRead + k);
    weights[k] = allWeights[firstRead + k];
  }
  const float sign = terms.sign;
#pragma GCC ivdep
  for (std::size_t i = 0; i < tile.pixels; ++i) {
    auto peak = terms.peak[i], trough = terms.trough[i];
    float sum = 0;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kReads; ++k) {
      const auto value = sign * decltype(peak)(reads[k].raw[i]);
      float x = value - terms.zero[i];
      if constexpr (kReferenced) x = x - sign * reads[k].columns[i] - reads[k].row;
      peak = value > peak ? value : peak;
      trough = value < trough ? value : trough;
      sum += weights[k] * (x + terms.shareAt(i, x) * x);
    }
    terms.peak[i] = peak, terms.trough[i] = trough, sums[i] += sum;
  }
}

template <bool kReferenced, typename Pixel>
GEIRS_VECTORISED void sumPixels(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                                const double* weights, float* sums) {
  constexpr std::size_t kAbreast = kReferenced ? 4 : 8;
  PixelTerms<Pixel> terms(frames, recipe, tile);
  std::fill_n(sums, tile.pixels, 0.f);
  std::size_t read = 0;
  for (; read + kAbreast <= tile.reads; read += kAbreast)
    addReads<kAbreast, kReferenced>(frames, recipe, tile, read, weights, terms, sums);
  for (; read + 2 <= tile.reads; read += 2)
    addReads<2, kReferenced>(frames, recipe, tile, read, weights, terms, sums);
  if (read < tile.reads) addReads<1, kReferenced>(frames, recipe, tile, read, weights, terms, sums);
  for (std::size_t i = 0; i < tile.pixels; ++i) {
    const bool isOutside = (terms.peak[i] > terms.limit[i]) | (terms.trough[i] <= terms.floor);
    sums[i] = pick(isOutside | terms.isBeyondBelief(i, terms.peak[i]), NAN, sums[i]);
  }
}

}  // namespace

void correctSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                    Lanes<float>* samples, std::uint8_t* quality) {
  std::visit([&](const auto& view) { correctPixels(view, recipe, tile, samples, quality); },
             frames);
}

void sumCorrectedSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                         std::span<const double> weights, float* sums) {
  const auto sum = [&](const auto& view) {
    if (recipe.reference) return sumPixels<true>(view, recipe, tile, weights.data(), sums);
    sumPixels<false>(view, recipe, tile, weights.data(), sums);
  };
  std::visit(sum, frames);
}

}  // namespace geirs
