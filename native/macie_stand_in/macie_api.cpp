// A stand-in for libMACIE.so, with the real library's binary interface. It hands every call to
// `geirs emulate`, which listens on the loopback port GEIRS_MACIE_EMULATOR: a line of the name and
// the arguments, answered by a value, a number of bytes, and those bytes. A value of -1 is a
// failure, and the bytes are then its text. It ends the process where the real library does.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <sstream>
#include <string>
#include <utility>

namespace {

using Handle = unsigned long;
using Mask = std::uint8_t;
using Word = std::uint16_t;

int emulator = -1;
std::string bytes, lastError;
bool hasFoundCard = false, hasLostCard = false, hasLoadedFirmware = false, isScienceOpen = false;

bool connectToEmulator() {
  const char* port = std::getenv("GEIRS_MACIE_EMULATOR");
  sockaddr_in address{AF_INET, htons(port ? std::atoi(port) : 0), {htonl(INADDR_LOOPBACK)}};
  emulator = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const int on = 1;
  setsockopt(emulator, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return port && connect(emulator, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0;
}

bool receive(void* to, std::size_t count) {
  return count == 0 || recv(emulator, to, count, MSG_WAITALL) == ssize_t(count);
}

template <typename... Arguments>
std::int64_t ask(const char* name, Arguments... arguments) {
  std::ostringstream request;
  request << name;
  ((request << ' ' << arguments), ...);
  request << '\n';
  const std::string line = request.str();
  std::int64_t head[2];
  if ((emulator >= 0 || connectToEmulator()) &&
      send(emulator, line.data(), line.size(), MSG_NOSIGNAL) > 0 && receive(head, sizeof head)) {
    bytes.resize(head[1]);
    if (receive(bytes.data(), bytes.size())) {
      if (head[0] < 0) lastError = bytes;
      return head[0];
    }
  }
  close(emulator);
  emulator = -1;
  lastError = "no response from the card";
  return -1;
}

int statusOf(std::int64_t value) { return value < 0; }
std::int64_t orZero(std::int64_t value) { return std::max<std::int64_t>(value, 0); }

int readScience(const char* name, Handle handle, long words, Word* to) {
  if (ask(name, handle, words) < 0) return 0;
  std::memcpy(to, bytes.data(), bytes.size());
  return bytes.size() / sizeof(Word);
}

int closeScience(const char* name, Handle handle) {
  if (!std::exchange(isScienceOpen, false)) std::raise(SIGSEGV);
  return statusOf(ask(name, handle));
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

// The real library has a cfitsio of its own, whose calls must not reach another.
[[gnu::noinline, gnu::weak]] float ffvers(float* version) { return *version = 0.5f; }

int MACIE_Init() {
  float version;
  lastError = "another cfitsio has taken the place of the library's own";
  return ffvers(&version) != 0.5f;
}
float MACIE_LibVersion() { return 5.3f; }
const char* MACIE_Error() { return lastError.c_str(); }

int MACIE_CheckInterfaces(Word port, std::uint8_t* addresses, Word count, Word* found,
                          void** records) {
  alignas(2) static char record[240];
  char address[INET_ADDRSTRLEN] = "search";
  if (count > 0) inet_ntop(AF_INET, addresses, address, sizeof address);
  *found = orZero(ask("CheckInterfaces", port, address));
  if (*found) bytes.copy(record, sizeof record);
  *records = record;
  if (!*found && hasLostCard) std::abort();
  hasLostCard = hasFoundCard && !*found;
  hasFoundCard |= *found;
  return !*found;
}
Handle MACIE_GetHandle(Word serialNumber, int connection) {
  return orZero(ask("GetHandle", serialNumber, connection));
}
int MACIE_ClosePort(Handle handle) { return statusOf(ask("ClosePort", handle)); }
Mask MACIE_GetAvailableMACIEs(Handle handle) { return orZero(ask("GetAvailableMACIEs", handle)); }
Mask MACIE_GetAvailableASICs(Handle handle, int) {
  return hasLoadedFirmware ? orZero(ask("GetAvailableASICs", handle)) : 0;
}

int MACIE_loadMACIEFirmware(Handle handle, Mask, bool isFirstSlot, std::uint32_t* signature) {
  const auto value = ask("loadMACIEFirmware", handle, isFirstSlot);
  *signature = value;
  hasLoadedFirmware |= value >= 0;
  return statusOf(value);
}
int MACIE_DownloadMACIEFile(Handle handle, Mask, const char* path) {
  return statusOf(ask("DownloadMACIEFile", handle, path));
}
int MACIE_DownloadASICFile(Handle handle, Mask, const char* path, bool) {
  return statusOf(ask("DownloadASICFile", handle, path));
}
int MACIE_WriteASICReg(Handle handle, Mask, Word address, std::uint32_t value, bool) {
  return statusOf(ask("WriteASICReg", handle, address, value));
}
int MACIE_ReadASICReg(Handle handle, Mask, Word address, std::uint32_t* to, bool, bool) {
  const auto value = ask("ReadASICReg", handle, address);
  *to = value;
  return statusOf(value);
}
int MACIE_ResetErrorCounters(Handle handle, Mask) {
  return statusOf(ask("ResetErrorCounters", handle));
}
int MACIE_GetErrorCounters(Handle handle, Mask, Word* to) {
  if (ask("GetErrorCounters", handle) < 0) return 1;
  std::memcpy(to, bytes.data(), bytes.size());
  return 0;
}

int MACIE_GetTelemetryAll(Handle handle, Mask, float* to) {
  if (ask("GetTelemetryAll", handle) < 0) return 1;
  std::memcpy(to, bytes.data(), bytes.size());
  return 0;
}

int MACIE_ConfigureGigeScienceInterface(Handle handle, Mask, Word mode, int, Word, int* kibibytes) {
  isScienceOpen = (*kibibytes = ask("ConfigureGigeScienceInterface", handle, mode, 1)) >= 0;
  return !isScienceOpen;
}
int MACIE_ConfigureUSBScienceInterface(Handle handle, Mask, Word mode, int words, short buffers) {
  isScienceOpen = ask("ConfigureUSBScienceInterface", handle, mode, words, buffers) >= 0;
  return !isScienceOpen;
}
unsigned long MACIE_AvailableScienceData(Handle handle) {
  return orZero(ask("AvailableScienceData", handle));
}
int MACIE_ReadGigeScienceData(Handle handle, Word, long words, Word* to) {
  return readScience("ReadGigeScienceData", handle, words, to);
}
int MACIE_ReadUSBScienceData(Handle handle, Word, long words, Word* to) {
  return readScience("ReadUSBScienceData", handle, words, to);
}
int MACIE_CloseGigeScienceInterface(Handle handle, Mask) {
  return closeScience("CloseGigeScienceInterface", handle);
}
int MACIE_CloseUSBScienceInterface(Handle handle, Mask) {
  return closeScience("CloseUSBScienceInterface", handle);
}

}  // extern "C"
