#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

// Our own view of Markury's libMACIE.so, versions 5.1 to 5.3 on x86-64.
namespace geirs::macie {

struct CardRecord {
  std::uint16_t serialNumber;
  bool hasSerialLine, hasEthernet, hasUsb;
  std::array<std::uint8_t, 4> address;
  std::uint16_t ethernetSpeed;
  char serialPort[10], usbSerial[16], firmware[2][100];
  std::uint16_t usbSpeed;
};
static_assert(offsetof(CardRecord, firmware) == 38 && sizeof(CardRecord) == 240);

// The library, and through it the first ASIC on one card. Every call may block, and throws the
// library's own text when it fails. Use it from one thread.
class Card {
 public:
  // Loaded for good: a library with threads of its own cannot be unloaded safely.
  explicit Card(std::string path) : path_(std::move(path)) {}

  float libraryVersion();
  // Asks that address alone, and the USB bus. Without a list, the library would search the network.
  std::vector<CardRecord> find(std::array<std::uint8_t, 4> address, std::uint16_t port);
  void connect(std::uint16_t serialNumber, bool isUsb);
  void requireAnswer();
  // Frees the card for other programs.
  void disconnect();

  // Returns its signature.
  std::uint32_t loadFirmware(int slot);
  void downloadCardFile(const std::string& path);
  void downloadMicrocode(const std::string& path);
  // Works only in a process that has loaded the firmware.
  bool findAsic();
  std::uint32_t read(std::uint16_t address);
  void write(std::uint16_t address, std::uint32_t value);
  void resetErrorCounters();
  std::vector<std::uint16_t> errorCounters();
  std::vector<float> telemetry();

  // Returns the socket's buffer in KiB; 0 on USB, which alone uses the two arguments.
  int openScience(int wordsPerBuffer, int buffers);
  std::size_t availableWords();
  // Returns how many were read.
  int readWords(std::span<std::uint16_t> words);
  // Does nothing if it is not open.
  void closeScience();

 private:
  using Handle = unsigned long;
  using Status = std::uint32_t;

  void load();
  template <typename Result, typename... Arguments>
  Result call(const std::string& name, Arguments... arguments);
  template <typename... Arguments>
  void demand(const std::string& name, Arguments... arguments);
  [[noreturn]] void fail(const std::string& name);
  std::string interface() const { return isUsb_ ? "USB" : "Gige"; }

  std::string path_;
  void* library_ = nullptr;
  Handle handle_ = 0;
  bool isUsb_ = false, isScienceOpen_ = false;
};

}  // namespace geirs::macie
