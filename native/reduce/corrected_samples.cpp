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

// Several reads of a group at a time, so that each pixel's terms are fetched once for all of them.
template <std::size_t kReads, bool kReferenced, bool kLinearised, typename Pixel>
GEIRS_INLINE void storeGroup(const Read<Pixel>* all, std::size_t first, std::size_t count,
                             PixelTerms<Pixel>& terms, Lanes<float>* to) {
  Read<Pixel> reads[kReads];
  std::copy_n(all, kReads, reads);
  const auto sign = terms.sign;
#pragma GCC ivdep
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t at = first + i;
    auto peak = terms.peak[at], trough = terms.trough[at];
    const auto zero = terms.zero[at];
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kReads; ++k) {
      const auto value = sign * decltype(peak)(reads[k].raw[at]);
      float x = value - zero;
      if constexpr (kReferenced) x = x - sign * reads[k].columns[at] - reads[k].row;
      peak = value > peak ? value : peak;
      trough = value < trough ? value : trough;
      to[k].lane[i] = kLinearised ? x + terms.shareAt(at, x) * x : x;
    }
    terms.peak[at] = peak, terms.trough[at] = trough;
  }
}

template <std::size_t kReads, bool kReferenced, bool kLinearised, typename Pixel>
GEIRS_INLINE void storeReads(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                             std::size_t firstRead, PixelTerms<Pixel>& terms,
                             Lanes<float>* samples) {
  constexpr std::size_t kReadsAhead = 16;
  constexpr int kIntoSecondLevel = 2;
  Read<Pixel> reads[kReads];
  for (std::size_t k = 0; k < kReads; ++k)
    reads[k] = Read<Pixel>::of(frames, recipe, tile, firstRead + k);
  for (std::size_t first = 0; first < tile.pixels; first += kLanes) {
    for (std::size_t k = 0; k < kReads; ++k) {
      for (std::size_t i = 0; i < kLanes; i += 64 / sizeof(Pixel))
        __builtin_prefetch(reads[k].raw + kReadsAhead * frames.planeStride + first + i, 0,
                           kIntoSecondLevel);
    }
    Lanes<float>* to = samples + first / kLanes * tile.reads + firstRead;
    const std::size_t count = std::min(kLanes, tile.pixels - first);
    if (count < kLanes) std::fill_n(to, kReads, Lanes<float>{});
    storeGroup<kReads, kReferenced, kLinearised>(reads, first, count, terms, to);
  }
}

// Turns the samples that a fit must not use into NaN. Few groups have any.
template <typename Pixel>
GEIRS_INLINE void markUnusable(const View<Pixel>& frames, const Tile& tile, std::size_t first,
                               const PixelTerms<Pixel>& terms, Lanes<float>* __restrict samples) {
  const std::size_t count = std::min(kLanes, tile.pixels - first);
  const auto floor = terms.floor, sign = decltype(floor)(terms.sign);
  Lanes<float> sinceSaturation{};
  for (std::size_t read = 0; read < tile.reads; ++read) {
    const Pixel* raw = &frames.row(tile.firstFrame + read, tile.y)[tile.x + first];
    for (std::size_t i = 0; i < count; ++i) {
      sinceSaturation[i] += pick(sign * raw[i] > terms.limit[first + i], NAN);
      samples[read][i] += sinceSaturation[i] + pick(sign * raw[i] <= floor, NAN);
    }
  }
}

template <bool kReferenced, bool kLinearised, typename Pixel>
GEIRS_INLINE void storeSamples(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                               Lanes<float>* __restrict samples, std::uint8_t* quality) {
  constexpr std::size_t kAbreast = 4;
  PixelTerms<Pixel> terms(frames, recipe, tile);
  auto& peak = terms.peak;
  auto& trough = terms.trough;
  const auto floor = terms.floor;
  const bool isFit = recipe.estimator == Estimator::kLineFit;
  const std::size_t skip = recipe.skipped(tile.reads);
  std::uint8_t isClippedEarly[kTilePixels];
  for (std::size_t read = 0; read < tile.reads;) {
    for (std::size_t i = 0; read == skip && i < tile.pixels; ++i)
      isClippedEarly[i] = trough[i] <= floor, trough[i] = INFINITY;
    if (read >= skip && read + kAbreast <= tile.reads) {
      storeReads<kAbreast, kReferenced, kLinearised>(frames, recipe, tile, read, terms, samples);
      read += kAbreast;
    } else {
      storeReads<1, kReferenced, kLinearised>(frames, recipe, tile, read++, terms, samples);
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
  for (std::size_t first = 0; isFit && first < tile.pixels; first += kLanes) {
    std::uint8_t ofGroup = 0;
    for (std::size_t i = first; i < std::min(first + kLanes, tile.pixels); ++i)
      ofGroup |= flags[i] | isClippedEarly[i];
    if (ofGroup) markUnusable(frames, tile, first, terms, samples + first / kLanes * tile.reads);
  }
  for (std::size_t i = 0; any & kBadCalibration && i < tile.pixels; ++i) {
    for (std::size_t read = 0; flags[i] & kBadCalibration && read < tile.reads; ++read)
      samples[i / kLanes * tile.reads + read][i % kLanes] = NAN;
  }
}

template <typename Pixel>
GEIRS_VECTORISED void correctPixels(const View<Pixel>& frames, const Recipe& recipe,
                                    const Tile& tile, Lanes<float>* samples,
                                    std::uint8_t* quality) {
  if (recipe.isLinearised())
    return storeSamples<true, true>(frames, recipe, tile, samples, quality);
  // Each kind takes long to compile, so only raw words get one without the reference.
  if constexpr (std::is_integral_v<Pixel>) {
    if (!recipe.reference)
      return storeSamples<false, false>(frames, recipe, tile, samples, quality);
  }
  storeSamples<true, false>(frames, recipe, tile, samples, quality);
}

template <std::size_t kReads, bool kReferenced, bool kLinearised, typename Pixel, typename Sum>
GEIRS_INLINE void addReads(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                           std::size_t firstRead, const double* allWeights,
                           PixelTerms<Pixel>& __restrict terms, Sum* __restrict sums) {
  Read<Pixel> reads[kReads];
  Sum weights[kReads];
  for (std::size_t k = 0; k < kReads; ++k) {
    reads[k] = Read<Pixel>::of(frames, recipe, tile, firstRead + k);
    weights[k] = allWeights[firstRead + k];
  }
  const float sign = terms.sign;
#pragma GCC ivdep
  for (std::size_t i = 0; i < tile.pixels; ++i) {
    auto peak = terms.peak[i], trough = terms.trough[i];
    Sum sum = 0;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kReads; ++k) {
      const auto value = sign * decltype(peak)(reads[k].raw[i]);
      float x = value - terms.zero[i];
      if constexpr (kReferenced) x = x - sign * reads[k].columns[i] - reads[k].row;
      peak = value > peak ? value : peak;
      trough = value < trough ? value : trough;
      sum += weights[k] * (kLinearised ? x + terms.shareAt(i, x) * x : x);
    }
    terms.peak[i] = peak, terms.trough[i] = trough, sums[i] += sum;
  }
}

template <bool kReferenced, bool kLinearised, typename Pixel, typename Sum>
GEIRS_VECTORISED void sumPixels(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                                const double* weights, Sum* sums) {
  constexpr std::size_t kAbreast = kReferenced ? 4 : 8;
  PixelTerms<Pixel> terms(frames, recipe, tile);
  std::fill_n(sums, tile.pixels, 0.f);
  std::size_t read = 0;
  for (; read + kAbreast <= tile.reads; read += kAbreast)
    addReads<kAbreast, kReferenced, kLinearised>(frames, recipe, tile, read, weights, terms, sums);
  for (; read + 2 <= tile.reads; read += 2)
    addReads<2, kReferenced, kLinearised>(frames, recipe, tile, read, weights, terms, sums);
  if (read < tile.reads)
    addReads<1, kReferenced, kLinearised>(frames, recipe, tile, read, weights, terms, sums);
  for (std::size_t i = 0; i < tile.pixels; ++i) {
    const bool isOutside = (terms.peak[i] > terms.limit[i]) | (terms.trough[i] <= terms.floor);
    sums[i] += pick(isOutside | (kLinearised && terms.isBeyondBelief(i, terms.peak[i])), NAN);
  }
}

}  // namespace

void correctSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                    Lanes<float>* samples, std::uint8_t* quality) {
  std::visit([&](const auto& view) { correctPixels(view, recipe, tile, samples, quality); },
             frames);
}

template <typename Sum>
void sumCorrectedSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                         std::span<const double> weights, Sum* sums) {
  const auto sum = [&](const auto& view) {
    if (!recipe.isLinearised())
      return sumPixels<true, false>(view, recipe, tile, weights.data(), sums);
    if (recipe.reference) return sumPixels<true, true>(view, recipe, tile, weights.data(), sums);
    sumPixels<false, true>(view, recipe, tile, weights.data(), sums);
  };
  std::visit(sum, frames);
}
template void sumCorrectedSamples(const Frames&, const Recipe&, const Tile&,
                                  std::span<const double>, float*);
template void sumCorrectedSamples(const Frames&, const Recipe&, const Tile&,
                                  std::span<const double>, double*);

}  // namespace geirs
