#include <malloc.h>

#include "addon/bindings.hpp"

static Napi::Object initialise(Napi::Env, Napi::Object exports) {
#ifdef M_ARENA_MAX
  // Our threads are short-lived. With an arena each, freed memory piles up in all of them.
  mallopt(M_ARENA_MAX, 2);
#endif
  geirs::addon::exportSegments(exports);
  geirs::addon::exportAcquisition(exports);
  geirs::addon::exportMacie(exports);
  geirs::addon::exportReducer(exports);
  geirs::addon::exportFits(exports);
  geirs::addon::exportDisk(exports);
  return exports;
}

NODE_API_MODULE(geirs, initialise)
