#include <map>

#include "addon/background.hpp"
#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "core/huge_pages.hpp"
#include "core/parallel.hpp"
#include "reduce/pixel_tools.hpp"
#include "reduce/reducer.hpp"

namespace geirs::addon {
namespace {

Recipe recipe(Fields from) {
  static const std::map<std::string, Estimator> kEstimators{{"frame", Estimator::kFrame},
                                                            {"difference", Estimator::kDifference},
                                                            {"fowler", Estimator::kFowler},
                                                            {"fit", Estimator::kLineFit}};
  return {.estimator = kEstimators.at(text(from["estimator"])),
          .readsPerCycle = count(from["readsPerCycle"]),
          .sumCycles = flag(from["sumCycles"]),
          .skip = count(from["skip"]),
          .saturationAdu = number(from["saturationAdu"]),
          .stepAdu = number(from["stepAdu"])};
}

}  // namespace

void exportReducer(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  define(exports, "reduce", [](Call call) {
    return inBackground(call, [frames = view<std::uint16_t>(call[0]), how = recipe(call[1]),
                               images = view<std::int32_t>(call[2])] {
      return reduce(frames, how, images, usableCores());
    });
  });
  define(exports, "adviseHugePages", [](Call call) {
    auto memory = call[0].As<Napi::TypedArray>().ArrayBuffer();
    adviseHugePages({static_cast<const std::byte*>(memory.Data()), memory.ByteLength()});
  });
  define(exports, "copyPixels", [](Call call) {
    return inBackground(call,
                        [from = anyView(call[0]), to = anyView(call[1])] { copyPixels(from, to); });
  });
  define(exports, "roundToAdu", [](Call call) {
    return inBackground(call, [image = view<std::int32_t>(call[0]), step = number(call[1])] {
      roundToAdu(image, step);
    });
  });
  define(exports, "countAbove", [](Call call) {
    return inBackground(call, [frames = view<std::uint16_t>(call[0]), limit = integer(call[1])] {
      return double(countAbove(frames, limit));
    });
  });
  define(exports, "quantiles", [](Call call) {
    return inBackground(call, [pixels = anyView(call[0]), fractions = list(call[1], number)] {
      return
          [values = quantiles(pixels, fractions)](Napi::Env env) { return toArray(env, values); };
    });
  });
}

}  // namespace geirs::addon
