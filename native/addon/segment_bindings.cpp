#include <sys/file.h>
#include <sys/socket.h>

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

Segment::Access accessOf(Napi::Value value) {
  return text(value) == "write" ? Segment::Access::kWrite : Segment::Access::kRead;
}

// Calls use(document) for the one that the first two arguments name.
template <typename Use>
auto withDocument(const Napi::CallbackInfo& call, Use use) {
  const auto segment = fromHandle<Segment>(call[0]);
  if (text(call[1]) == "header") return use(segment->header().document);
  if (segment->payload().size() < sizeof(LedgerDocument)) {
    throw std::length_error("this shared memory holds no ledger");
  }
  return use(*reinterpret_cast<LedgerDocument*>(segment->payload().data()));
}

// Two questions about descriptors that Node cannot ask.
void exportDescriptorCalls(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  define(exports, "tryLock", [](Call call) {
    const bool isTaken = flock(integer(call[0]), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    return Napi::Boolean::New(call.Env(), !isTaken);
  });
  define(exports, "peerProcess", [](Call call) {
    ucred peer{};
    socklen_t size = sizeof peer;
    getsockopt(integer(call[0]), SOL_SOCKET, SO_PEERCRED, &peer, &size);
    return Napi::Number::New(call.Env(), peer.pid);
  });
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
    return toHandle(call.Env(), Segment::open(text(call[0]), accessOf(call[1])));
  });
  define(exports, "reopenSegment", [](Call call) {
    return toHandle(call.Env(), Segment::reopen(integer(call[0]), accessOf(call[1])));
  });
  define(exports, "segmentDescriptor",
         [=](Call call) { return Napi::Number::New(call.Env(), segmentOf(call)->descriptor()); });
  define(exports, "reserveSegment", [=](Call call) { segmentOf(call)->reserve(count(call[1])); });
  define(exports, "restoreSegmentName",
         [=](Call call) { segmentOf(call)->restoreName(text(call[1])); });
  define(exports, "segmentOwner",
         [](Call call) { return Napi::Number::New(call.Env(), Segment::owner(text(call[0]))); });
  define(exports, "removeSegment", [](Call call) { Segment::remove(text(call[0])); });
  define(exports, "watchSegment", watchSegment);

  exportDescriptorCalls(exports);

  exports.Set("layoutVersion", SegmentHeader::kLayoutVersion);
  exports.Set("ledgerBytes", double(sizeof(LedgerDocument)));
  define(exports, "documentVersion", [](Call call) {
    return Napi::Number::New(call.Env(), withDocument(call, [](auto& it) { return it.version(); }));
  });
  define(exports, "readDocument", [](Call call) {
    return Napi::String::New(call.Env(), withDocument(call, [](auto& it) { return it.read(); }));
  });
  define(exports, "writeDocument", [=](Call call) {
    const auto segment = segmentOf(call);
    segment->requireWritable();
    withDocument(call, [&](auto& document) { document.write(text(call[2])); });
    segment->notifyWatchers();
  });

  define(exports, "framesArrived", [=](Call call) {
    return Napi::Number::New(call.Env(), segmentOf(call)->header().framesArrived.load());
  });
  define(exports, "framesBegun",
         [=](Call call) { return Napi::Number::New(call.Env(), framesBegun(*segmentOf(call))); });
  // For an exposure whose pixels are all elsewhere.
  define(exports, "publishTimes", [=](Call call) {
    const std::vector<double> times = list(call[1], number);
    FrameBuffer buffer(segmentOf(call), 0, times.size(), 0);
    buffer.clear();
    for (const double seconds : times) buffer.publish(seconds);
  });
  define(exports, "copyPayload", [=](Call call) {
    const auto payload = segmentOf(call)->payload();
    const std::size_t offset = count(call[1]);
    auto into = call[2].As<Napi::Uint8Array>();
    if (offset + into.ByteLength() > payload.size()) throw std::out_of_range("that is no frame");
    std::memcpy(into.Data(), payload.data() + offset, into.ByteLength());
  });
  define(exports, "arrivalSeconds", [=](Call call) {
    const std::vector<double> times = arrivalSeconds(*segmentOf(call), count(call[1]));
    auto array = Napi::Float64Array::New(call.Env(), times.size());
    std::copy(times.begin(), times.end(), array.Data());
    return array;
  });
}

}  // namespace geirs::addon
