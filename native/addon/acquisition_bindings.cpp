#include "addon/background.hpp"
#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "core/parallel.hpp"
#include "link/acquisition.hpp"
#include "link/data_generator.hpp"
#include "link/plx/plx_source.hpp"
#include "link/replay.hpp"
#include "link/simulator/simulator.hpp"
#include "link/unscrambler.hpp"

namespace geirs::addon {
namespace {

Point point(Fields from) { return {integer(from["x"]), integer(from["y"])}; }
Run run(Fields from) { return {integer(from["first"]), integer(from["count"])}; }
Channel channel(Fields from) {
  return {point(from["origin"]), point(from["fast"]), point(from["slow"])};
}

Scan scan(Fields from) {
  return {.channels = list(from["channels"], channel),
          .fibres = integer(from["fibres"]),
          .lineCount = integer(from["lineCount"]),
          .pixelCount = integer(from["pixelCount"]),
          .lines = list(from["lines"], run),
          .pixels = list(from["pixels"], run)};
}

Schedule schedule(Fields from) {
  return {list(from["frameEndSeconds"], number), count(from["cycles"]),
          number(from["cycleSeconds"]), number(from["speed"])};
}

Spot spot(Fields from) {
  return {number(from["x"]), number(from["y"]), number(from["sigmaX"]), number(from["sigmaY"]),
          number(from["electronsPerSecond"])};
}

SimulatedChip simulatedChip(Fields from) {
  return {number(from["gain"]), number(from["readNoiseElectrons"])};
}

Clouds clouds(Fields from) {
  return {number(from["share"]), number(from["fromSeconds"]), number(from["untilSeconds"])};
}

Telegraph telegraph(Fields from) {
  return {number(from["share"]), number(from["stepElectrons"]), number(from["staySeconds"])};
}

Simulation simulation(Fields from) {
  return {.seed = std::uint32_t(count(from["seed"])),
          .exposure = std::uint32_t(count(from["exposure"])),
          .ideal = flag(from["ideal"]),
          .flaws = maybe(from["flaws"], flag).value_or(false),
          .chips = list(from["chips"], simulatedChip),
          .referenceAreas = list(from["referenceAreas"], rect),
          .resetWindows = list(from["resetWindows"], rect),
          .backgroundElectronsPerSecond = number(from["backgroundElectronsPerSecond"]),
          .cosmicsPerSecond = number(from["cosmicsPerSecond"]),
          .spots = list(from["spots"], spot),
          .secondsSinceReset = list(from["secondsSinceReset"], number),
          .clouds = maybe(from["clouds"], clouds).value_or(Clouds{}),
          .telegraph = maybe(from["telegraph"], telegraph).value_or(Telegraph{}),
          .snowballsPerSecond = maybe(from["snowballs"], number).value_or(0),
          .spill = maybe(from["spill"], flag).value_or(false),
          .wellElectrons = float(maybe(from["wellElectrons"], number).value_or(INFINITY))};
}

ReplayPiece replayPiece(Fields from) { return {integer(from["hdu"]), rect(from["place"])}; }
ReplayFile replayFile(Fields from) {
  return {text(from["path"]), count(from["planes"]), list(from["pieces"], replayPiece)};
}

std::uint32_t word(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }
plx::RegisterWrite registerWrite(Fields from) {
  return {integer(from["bar"]), word(from["offset"]), word(from["value"])};
}

plx::Settings plxSettings(Fields from) {
  return {.libraryPath = text(from["libraryPath"]),
          .board = integer(from["board"]),
          .channels = list(from["channels"], integer),
          .propertyBits = word(from["propertyBits"]),
          .localAddress = word(from["localAddress"]),
          .writes = list(from["writes"], registerWrite),
          .marker = maybe(from["marker"], word),
          .interlaced = flag(from["interlaced"]),
          .mayHoldStaleWords = flag(from["mayHoldStaleWords"]),
          .graceSeconds = number(from["graceSeconds"])};
}

// Reads the settings here, and leaves the costly construction to the background.
std::function<std::unique_ptr<WordSource>(const Scan&)> sourceMaker(Napi::Value given,
                                                                    const Schedule& times = {}) {
  if (given.IsUndefined()) return [](const Scan&) { return nullptr; };
  const Fields from = given;
  const std::string kind = text(from["kind"]);
  if (kind == "simulator") {
    return [settings = simulation(from)](const Scan& walk) {
      return std::make_unique<Simulator>(walk, settings);
    };
  }
  if (kind == "plx") {
    return [times, settings = plxSettings(from)](const Scan& walk) {
      return std::make_unique<plx::PlxSource>(walk, times, settings);
    };
  }
  if (kind == "replay") {
    return [files = list(from["files"], replayFile)](const Scan& walk) {
      return std::make_unique<Replay>(walk, files);
    };
  }
  if (kind != "generator") throw std::invalid_argument("unknown source of words: " + kind);
  return [](const Scan& walk) { return std::make_unique<DataGenerator>(walk); };
}

Ring ring(Fields from) { return {count(from["places"]), number(from["patienceSeconds"])}; }

Napi::Value prepareAcquisition(const Napi::CallbackInfo& call) {
  const Fields from = call[1];
  return inBackground(call, [segment = fromHandle<Segment>(call[0]), walk = scan(from["scan"]),
                             regions = list(from["regions"], rect),
                             times = schedule(from["schedule"]), places = maybe(from["ring"], ring),
                             makeSource = sourceMaker(from["source"], schedule(from["schedule"]))] {
    auto acquisition = std::make_shared<Acquisition>(segment, walk, regions, times,
                                                     makeSource(walk), usableCores(), places);
    return [acquisition](Napi::Env env) { return toHandle(env, acquisition); };
  });
}

Napi::Value diagnosticsOf(Napi::Env env, const Acquisition& acquisition) {
  auto object = Napi::Object::New(env);
  for (const auto& [name, value] : acquisition.diagnostics()) object.Set(name, value);
  return object;
}

// A source on its own, for the emulator, which sends the words down its fibres.
struct LooseSource {
  Scan scan;
  std::unique_ptr<WordSource> source;
};

Napi::Value fillFrame(const Napi::CallbackInfo& call) {
  const auto loose = fromHandle<LooseSource>(call[0]);
  const Fields where = call[1];
  const std::size_t index = count(where["index"]), reads = count(where["readsPerCycle"]);
  const auto words = wordsOf(call[2]);
  if (words.size() != loose->scan.wordsPerFrame() || reads == 0)
    throw std::invalid_argument("that is not the size of a frame");
  return inBackground(call, [=] {
    loose->source->beginFrame({index, index / reads, index % reads});
    for (const Block& block : loose->scan.blocks()) {
      loose->source->fill(
          block, words.subspan(block.firstWord, block.lines.count * loose->scan.wordsPerLine()));
    }
  });
}

Napi::Value sortFrame(const Napi::CallbackInfo& call) {
  const Rect area = rect(call[2]);
  const auto pixels = wordsOf(call[3]);
  if (pixels.size() != std::size_t(area.width) * area.height)
    throw std::invalid_argument("that is not the size of the rectangle");
  return inBackground(call,
                      [=, loose = fromHandle<LooseSource>(call[0]), words = wordsOf(call[1])] {
                        Unscrambler(loose->scan, {&area, 1}).placeFrame(words, pixels);
                      });
}

}  // namespace

void exportAcquisition(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  define(exports, "prepareAcquisition", prepareAcquisition);
  define(exports, "armAcquisition", [](Call call) {
    return inBackground(call, [self = fromHandle<Acquisition>(call[0])] {
      self->arm();
      return [self](Napi::Env env) { return diagnosticsOf(env, *self); };
    });
  });
  define(exports, "dropOldExposure", [](Call call) {
    return inBackground(call,
                        [self = fromHandle<Acquisition>(call[0])] { self->dropOldExposure(); });
  });
  define(exports, "releaseAcquisition", [](Call call) {
    return diagnosticsOf(call.Env(), *takeFromHandle<Acquisition>(call[0]));
  });
  define(exports, "openWordSource", [](Call call) {
    return inBackground(call, [walk = scan(call[0]), makeSource = sourceMaker(call[1])] {
      const auto loose = std::make_shared<LooseSource>(LooseSource{walk, makeSource(walk)});
      return [loose](Napi::Env env) { return toHandle(env, loose); };
    });
  });
  define(exports, "fillFrame", fillFrame);
  define(exports, "sortFrame", sortFrame);
  define(exports, "placeFrame", [](Call call) {
    return inBackground(call, [self = fromHandle<Acquisition>(call[0]), frame = count(call[1]),
                               words = wordsOf(call[2])] { self->place(frame, words); });
  });
  define(exports, "publishFrame", [](Call call) {
    return Napi::Boolean::New(call.Env(),
                              fromHandle<Acquisition>(call[0])->publish(number(call[1])));
  });
  define(exports, "endAcquisition", [](Call call) {
    const Ending ending{count(call[1]), count(call[2])};
    return Napi::Boolean::New(call.Env(), fromHandle<Acquisition>(call[0])->endAt(ending));
  });
  define(exports, "releaseFrames",
         [](Call call) { fromHandle<Acquisition>(call[0])->release(count(call[1])); });
  define(exports, "plxVersion", [](Call call) {
    return inBackground(call, [path = text(call[0])] { return plx::Library(path).version; });
  });
  define(exports, "closeWordSource", [](Call call) { takeFromHandle<LooseSource>(call[0]); });
  define(exports, "runAcquisition", [](Call call) {
    return inBackground(call, [self = fromHandle<Acquisition>(call[0])] {
      return self->run() == Acquisition::End::kComplete ? "complete" : "aborted";
    });
  });
  define(exports, "abortAcquisition", [](Call call) { fromHandle<Acquisition>(call[0])->abort(); });
}

}  // namespace geirs::addon
