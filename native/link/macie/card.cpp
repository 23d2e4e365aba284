#include "link/macie/card.hpp"

#include <dlfcn.h>

#include <stdexcept>
#include <utility>

namespace geirs::macie {
namespace {

// A mask for the first card, or the first ASIC.
constexpr std::uint8_t kFirst = 1;
constexpr int kUsb = 1, kEthernet = 2;
constexpr std::uint16_t kSixteenBitWords = 0, kSciencePort = 42037, kReadTimeoutMs = 2000;
constexpr std::size_t kErrorCounters = 33, kTelemetryValues = 79;

// The loader's text begins with the name of the file that it could not load.
std::string whyNotLoaded(const std::string& path, const std::string& reason) {
  const std::string file = reason.substr(0, reason.find(": "));
  if (file.ends_with(path) || reason.find("cannot open") == std::string::npos)
    return "cannot load the MACIE library (" + reason + "); set GEIRS_MACIE_LIB";
  return "the MACIE library needs " + file +
         ", which cannot be found; put the folder of the vendor's libraries in LD_LIBRARY_PATH";
}

}  // namespace

// The library brings an old cfitsio. Node loads our addon as privately as we load the library, so
// neither sees the other's symbols.
void Card::load() {
  if (library_) return;
  library_ = dlopen(path_.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!library_) throw std::runtime_error(whyNotLoaded(path_, dlerror()));
  try {
    demand("Init");
  } catch (...) {
    library_ = nullptr;
    throw;
  }
}

// The arguments must have exactly the types that the library declares.
template <typename Result, typename... Arguments>
Result Card::call(const std::string& name, Arguments... arguments) {
  load();
  void* function = dlsym(library_, ("MACIE_" + name).c_str());
  if (!function) throw std::runtime_error(path_ + " has no function MACIE_" + name);
  return reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...);
}

template <typename... Arguments>
void Card::demand(const std::string& name, Arguments... arguments) {
  if (call<Status>(name, arguments...) != 0) fail(name);
}

void Card::fail(const std::string& name) {
  const char* reason = call<const char*>("Error");
  throw std::runtime_error("MACIE_" + name + " failed: " + (reason ? reason : "no reason given"));
}

float Card::libraryVersion() { return call<float>("LibVersion"); }

std::vector<CardRecord> Card::find(std::array<std::uint8_t, 4> address, std::uint16_t port) {
  std::uint16_t count = 0;
  CardRecord* records = nullptr;
  const auto status =
      call<Status>("CheckInterfaces", port, address.data(), std::uint16_t{1}, &count, &records);
  return {records, records + (status == 0 && records ? count : 0)};
}

void Card::connect(std::uint16_t serialNumber, bool isUsb) {
  isUsb_ = isUsb;
  handle_ = call<Handle>("GetHandle", serialNumber, isUsb ? kUsb : kEthernet);
  if (handle_ == 0) fail("GetHandle");
}

void Card::requireAnswer() {
  if (!(call<std::uint8_t>("GetAvailableMACIEs", handle_) & kFirst)) fail("GetAvailableMACIEs");
}

void Card::disconnect() {
  try {
    closeScience();
  } catch (const std::runtime_error&) {
    // A card that has gone cannot be told.
  }
  if (handle_ != 0) call<Status>("ClosePort", handle_);
  handle_ = 0;
}

std::uint32_t Card::loadFirmware(int slot) {
  std::uint32_t signature = 0;
  demand("loadMACIEFirmware", handle_, kFirst, slot == 1, &signature);
  return signature;
}

void Card::downloadCardFile(const std::string& path) {
  demand("DownloadMACIEFile", handle_, kFirst, path.c_str());
}

void Card::downloadMicrocode(const std::string& path) {
  demand("DownloadASICFile", handle_, kFirst, path.c_str(), true);
}

bool Card::findAsic() { return call<std::uint8_t>("GetAvailableASICs", handle_, 0) & kFirst; }

std::uint32_t Card::read(std::uint16_t address) {
  std::uint32_t value = 0;
  demand("ReadASICReg", handle_, kFirst, address, &value, false, true);
  return value;
}

void Card::write(std::uint16_t address, std::uint32_t value) {
  demand("WriteASICReg", handle_, kFirst, address, value, true);
}

void Card::resetErrorCounters() { demand("ResetErrorCounters", handle_, kFirst); }

std::vector<std::uint16_t> Card::errorCounters() {
  std::vector<std::uint16_t> counters(kErrorCounters);
  demand("GetErrorCounters", handle_, kFirst, counters.data());
  return counters;
}

std::vector<float> Card::telemetry() {
  std::vector<float> values(kTelemetryValues);
  demand("GetTelemetryAll", handle_, kFirst, values.data());
  return values;
}

int Card::openScience(int wordsPerBuffer, int buffers) {
  closeScience();
  const std::string name = "Configure" + interface() + "ScienceInterface";
  int socketKibibytes = 0;
  if (isUsb_)
    demand(name, handle_, kFirst, kSixteenBitWords, wordsPerBuffer, std::int16_t(buffers));
  if (!isUsb_) demand(name, handle_, kFirst, kSixteenBitWords, 0, kSciencePort, &socketKibibytes);
  isScienceOpen_ = true;
  return socketKibibytes;
}

std::size_t Card::availableWords() {
  return call<unsigned long>("AvailableScienceData", handle_) / sizeof(std::uint16_t);
}

int Card::readWords(std::span<std::uint16_t> words) {
  const std::string name = "Read" + interface() + "ScienceData";
  const int count = call<int>(name, handle_, kReadTimeoutMs, long(words.size()), words.data());
  if (count <= 0) fail(name);
  return count;
}

// The library crashes if it is not open, so even a close that has failed is not repeated.
void Card::closeScience() {
  if (std::exchange(isScienceOpen_, false))
    demand("Close" + interface() + "ScienceInterface", handle_, kFirst);
}

}  // namespace geirs::macie
