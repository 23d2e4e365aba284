#pragma once

#include "reduce/difference_chain.hpp"
#include "reduce/light_curve.hpp"

namespace geirs {

// Fits ramps under light that changed, and leaves out their jumps. Each difference is
// rate x its light + steady x (its interval - its light), so a pixel may hold any mixture of the
// common light and a steady one. Use one per thread.
class LightFit {
 public:
  static constexpr std::size_t kAbreast = 32;
  using Chain = DifferenceChain<kAbreast>;
  using Floats = Chain::Floats;

  // Gives the mean rates. The chain holds the differences from `skip` on; jumps become NaN.
  void fit(Chain& chain, const LightCurve& light, std::size_t skip, float jumpSigma,
           Estimates& result);

  // What the backward sweep needs of each step of the forward one.
  struct Step {
    Floats inverse, link, common, steady, data;
  };

 private:
  std::vector<Step> steps_;
};

}  // namespace geirs
