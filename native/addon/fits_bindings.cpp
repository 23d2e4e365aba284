#include <map>

#include "addon/background.hpp"
#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "addon/disk_job.hpp"
#include "fits/placed_file.hpp"
#include "fits/reader.hpp"
#include "fits/writer.hpp"

namespace geirs::addon {
namespace {

HduPlan hduPlan(Fields from) {
  static const std::map<std::string, int> kImageTypes{{"uint8", BYTE_IMG},
                                                      {"uint16", USHORT_IMG},
                                                      {"int32", LONG_IMG},
                                                      {"float32", FLOAT_IMG},
                                                      {"float64", DOUBLE_IMG}};
  return {.imageType = kImageTypes.at(text(from["pixelType"])),
          .axes = list(from["axes"], [](Napi::Value length) { return long(count(length)); }),
          .records = list(from["records"], text),
          .compress = flag(from["compress"])};
}

Napi::Value describedHdus(Napi::Env env, const std::vector<HduInfo>& hdus) {
  std::vector<Napi::Object> objects;
  for (const HduInfo& hdu : hdus) {
    Napi::Object& object = objects.emplace_back(Napi::Object::New(env));
    object.Set("axes", toArray(env, hdu.axes));
    object.Set("unsigned16", hdu.unsigned16);
    object.Set("headerStart", double(hdu.headerStart));
    object.Set("dataStart", double(hdu.dataStart));
    object.Set("end", double(hdu.end));
    object.Set("records", toArray(env, hdu.records));
  }
  return toArray(env, objects);
}

// A file stays on one disk thread from its creation on, since only that has its descriptor.
template <typename File>
class FileThread {
 public:
  using Writer = std::optional<File>;

  FileThread() {
    if (backgroundGivesWay) thread_->post(giveWay);
  }
  ~FileThread() {
    thread_->post([writer = writer_] { writer->reset(); });
  }

  template <typename Work>
  Napi::Value run(const Napi::CallbackInfo& call, Work work) {
    return DiskJob::start(call, *thread_,
                          givingOutcome([work, writer = writer_] { return work(*writer); }));
  }

 private:
  std::shared_ptr<TaskThread> thread_ = newDiskThread();
  std::shared_ptr<Writer> writer_ = std::make_shared<Writer>();
};

void exportWriter(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  using WriterThread = FileThread<FitsWriter>;
  using Writer = WriterThread::Writer;
  define(exports, "newFitsWriter",
         [](Call call) { return toHandle(call.Env(), std::make_shared<WriterThread>()); });
  define(exports, "createFits", [](Call call) {
    return fromHandle<WriterThread>(call[0])->run(
        call, [path = text(call[1]), checksums = flag(call[2])](Writer& writer) {
          writer.emplace(path, checksums);
        });
  });
  define(exports, "beginHdu", [](Call call) {
    return fromHandle<WriterThread>(call[0])->run(
        call, [plan = hduPlan(call[1])](Writer& writer) { writer.value().beginHdu(plan); });
  });
  define(exports, "writePixels", [](Call call) {
    return fromHandle<WriterThread>(call[0])->run(
        call, [pixels = anyView(call[1])](Writer& writer) { writer.value().write(pixels); });
  });
  define(exports, "copyInFileOrder", [](Call call) {
    auto to = call[1].As<Napi::Uint8Array>();
    return inBackground(call,
                        [pixels = anyView(call[0]), room = std::span(to.Data(), to.ByteLength())] {
                          copyInFileOrder(pixels, std::as_writable_bytes(room));
                        });
  });
  define(exports, "finishFits", [](Call call) {
    return takeFromHandle<WriterThread>(call[0])->run(
        call, [syncs = flag(call[1])](Writer& writer) { writer.value().close(syncs); });
  });
  define(exports, "abandonFits", [](Call call) {
    return takeFromHandle<WriterThread>(call[0])->run(call, [](Writer& writer) { writer.reset(); });
  });
}

void exportPlacedFile(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  using Thread = FileThread<PlacedFile>;
  using File = Thread::Writer;
  define(exports, "newPlacedFile",
         [](Call call) { return toHandle(call.Env(), std::make_shared<Thread>()); });
  define(exports, "createPlacedFile", [](Call call) {
    return fromHandle<Thread>(call[0])->run(
        call, [path = text(call[1])](File& file) { file.emplace(path); });
  });
  define(exports, "placeBytes", [](Call call) {
    auto from = call[1].As<Napi::Uint8Array>();
    return fromHandle<Thread>(call[0])->run(
        call, [bytes = std::span(from.Data(), from.ByteLength()), at = count(call[2])](File& file) {
          file.value().placeBytes(std::as_bytes(bytes), at);
        });
  });
  define(exports, "placePixels", [](Call call) {
    return fromHandle<Thread>(call[0])->run(
        call, [pixels = anyView(call[1]), at = count(call[2])](File& file) {
          file.value().placePixels(pixels, at);
        });
  });
  define(exports, "syncPlacedFile", [](Call call) {
    return fromHandle<Thread>(call[0])->run(call, [](File& file) { file.value().sync(); });
  });
  define(exports, "closePlacedFile", [](Call call) {
    return takeFromHandle<Thread>(call[0])->run(call, [](File& file) { file.value().close(); });
  });
}

void exportReader(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  define(exports, "openFits", [](Call call) {
    return inBackground(call, [path = text(call[0]), name = text(call[1])] {
      auto reader = std::make_shared<FitsReader>(path, name);
      return [reader](Napi::Env env) { return toHandle(env, reader); };
    });
  });
  define(exports, "describeFits", [](Call call) {
    return inBackground(call, [reader = fromHandle<FitsReader>(call[0])] {
      return [hdus = reader->describe()](Napi::Env env) { return describedHdus(env, hdus); };
    });
  });
  define(exports, "readPixels", [](Call call) {
    const Fields where = call[1];
    return inBackground(call,
                        [reader = fromHandle<FitsReader>(call[0]), hdu = integer(where["hdu"]),
                         plane = count(where["plane"]), row = count(where["row"]),
                         into = anyView(call[2])] { reader->read(hdu, plane, row, into); });
  });
  define(exports, "closeFits", [](Call call) { takeFromHandle<FitsReader>(call[0]); });
}

}  // namespace

void exportFits(Napi::Object exports) {
  exportWriter(exports);
  exportPlacedFile(exports);
  exportReader(exports);
}

}  // namespace geirs::addon
