#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "shm/frame_buffer.hpp"
#include "shm/watcher.hpp"

namespace geirs::addon {
namespace {

// Lasts as long as the process, but does not keep it alive.
void watchSegment(const Napi::CallbackInfo& call) {
  const auto callback =
      Napi::ThreadSafeFunction::New(call.Env(), call[1].As<Napi::Function>(), "watch", 1, 1);
  callback.Unref(call.Env());
  // With one place in the queue, changes merge while JavaScript is busy.
  auto* watcher =
      new Watcher(fromHandle<Segment>(call[0]), [callback] { callback.NonBlockingCall(); });
  call.Env().AddCleanupHook([watcher] { delete watcher; });
}

}  // namespace

void exportSegments(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  const auto segmentOf = [](Call call) { return fromHandle<Segment>(call[0]); };

  define(exports, "createSegment", [](Call call) {
    auto segment = Segment::create(text(call[0]), count(call[1]));
    return segment ? toHandle(call.Env(), segment) : call.Env().Null();
  });
  define(exports, "openSegment", [](Call call) {
    const auto access = text(call[1]) == "write" ? Segment::Access::kWrite : Segment::Access::kRead;
    return toHandle(call.Env(), Segment::open(text(call[0]), access));
  });
  define(exports, "segmentOwner",
         [](Call call) { return Napi::Number::New(call.Env(), Segment::owner(text(call[0]))); });
  define(exports, "removeSegment", [](Call call) { Segment::remove(text(call[0])); });
  define(exports, "watchSegment", watchSegment);

  define(exports, "documentVersion", [=](Call call) {
    return Napi::Number::New(call.Env(), segmentOf(call)->header().document.version());
  });
  define(exports, "readDocument", [=](Call call) {
    return Napi::String::New(call.Env(), segmentOf(call)->header().document.read());
  });
  define(exports, "writeDocument", [=](Call call) {
    const auto segment = segmentOf(call);
    segment->requireWritable();
    segment->header().document.write(text(call[1]));
    segment->announceChange();
  });

  define(exports, "framesArrived", [=](Call call) {
    return Napi::Number::New(call.Env(), segmentOf(call)->header().framesArrived.load());
  });
  define(exports, "arrivalSeconds", [=](Call call) {
    const std::vector<double> times = arrivalSeconds(*segmentOf(call));
    auto array = Napi::Float64Array::New(call.Env(), times.size());
    std::copy(times.begin(), times.end(), array.Data());
    return array;
  });
}

}  // namespace geirs::addon
