#pragma once

#include "reduce/light_fit.hpp"

namespace geirs {

// Finds what bends a ramp, leaves it out and fits the rest. Under steady light, its cost does not
// grow with the number of jumps. Use one per thread.
class JumpSearch {
 public:
  static constexpr std::size_t kAbreast = LightFit::kAbreast;

  struct Hit {
    std::size_t lane, step;
    float sigmas;
  };

  std::size_t room() const { return kAbreast - waiting_; }
  // Copies these lanes, for which there must be room. Suspects are rare, so they wait for company.
  void admit(const RampGroup& group, std::span<const std::size_t> lanes);
  // Leaves these differences out of a waiting ramp.
  void cut(std::size_t lane, int from, int to) { cuts_.push_back({lane, from, to}); }
  // Gives the slopes of the waiting ramps, in the order in which they came.
  void run(std::span<const double> times, const NoiseModel& noise, std::size_t skip,
           float jumpSigma, const LightCurve& light, Estimates& result);

  // Of the last run: a ramp's reads before its well filled, and the hits that reach other pixels.
  std::size_t readsBeforeFull(std::size_t lane) const { return readsBeforeFull_[lane]; }
  std::span<const Hit> hits(const Estimates& result);

 private:
  struct Cut {
    std::size_t lane;
    int from, to;
  };

  void findWells(std::size_t count, std::span<const double> times, const NoiseModel& noise,
                 float jumpSigma, const LightCurve& light);

  DifferenceChain<kAbreast> chain_;
  LightFit lightFit_;
  std::vector<Cut> cuts_;
  std::vector<Hit> hits_;
  std::vector<Lanes<float, kAbreast>> scratch_;
  Lanes<std::int32_t, kAbreast> readsBeforeFull_{};
  std::vector<Lanes<float, kAbreast>> samples_;
  Lanes<float, kAbreast> readVariances_{};
  std::size_t waiting_ = 0;
};

}  // namespace geirs
