#include <sys/stat.h>

#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "addon/disk_job.hpp"
#include "disk/cube.hpp"
#include "disk/descriptor.hpp"

namespace geirs::addon {
namespace {

std::span<const std::byte> byteSpan(Napi::Value value) {
  const auto array = value.As<Napi::Uint8Array>();
  return std::as_bytes(std::span(array.Data(), array.ElementLength()));
}

Napi::Value fileStatus(Napi::Env env, const std::optional<files::Status>& status) {
  if (!status) return env.Undefined();
  Napi::Object object = toObject(env, {{"bytes", double(status->bytes)},
                                       {"inode", double(status->inode)},
                                       {"changedMs", status->changedMs},
                                       {"modifiedMs", status->modifiedMs}});
  object.Set("isFile", status->isFile);
  object.Set("isFolder", status->isFolder);
  object.Set("isExecutable", status->isExecutable);
  return object;
}

void exportDiskQueries(Napi::Object disk) {
  using Call = const Napi::CallbackInfo&;
  define(disk, "isIsolated", [](Call call) {
    return onDiskThread(call, [] {
      return [is = files::isIsolated()](Napi::Env env) { return Napi::Boolean::New(env, is); };
    });
  });
  define(disk, "inspect", [](Call call) {
    return onDiskThread(call, [paths = list(call[0], text)] {
      std::vector<std::optional<files::Status>> statuses;
      for (const std::string& path : paths) statuses.push_back(files::inspect(path));
      return [statuses](Napi::Env env) {
        std::vector<Napi::Value> objects;
        for (const auto& status : statuses) objects.push_back(fileStatus(env, status));
        return toArray(env, objects);
      };
    });
  });
  define(disk, "list", [](Call call) {
    return onDiskThread(call, [folder = text(call[0]), prefix = text(call[1])] {
      return [listing = files::list(folder, prefix)](Napi::Env env) {
        Napi::Object object = toObject(env, {{"entries", double(listing.entries)}});
        object.Set("names", listing.names);
        return object;
      };
    });
  });
  define(disk, "freeBytes", [](Call call) {
    return onDiskThread(call, [path = text(call[0])] { return double(files::freeBytes(path)); });
  });
  define(disk, "requireWritable", [](Call call) {
    return onDiskThread(call,
                        [path = text(call[0])] { checked(access(path.c_str(), W_OK | X_OK)); });
  });
  define(disk, "readEnd", [](Call call) {
    return onDiskThread(call, [path = text(call[0]), most = count(call[1])] {
      return [bytes = files::readEnd(path, most)](Napi::Env env) {
        return Napi::Buffer<std::byte>::Copy(env, bytes.data(), bytes.size());
      };
    });
  });
}

template <files::Naming kWay>
Napi::Value giveName(const Napi::CallbackInfo& call) {
  return onDiskThread(
      call, [from = text(call[0]), to = text(call[1])] { files::giveName(from, to, kWay); });
}

void exportDiskChanges(Napi::Object disk) {
  using Call = const Napi::CallbackInfo&;
  define(disk, "write", [](Call call) {
    return onDiskThread(call,
                        [path = text(call[0]), bytes = byteSpan(call[1]), mode = integer(call[2]),
                         syncs = flag(call[3])] { files::write(path, bytes, mode, syncs); });
  });
  define(disk, "append", [](Call call) {
    return onDiskThread(call, [path = text(call[0]), bytes = byteSpan(call[1]),
                               full = count(call[2])] { files::append(path, bytes, full); });
  });
  define(disk, "syncFolder", [](Call call) {
    return onDiskThread(call, [path = text(call[0])] { files::syncFolder(path); });
  });
  define(disk, "makeFolder", [](Call call) {
    return onDiskThread(call, [path = text(call[0])] { checked(mkdir(path.c_str(), 0777)); });
  });
  define(disk, "remove", [](Call call) {
    return onDiskThread(call, [path = text(call[0])] { checked(unlink(path.c_str())); });
  });
  define(disk, "link", giveName<files::Naming::kLink>);
  define(disk, "renameUnlessTaken", giveName<files::Naming::kRenameUnlessTaken>);
  define(disk, "rename", giveName<files::Naming::kRename>);
}

void exportCubes(Napi::Object disk) {
  using Call = const Napi::CallbackInfo&;
  define(disk, "overwrite", [](Call call) {
    return onDiskThread(call,
                        [path = text(call[0]), offset = count(call[1]), bytes = byteSpan(call[2])] {
                          files::overwrite(path, offset, bytes);
                        });
  });
  define(disk, "writePlanes", [](Call call) {
    return onDiskThread(call, [path = text(call[0]), offset = count(call[1]),
                               planes = view<std::uint16_t>(call[2])] {
      files::writePlanes(path, offset, planes);
    });
  });
  define(disk, "readPlanes", [](Call call) {
    const Fields at = call[1];
    return onDiskThread(
        call, [path = text(call[0]), offset = count(at["offset"]), rows = count(at["rowStride"]),
               planes = count(at["planeStride"]), into = view<std::uint16_t>(call[2])] {
          files::readPlanes(path, offset, rows, planes, into);
        });
  });
}

}  // namespace

void exportDisk(Napi::Object exports) {
  const auto disk = Napi::Object::New(exports.Env());
  exportDiskQueries(disk);
  exportDiskChanges(disk);
  exportCubes(disk);
  exports.Set("disk", disk);
}

}  // namespace geirs::addon
