#include "addon/background.hpp"
#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "core/parallel.hpp"
#include "destripe/destripe.hpp"

namespace geirs::addon {

void exportDestripe(Napi::Object exports) {
  define(exports, "destripe", [](const Napi::CallbackInfo& call) {
    const Fields from = call[0];
    const stripes::Field field{.image = viewOfEither<std::int32_t, float>(from["image"]),
                               .stepAdu = number(from["stepAdu"]),
                               .errors = maybe(from["errors"], view<float>),
                               .subtracted = maybe(from["subtracted"], view<float>),
                               .chip = rect(from["chip"]),
                               .slowAlongX = maybe(from["slowAlongX"], flag),
                               .channelWidth = maybe(from["channelWidth"], integer),
                               .references = list(from["references"], rect),
                               .resetWindows = list(from["resetWindows"], rect),
                               .mask = maybe(from["mask"], view<float>)};
    return inBackground(call, [field] {
      return [outcome = stripes::destripe(field, usableCores())](Napi::Env env) {
        return toObject(env, {{"used", outcome.used},
                              {"inLitLines", outcome.inLitLines},
                              {"inWideLight", outcome.inWideLight}});
      };
    });
  });
}

}  // namespace geirs::addon
