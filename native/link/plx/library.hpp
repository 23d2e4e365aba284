#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

// Our own view of Broadcom's PlxApi.so. The layouts hold for SDK 7.25 to 9.81 on x86-64.
namespace geirs::plx {

enum class Status : std::uint32_t {
  kOk = 0x200,
  kNoDriver = 0x204,
  kInvalidObject = 0x205,
  kInvalidAccess = 0x20B,
  kComplete = 0x20F,
  kInProgress = 0x211,
  kInUse = 0x215,
};

#pragma pack(push, 4)
// Both are larger than in any SDK, whose sizes differ.
struct Key {
  std::uint8_t before[8];
  std::uint16_t vendor, device;
  std::uint8_t between[6];
  std::uint16_t chip;
  std::uint8_t after[108];
};
struct alignas(8) Device {
  std::byte opaque[1024];
};
struct Transfer {
  std::uint64_t userAddress;
  std::uint8_t unused[24];
  std::uint32_t localAddress, byteCount;
  std::uint8_t direction, flags, padding[2];
};
struct Properties {
  std::uint8_t unused[8];
  std::uint32_t bits;
};
#pragma pack(pop)
static_assert(offsetof(Key, chip) == 18 && sizeof(Key) == 128);
static_assert(offsetof(Transfer, direction) == 40 && sizeof(Transfer) == 44);
static_assert(sizeof(Properties) == 12);

inline constexpr std::uint8_t kLocalToPci = 1;
inline constexpr int kAbort = 3;

// Loaded for good: a library with threads of its own cannot be unloaded safely.
struct Library {
  // Throws if it cannot be loaded, or is older than the layouts above.
  explicit Library(const std::string& path);

  Status (*deviceFind)(Key*, std::uint16_t);
  Status (*deviceOpen)(Key*, Device*);
  Status (*deviceClose)(Device*);
  Status (*barMap)(Device*, std::uint8_t, void**);
  Status (*barUnmap)(Device*, void**);
  Status (*channelOpen)(Device*, std::uint8_t, Properties*);
  Status (*transfer)(Device*, std::uint8_t, Transfer*, std::uint64_t);
  Status (*control)(Device*, std::uint8_t, int);
  Status (*status)(Device*, std::uint8_t);
  Status (*channelClose)(Device*, std::uint8_t);
  std::string version;
};

void require(Status status, const std::string& what);

}  // namespace geirs::plx
