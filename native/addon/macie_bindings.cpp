#include <cstring>

#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "addon/disk_job.hpp"
#include "link/macie/card.hpp"

namespace geirs::addon {
namespace {

// Nobody knows whether the library may be called from several threads, so it gets one of its own.
struct MacieThread {
  explicit MacieThread(std::string path) : card(std::move(path)) {}
  macie::Card card;
  TaskThread thread;
};

template <typename Work>
Napi::Value onCard(const Napi::CallbackInfo& call, Work work) {
  const auto self = fromHandle<MacieThread>(call[0]);
  return DiskJob::start(call, self->thread,
                        givingOutcome([self, work] { return work(self->card); }));
}

Napi::Value describeCard(Napi::Env env, const macie::CardRecord& record) {
  auto card = toObject(env, {{"serialNumber", record.serialNumber}});
  card.Set("hasEthernet", record.hasEthernet);
  card.Set("hasUsb", record.hasUsb);
  card.Set("address", toArray(env, std::vector<int>(record.address.begin(), record.address.end())));
  std::vector<std::string> slots;
  for (const auto& name : record.firmware) slots.emplace_back(name, strnlen(name, sizeof name));
  card.Set("firmware", toArray(env, slots));
  return card;
}

Napi::Value findMacies(const Napi::CallbackInfo& call) {
  return onCard(call, [parts = list(call[1], integer), port = integer(call[2])](macie::Card& card) {
    std::array<std::uint8_t, 4> address;
    for (std::size_t i = 0; i < address.size(); ++i) address[i] = parts.at(i);
    return [records = card.find(address, port)](Napi::Env env) -> Napi::Value {
      std::vector<Napi::Value> cards;
      for (const auto& record : records) cards.push_back(describeCard(env, record));
      return toArray(env, cards);
    };
  });
}

}  // namespace

void exportMacie(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  using macie::Card;
  auto calls = Napi::Object::New(exports.Env());
  exports.Set("macie", calls);
  // For a method whose arguments are made by those functions.
  const auto offer = [&](const char* name, auto method, auto... convert) {
    define(calls, name, [=](Call call) {
      [[maybe_unused]] std::size_t index = 0;
      return onCard(call, [method, arguments = std::tuple{convert(call[++index])...}](Card& card) {
        return std::apply(method, std::tuple_cat(std::tie(card), arguments));
      });
    });
  };
  define(exports, "openMacieLibrary", [](Call call) {
    return toHandle(call.Env(), std::make_shared<MacieThread>(text(call[0])));
  });
  define(calls, "find", findMacies);
  const auto offerList = [&](const char* name, auto method) {
    define(calls, name, [=](Call call) {
      return onCard(call, [method](Card& card) {
        return [values = (card.*method)()](Napi::Env env) -> Napi::Value {
          return toArray(env, values);
        };
      });
    });
  };
  offerList("errorCounters", &Card::errorCounters);
  offerList("telemetry", &Card::telemetry);
  offer("libraryVersion", &Card::libraryVersion);
  offer("connect", &Card::connect, integer, flag);
  offer("requireAnswer", &Card::requireAnswer);
  offer("disconnect", &Card::disconnect);
  offer("loadFirmware", &Card::loadFirmware, integer);
  offer("downloadCardFile", &Card::downloadCardFile, text);
  offer("downloadMicrocode", &Card::downloadMicrocode, text);
  offer("findAsic", &Card::findAsic);
  offer("read", &Card::read, integer);
  offer("write", &Card::write, integer, integer);
  offer("resetErrorCounters", &Card::resetErrorCounters);
  offer("openScience", &Card::openScience, integer, integer);
  offer("availableWords", &Card::availableWords);
  offer("readWords", &Card::readWords, wordsOf);
  offer("closeScience", &Card::closeScience);
}

}  // namespace geirs::addon
