#include "reduce/linear_estimators.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/vectorise.hpp"

// For any weights w, the variance is s^2 sum(w^2) + f sum(dt W^2), where W is the sum of the
// weights of all reads after the interval dt: those that hold its photons. Where frames are means
// of reads, s^2 is less by f times the averaging time.
namespace geirs {
namespace {

GEIRS_VECTORISED void weightedSum(std::span<const Lanes<float>> samples, const double* weights,
                                  Lanes<double>& __restrict sums) {
  sums = {};
  for (std::size_t read = 0; read < samples.size(); ++read) {
    const double weight = weights[read];
    if (weight == 0) continue;
    for (std::size_t i = 0; i < kLanes; ++i) sums[i] += weight * samples[read][i];
  }
}

// The sums of a line fit that depend only on which reads count.
template <std::size_t kCount>
struct Design {
  Lanes<double, kCount> n{}, sx{}, sxx{}, photons{};

  GEIRS_INLINE void add(const RampGroup& group) {
    const auto [samples, times, model, readVariances] = group;
    for (std::size_t read = 0; read < samples.size(); ++read) {
      const double x = times[read] - times[0];
      for (std::size_t i = 0; i < kCount; ++i) {
        const double sample = samples[read][i], use = sample == sample ? 1 : 0;
        n[i] += use, sx[i] += use * x, sxx[i] += use * x * x;
      }
    }
    Lanes<double, kCount> centre, later{};
    for (std::size_t i = 0; i < kCount; ++i) centre[i] = sx[i] / n[i];
    for (std::size_t read = samples.size() - 1; read > 0; --read) {
      const double x = times[read] - times[0], interval = times[read] - times[read - 1];
      for (std::size_t i = 0; i < kCount; ++i) {
        const double sample = samples[read][i], lever = x - centre[i];
        later[i] += sample == sample ? lever : 0;
        photons[i] += interval * later[i] * later[i];
      }
    }
  }
};

struct Moments {
  Lanes<double> sy{}, sxy{};

  template <bool kSkipNaN>
  GEIRS_INLINE void add(const RampGroup& group) {
    for (std::size_t read = 0; read < group.samples.size(); ++read) {
      const double x = group.times[read] - group.times[0];
      for (std::size_t i = 0; i < kLanes; ++i) {
        const double sample = group.samples[read][i], y = kSkipNaN && sample != sample ? 0 : sample;
        sy[i] += y, sxy[i] += x * y;
      }
    }
  }
};

}  // namespace

FixedWeights::FixedWeights(std::vector<double> weights, double divisor,
                           std::span<const double> times)
    : weights_(std::move(weights)), scale_(1 / divisor) {
  double later = 0, exposure = 0;
  for (std::size_t read = weights_.size(); read-- > 0;) {
    const double weight = weights_[read] * scale_;
    readVariances_ += weight * weight;
    later += weight;
    const double interval = read > 0 ? times[read] - times[read - 1] : 0;
    exposure += interval * later;
    photonTime_ += interval * later * later;
  }
  // A single frame cannot tell its light from its bias.
  perExposure_ = exposure > 0 ? 1 / exposure : 0;
}

FixedWeights FixedWeights::ofLine(std::span<const double> times, std::size_t skip) {
  const auto fitted = times.subspan(skip);
  const double centre = std::reduce(fitted.begin(), fitted.end()) / fitted.size();
  std::vector<double> weights(times.size());
  double spread = 0;
  for (std::size_t read = skip; read < times.size(); ++read) {
    weights[read] = times[read] - centre;
    spread += weights[read] * weights[read];
  }
  return {std::move(weights), spread / (times.back() - times.front()), times};
}

void FixedWeights::estimate(const RampGroup& group, Estimates& result) const {
  weightedSum(group.samples, weights_.data(), result.value);
  const double perAdu = variancePerAdu(group.noise);
  for (std::size_t i = 0; i < kLanes; ++i) {
    result.value[i] *= scale_;
    result.variance[i] = varianceOf(result.value[i], group.readVariances[i], perAdu);
  }
}

GEIRS_VECTORISED void fitLeastSquares(const RampGroup& group, Estimates& __restrict result) {
  const auto [samples, times, model, readVariances] = group;
  Moments moments;
  moments.add<false>(group);
  std::int64_t lacksReads = 0;
  for (const double sum : moments.sy.lane) lacksReads |= sum != sum;
  Design<kLanes> design;
  if (lacksReads) {
    moments = {};
    moments.add<true>(group);
    design.add(group);
  } else {
    Design<1> shared;
    shared.add(group);
    for (std::size_t i = 0; i < kLanes; ++i) {
      design.n[i] = shared.n[0], design.sx[i] = shared.sx[0], design.sxx[i] = shared.sxx[0];
      design.photons[i] = shared.photons[0];
    }
  }
  const auto& [sy, sxy] = moments;
  const auto& [n, sx, sxx, photons] = design;
  const double perGain = 1 / model.gain;
  for (std::size_t i = 0; i < kLanes; ++i) {
    const double determinant = n[i] * sxx[i] - sx[i] * sx[i], spread = determinant / n[i];
    const double slope = (n[i] * sxy[i] - sx[i] * sy[i]) / determinant;
    result.value[i] = n[i] < 2 ? NAN : slope;
    const double photonTime = photons[i] / spread - model.averagingTime;
    result.variance[i] =
        (readVariances[i] + (slope > 0 ? slope : 0) * perGain * photonTime) / spread;
  }
}

}  // namespace geirs
