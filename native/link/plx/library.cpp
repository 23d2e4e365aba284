#include "link/plx/library.hpp"

#include <dlfcn.h>

#include <cstdio>
#include <stdexcept>

namespace geirs::plx {

Library::Library(const std::string& path) {
  void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!handle) {
    throw std::runtime_error("cannot load the PLX library (" + std::string(dlerror()) +
                             "); set GEIRS_PLX_LIB. SDK 7.25 builds only PlxApi.a, and "
                             "docs/hardware.md says how to make a PlxApi.so of it");
  }
  const auto bind = [&]<typename Function>(Function*& function, const std::string& name) {
    function = reinterpret_cast<Function*>(dlsym(handle, ("PlxPci_" + name).c_str()));
    if (!function) throw std::runtime_error(path + " has no function PlxPci_" + name);
  };
  Status (*apiVersion)(std::uint8_t*, std::uint8_t*, std::uint8_t*);
  bind(apiVersion, "ApiVersion");
  std::uint8_t major = 0, minor = 0, revision = 0;
  apiVersion(&major, &minor, &revision);
  version = std::to_string(major) + "." + std::to_string(minor) + std::to_string(revision);
  if (major * 100 + minor * 10 + revision < 725) {
    throw std::runtime_error("the PLX library has version " + version +
                             "; 7.25 or later is needed");
  }
  bind(deviceFind, "DeviceFind");
  bind(deviceOpen, "DeviceOpen");
  bind(deviceClose, "DeviceClose");
  bind(barMap, "PciBarMap");
  bind(barUnmap, "PciBarUnmap");
  bind(channelOpen, "DmaChannelOpen");
  bind(transfer, "DmaTransferUserBuffer");
  bind(control, "DmaControl");
  bind(status, "DmaStatus");
  bind(channelClose, "DmaChannelClose");
}

void require(Status status, const std::string& what) {
  if (status == Status::kOk) return;
  char code[32];
  std::snprintf(code, sizeof code, "PLX status 0x%X", unsigned(status));
  const char* reason = status == Status::kNoDriver
                           ? "the kernel module is missing or of another version"
                       : status == Status::kInUse ? "another program is using it"
                                                  : code;
  throw std::runtime_error("cannot " + what + ": " + reason);
}

}  // namespace geirs::plx
