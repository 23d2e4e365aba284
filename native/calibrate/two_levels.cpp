#include "calibrate/two_levels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "core/parallel.hpp"

namespace geirs {
namespace {

constexpr int kRounds = 10;
constexpr std::size_t kFewestReadsInStretch = 4;
// In nats, against faint hits, and against Gaussian noise with a memory of kOrder reads.
constexpr double kLeastEvidence = 4;
constexpr std::size_t kOrder = 3;

// Reads with an offset of their own: a ramp, or its part between two hits.
struct Stretch {
  std::size_t first, end;
  double highShare;
};

struct Model {
  double step, variance;
  double toRise, toFall;  // The chances in each step.
  double startsHigh = 0.5;
};

struct Path {
  int rises, falls, high;
  // Sums of the level's products with the time, itself and the value, each about its mean.
  double th, hh, hy;
};

struct Switching {
  double step, share;
};

class TwoLevels {
 public:
  explicit TwoLevels(const DarkReads& reads)
      : reads_(reads),
        count_(reads.times.size()),
        isFirst_(count_),
        cameFrom_(count_),
        times_(count_),
        values_(count_),
        residuals_(count_) {
    for (const std::size_t start : reads.rampStarts) isFirst_.at(start) = true;
  }

  std::optional<Switching> judge(const float* values) {
    cutAtHits(values);
    if (count_ < kFewestReadsInStretch * stretches_.size()) return {};
    centre(values);
    subtract(ty_ / tt_, 0);
    const double gaussian = gaussianLikelihood();
    // A few large steps tilt the pixel's own line, which then leads the search astray.
    const auto found = search(reads_.usualRate, gaussian);
    return found ? found : search(ty_ / tt_, gaussian);
  }

 private:
  // A hit only adds charge, so a rise far beyond the largest fall begins a new stretch.
  void cutAtHits(const float* values) {
    float fall = 0;
    for (std::size_t at = 1; at < count_; ++at)
      if (!isFirst_[at]) fall = std::max(fall, values[at - 1] - values[at]);
    stretches_.assign(1, {0, count_, 0});
    for (std::size_t at = 1; at < count_; ++at) {
      if (!isFirst_[at] && !(values[at] - values[at - 1] > fall + 4 * reads_.noiseAdu)) continue;
      stretches_.back().end = at;
      stretches_.push_back({at, count_, 0});
    }
  }

  void centre(const float* values) {
    tt_ = ty_ = yy_ = 0;
    for (const auto& [first, end, share] : stretches_) {
      double time = 0, value = 0;
      for (std::size_t at = first; at < end; ++at) time += reads_.times[at], value += values[at];
      time /= end - first, value /= end - first;
      for (std::size_t at = first; at < end; ++at) {
        const double t = times_[at] = reads_.times[at] - time, y = values_[at] = values[at] - value;
        tt_ += t * t, ty_ += t * y, yy_ += y * y;
      }
    }
  }

  // The residuals are to lie at 0 and at `step`.
  void subtract(double slope, double step) {
    for (const auto& [first, end, highShare] : stretches_)
      for (std::size_t at = first; at < end; ++at)
        residuals_[at] = values_[at] - slope * times_[at] + step * highShare;
  }

  // By Levinson's recursion, and without the constant that both likelihoods share.
  double gaussianLikelihood() const {
    std::array<double, kOrder + 1> covariance{}, weights{};
    for (std::size_t lag = 0; lag <= kOrder; ++lag)
      for (std::size_t at = lag; at < count_; ++at)
        covariance[lag] += residuals_[at] * residuals_[at - lag];
    double squares = covariance[0];
    for (std::size_t lag = 1; lag <= kOrder; ++lag) {
      const auto before = weights;
      double unexplained = covariance[lag];
      for (std::size_t back = 1; back < lag; ++back)
        unexplained -= before[back] * covariance[lag - back];
      const double reflection = weights[lag] = unexplained / squares;
      for (std::size_t back = 1; back < lag; ++back)
        weights[back] -= reflection * before[lag - back];
      squares *= 1 - reflection * reflection;
    }
    return -0.5 * count_ * (std::log(squares / count_) + 1);
  }

  // Viterbi's likeliest levels.
  Path assign(const Model& model) {
    const double rise = std::log(model.toRise), stayLow = std::log1p(-model.toRise);
    const double fall = std::log(model.toFall), stayHigh = std::log1p(-model.toFall);
    const double weight = model.step / model.variance;
    Path path{};
    for (auto& [first, end, highShare] : stretches_) {
      // How much likelier the best path to the upper level is than that to the lower.
      double lead = std::log(model.startsHigh / (1 - model.startsHigh));
      for (std::size_t at = first; at < end; ++at) {
        cameFrom_[at] = 2 * (lead + stayHigh >= rise) + (lead + fall > stayLow);
        lead = std::max(rise, lead + stayHigh) - std::max(stayLow, lead + fall) +
               weight * (residuals_[at] - model.step / 2);
      }
      int level = lead > 0, high = 0;
      for (std::size_t at = end; at-- > first;) {
        high += level, path.th += level * times_[at], path.hy += level * values_[at];
        const int before = at > first ? (cameFrom_[at] >> level) & 1 : level;
        path.rises += level > before, path.falls += level < before;
        level = before;
      }
      highShare = double(high) / (end - first);
      path.high += high, path.hh += high * (1 - highShare);
    }
    return path;
  }

  // One slope, one step, and an offset for each stretch.
  Model fit(const Path& path) {
    const double step = (path.hy * tt_ - ty_ * path.th) / (path.hh * tt_ - path.th * path.th);
    const double slope = (ty_ - step * path.th) / tt_;
    subtract(slope, step);
    return {step, (yy_ - slope * ty_ - step * path.hy) / count_,
            (path.rises + 0.5) / (count_ - path.high + 1), (path.falls + 0.5) / (path.high + 1),
            (path.high + 0.5) / (count_ + 1)};
  }

  // Summed over all paths.
  double switchingLikelihood(const Model& model) const {
    const auto [step, variance, toRise, toFall, startsHigh] = model;
    double total = -0.5 * count_ * std::log(variance), factor = 1;
    for (const Stretch& stretch : stretches_) {
      double high = startsHigh;
      for (std::size_t at = stretch.first; at < stretch.end; ++at) {
        const double value = residuals_[at], lead = step * (value - step / 2) / variance;
        // Both are taken relative to the nearer level, which keeps them from underflowing.
        const double lesser = std::exp(-std::abs(lead)), off = lead > 0 ? value - step : value;
        const double upper = high * (lead > 0 ? 1 : lesser);
        const double both = upper + (1 - high) * (lead > 0 ? lesser : 1);
        total -= off * off / (2 * variance), factor *= both;
        if (factor < 1e-200) total += std::log(factor), factor = 1;
        high = toRise + upper / both * (1 - toRise - toFall);
      }
    }
    return total + std::log(factor);
  }

  // The same for faint hits, which look like a pixel that never falls.
  double risingLikelihood(Model model) {
    constexpr double kNever = 1e-30;
    model.toFall = kNever;
    for (int round = 0; round < 2; ++round) {
      const Path path = assign(model);
      if (path.rises == 0) break;
      model = fit(path), model.toFall = kNever;
    }
    return switchingLikelihood(model);
  }

  std::optional<Switching> search(double slope, double gaussian) {
    const double scatter = (yy_ - slope * (2 * ty_ - slope * tt_)) / count_;
    // The first guess parts the reads at their mean.
    Model model{1.6 * std::sqrt(scatter), 0.36 * scatter, 0.15, 0.15};
    for (Stretch& stretch : stretches_) stretch.highShare = 0.5;
    subtract(slope, model.step);
    Path path{};
    for (int round = 0; round < kRounds; ++round) {
      const Path before = path;
      path = assign(model);
      if (path.rises == 0 || path.falls == 0) return {};
      model = fit(path);
      if (path.high == before.high && path.rises == before.rises) break;
    }
    const double likelihood = switchingLikelihood(model);
    if (!(model.step > 0 && likelihood - gaussian > kLeastEvidence)) return {};
    if (likelihood - risingLikelihood(model) <= kLeastEvidence) return {};
    return Switching{model.step, double(path.rises + path.falls) / (count_ - stretches_.size())};
  }

  const DarkReads& reads_;
  std::size_t count_;
  std::vector<std::uint8_t> isFirst_;
  // Bit 0 is the level before a low read, bit 1 that before a high one.
  std::vector<int> cameFrom_;
  // Times and values about their means in each stretch, and the sums of their products.
  std::vector<double> times_, values_, residuals_;
  double tt_ = 0, ty_ = 0, yy_ = 0;
  std::vector<Stretch> stretches_;
};

}  // namespace

void findSwitching(View<float> pixels, const DarkReads& reads, View<float> found,
                   unsigned threads) {
  if (pixels.width != reads.times.size() || found.width != 2 || found.height != pixels.height)
    throw std::invalid_argument("the reads, their times and the results do not match");
  std::vector judges(threads, TwoLevels(reads));
  parallelFor(pixels.height, threads, [&](std::size_t y, unsigned worker) {
    const auto [step, share] = judges[worker].judge(&pixels.row(0, y)[0]).value_or(Switching{});
    found.row(0, y)[0] = step, found.row(0, y)[1] = share;
  });
}

}  // namespace geirs
