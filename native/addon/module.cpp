#include "addon/bindings.hpp"

static Napi::Object initialise(Napi::Env, Napi::Object exports) {
  geirs::addon::exportSegments(exports);
  geirs::addon::exportAcquisition(exports);
  geirs::addon::exportReducer(exports);
  geirs::addon::exportFits(exports);
  return exports;
}

NODE_API_MODULE(geirs, initialise)
