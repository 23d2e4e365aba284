#include <malloc.h>

#include "addon/bindings.hpp"
#include "fits/handle.hpp"

static Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  if (!fits_is_reentrant()) {
    throw Napi::Error::New(env,
                           "this cfitsio lacks thread safety, and would crash; take your system's, "
                           "or build it with --enable-reentrant");
  }
#ifdef M_ARENA_MAX
  // Our threads are short-lived. With an arena each, freed memory piles up in all of them.
  mallopt(M_ARENA_MAX, 2);
#endif
  geirs::addon::exportSegments(exports);
  geirs::addon::exportAcquisition(exports);
  geirs::addon::exportMacie(exports);
  geirs::addon::exportReducer(exports);
  geirs::addon::exportDestripe(exports);
  geirs::addon::exportFits(exports);
  geirs::addon::exportDisk(exports);
  return exports;
}

NODE_API_MODULE(geirs, initialise)
