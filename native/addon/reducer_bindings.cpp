#include <cstring>
#include <map>

#include "addon/background.hpp"
#include "addon/bindings.hpp"
#include "addon/convert.hpp"
#include "calibrate/ramp_sums.hpp"
#include "calibrate/two_levels.hpp"
#include "core/huge_pages.hpp"
#include "core/parallel.hpp"
#include "reduce/bright_regions.hpp"
#include "reduce/combine_planes.hpp"
#include "reduce/light_probes.hpp"
#include "reduce/pixel_tools.hpp"
#include "reduce/preview.hpp"
#include "reduce/reducer.hpp"
#include "reduce/reference_pixels.hpp"
#include "reduce/running_image.hpp"

namespace geirs::addon {
namespace {

constexpr auto rawFrames = viewOfEither<std::uint16_t, float, double>;

ReferenceLevels referenceLevels(Fields from) {
  return {view<float>(from["columns"]), view<float>(from["rows"])};
}
FlaggedArea flaggedArea(Fields from) {
  return {rect(from["area"]), std::uint8_t(integer(from["flag"]))};
}
ChipPiece chipPiece(Fields from) { return {rawFrames(from["frames"]), rect(from["place"])}; }

ReferenceChip referenceChip(Fields from) {
  return {integer(from["side"]), integer(from["border"]), integer(from["channelWidth"]),
          flag(from["slowAlongX"]), list(from["pieces"], chipPiece)};
}

Calibration calibration(Fields from) {
  return {rect(from["area"]),
          view<float>(from["noiseAdu"]),
          view<std::uint8_t>(from["bad"]),
          maybe(from["well"], view<float>),
          maybe(from["linearity"], view<float>),
          number(from["sharedVariance"]),
          number(from["readsPerFrame"]),
          number(from["quartic"])};
}

Surroundings surroundings(Fields from) {
  const Fields light = from["light"];
  const auto words = from["spreads"].As<Napi::Int32Array>();
  std::vector<Spread> spreads(words.ByteLength() / sizeof(Spread));
  if (!spreads.empty()) std::memcpy(spreads.data(), words.Data(), spreads.size() * sizeof(Spread));
  return {{list(light["intervals"], number), list(light["errors"], number)}, std::move(spreads)};
}

Products products(Fields from) {
  return {viewOfEither<std::int32_t, float>(from["images"]), maybe(from["errors"], view<float>),
          maybe(from["quality"], view<std::uint8_t>)};
}

TypicalCurve typicalCurve(Fields from) {
  return {view<float>(from["reset"]), float(number(from["quadratic"])),
          float(number(from["cubic"])), float(number(from["fittedShare"]))};
}

Sky sky(Fields from) { return {view<std::int32_t>(from["image"]), number(from["stepAdu"])}; }

Picture picture(Fields from) {
  Picture result{view<std::int32_t>(from["image"]),
                 number(from["stepAdu"]),
                 view<std::uint16_t>(from["lastFrame"]),
                 integer(from["saturationAdu"]),
                 list(from["regions"], rect),
                 maybe(from["sky"], sky)};
  if (result.sky && (result.sky->image.width != result.image.width ||
                     result.sky->image.height != result.image.height))
    throw std::invalid_argument("the sky has another size than the picture");
  return result;
}

Grid grid(Fields from) { return {integer(from["x"]), integer(from["y"]), integer(from["bin"])}; }

Napi::Value findRegions(const Napi::CallbackInfo& call) {
  const Fields from = call[1];
  const RegionSearch search{integer(from["width"]), integer(from["height"]), count(from["count"]),
                            flag(from["byMedian"])};
  return inBackground(call, [image = view<float>(call[0]), search] {
    return [regions = findBrightRegions(image, search)](Napi::Env env) {
      std::vector<Napi::Object> objects;
      for (const auto& [area, level] : regions) {
        objects.push_back(toObject(env, {{"x", area.x},
                                         {"y", area.y},
                                         {"width", area.width},
                                         {"height", area.height},
                                         {"level", level}}));
      }
      return toArray(env, objects);
    };
  });
}

Recipe recipe(Fields from) {
  static const std::map<std::string, Estimator> kEstimators{{"frame", Estimator::kFrame},
                                                            {"difference", Estimator::kDifference},
                                                            {"fowler", Estimator::kFowler},
                                                            {"fit", Estimator::kLineFit}};
  return {.estimator = kEstimators.at(text(from["estimator"])),
          .readsPerCycle = count(from["readsPerCycle"]),
          .sumCycles = flag(from["sumCycles"]),
          .skip = count(from["skip"]),
          .saturationAdu = number(from["saturationAdu"]),
          .stepAdu = number(from["stepAdu"]),
          .optimal = flag(from["optimal"]),
          .jumpSigma = number(from["jumpSigma"]),
          .times = list(from["times"], number),
          .noise = {number(from["gain"]), number(from["readNoiseAdu"]),
                    maybe(from["averagingTime"], number).value_or(0)},
          .reference = maybe(from["reference"], referenceLevels),
          .linearity = maybe(from["linearity"], view<float>),
          .flaggedAreas = list(from["flaggedAreas"], flaggedArea),
          .floorAdu = maybe(from["floorAdu"], number),
          .inverted = maybe(from["inverted"], flag).value_or(false),
          .calibration = maybe(from["calibration"], calibration),
          .surroundings = maybe(from["surroundings"], surroundings)};
}

Napi::Object tallyObject(Napi::Env env, const Tally& tally) {
  return toObject(env, {{"pixels", tally.pixels},
                        {"unusable", tally.unusable},
                        {"saturated", tally.saturated},
                        {"jumps", tally.jumps},
                        {"clipped", tally.clipped},
                        {"badCalibration", tally.badCalibration},
                        {"falling", tally.falling},
                        {"rising", tally.rising},
                        {"changedLight", tally.changedLight},
                        {"overflow", tally.overflow}});
}

void exportRunningImage(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  define(exports, "newRunningImage", [](Call call) {
    const Fields size = call[0];
    return inBackground(call, [width = count(size["width"]), height = count(size["height"]),
                               pairs = count(call[1])] {
      return [image = std::make_shared<RunningImage>(width, height, pairs)](Napi::Env env) {
        return toHandle(env, image);
      };
    });
  });
  define(exports, "addToRunningImage", [](Call call) {
    return inBackground(
        call, [self = fromHandle<RunningImage>(call[0]), frames = view<std::uint16_t>(call[1]),
               how = recipe(call[2])] { self->add(frames, how, usableCores()); });
  });
  define(exports, "resultOfRunningImage", [](Call call) {
    return inBackground(
        call, [self = fromHandle<RunningImage>(call[0]), first = view<std::uint16_t>(call[1]),
               part = rect(call[2]), how = recipe(call[3]), into = products(call[4])] {
          return [tally = self->result(first, part, how, into, usableCores())](
                     Napi::Env env) -> Napi::Value { return tallyObject(env, tally); };
        });
  });
  define(exports, "freeRunningImage", [](Call call) { takeFromHandle<RunningImage>(call[0]); });
}

}  // namespace

void exportReducer(Napi::Object exports) {
  using Call = const Napi::CallbackInfo&;
  exportRunningImage(exports);
  define(exports, "reduce", [](Call call) {
    return inBackground(
        call, [frames = rawFrames(call[0]), how = recipe(call[1]), into = products(call[2])] {
          std::vector<Spread> spreads;
          const Tally tally =
              reduce(frames, how, into, usableCores(), how.surroundings ? &spreads : nullptr);
          return [tally, spreads = std::move(spreads)](Napi::Env env) {
            auto words = Napi::Int32Array::New(env, spreads.size() * sizeof(Spread) / 4);
            if (!spreads.empty()) std::memcpy(words.Data(), spreads.data(), words.ByteLength());
            auto result = tallyObject(env, tally);
            result.Set("spreads", words);
            return result;
          };
        });
  });
  define(exports, "rowsForLight", [](Call call) {
    return inBackground(call, [ends = rawFrames(call[0]), how = recipe(call[1])] {
      if (std::visit([](auto& view) { return view.planes; }, ends) != 2)
        throw std::invalid_argument("a ramp has two ends");
      return [rows = rowsForLight(ends, 0, 1, how.readsPerCycle, how)](Napi::Env env) {
        return toArray(env, rows);
      };
    });
  });
  define(exports, "measureLight", [](Call call) {
    const LightRows rows{list(call[2], count), count(call[3]), true};
    return inBackground(call, [frames = rawFrames(call[0]), how = recipe(call[1]), rows] {
      const auto fits = [&](auto& view) {
        return view.height == rows.rows.size() && view.planes == how.readsPerCycle;
      };
      if (!std::visit(fits, frames)) throw std::invalid_argument("the frames are not those rows");
      return [light = measureLight(frames, 0, how.readsPerCycle, how, rows)](Napi::Env env) {
        auto result = Napi::Object::New(env);
        result.Set("intervals", toArray(env, light.intervals));
        result.Set("errors", toArray(env, light.errors));
        return result;
      };
    });
  });
  define(exports, "measureReference", [](Call call) {
    return inBackground(call, [chip = referenceChip(call[0]), reads = count(call[1]),
                               levels = referenceLevels(call[2])] {
      measureReference(chip, reads, levels, usableCores());
    });
  });
  define(exports, "addDarkRamp", [](Call call) {
    return inBackground(
        call, [frames = rawFrames(call[0]), how = recipe(call[1]), sums = view<float>(call[2])] {
          addDarkRamp(frames, how, sums, usableCores());
        });
  });
  define(exports, "addFlatRamp", [](Call call) {
    return inBackground(call, [frames = rawFrames(call[0]), how = recipe(call[1]),
                               curve = typicalCurve(call[2]), sums = view<float>(call[3])] {
      addFlatRamp(frames, how, curve, sums, usableCores());
    });
  });
  define(exports, "findSwitching", [](Call call) {
    const Fields from = call[1];
    const DarkReads reads{list(from["times"], number), list(from["rampStarts"], count),
                          number(from["noiseAdu"]), number(from["usualRate"])};
    return inBackground(call, [pixels = view<float>(call[0]), reads, found = view<float>(call[2])] {
      findSwitching(pixels, reads, found, usableCores());
    });
  });
  define(exports, "findBrightRegions", findRegions);
  define(exports, "samplePicture", [](Call call) {
    return inBackground(
        call, [from = picture(call[0]), where = grid(call[1]), cells = view<float>(call[2])] {
          samplePicture(from, where, cells);
        });
  });
  define(exports, "encodePicture", [](Call call) {
    return inBackground(call, [from = picture(call[0]), where = grid(call[1]),
                               centre = number(call[2]), cells = view<std::uint16_t>(call[3])] {
      encodePicture(from, where, centre, cells, usableCores());
    });
  });
  define(exports, "favourEventLoop", [](Call) { backgroundGivesWay = true; });
  define(exports, "adviseHugePages", [](Call call) {
    auto memory = call[0].As<Napi::TypedArray>().ArrayBuffer();
    adviseHugePages({static_cast<const std::byte*>(memory.Data()), memory.ByteLength()});
  });
  define(exports, "touchPages", [](Call call) {
    auto memory = call[0].As<Napi::TypedArray>().ArrayBuffer();
    return inBackground(
        call, [bytes = static_cast<volatile char*>(memory.Data()), size = memory.ByteLength()] {
          constexpr std::size_t kPageBytes = 4096;
          for (std::size_t at = 0; at < size; at += kPageBytes) bytes[at] = 0;
        });
  });
  define(exports, "copyPixels", [](Call call) {
    return inBackground(call,
                        [from = anyView(call[0]), to = anyView(call[1])] { copyPixels(from, to); });
  });
  define(exports, "combinePlanes", [](Call call) {
    const Fields how = call[1];
    return inBackground(call, [frames = rawFrames(call[0]), weights = list(how["weights"], number),
                               divisor = number(how["divisor"]), deviation = flag(how["deviation"]),
                               into = viewOfEither<std::int32_t, float, double>(call[2])] {
      combinePlanes(frames, weights, divisor, deviation, into, usableCores());
    });
  });
  define(exports, "roundToAdu", [](Call call) {
    return inBackground(call, [image = view<std::int32_t>(call[0]), step = number(call[1])] {
      roundToAdu(image, step);
    });
  });
  define(exports, "countAbove", [](Call call) {
    return inBackground(call, [frames = view<std::uint16_t>(call[0]), limit = integer(call[1]),
                               counts = view<std::int32_t>(call[2])] {
      countAbove(frames, limit, counts.row(0, 0));
    });
  });
  define(exports, "quantiles", [](Call call) {
    return inBackground(call, [pixels = anyView(call[0]), fractions = list(call[1], number)] {
      return
          [values = quantiles(pixels, fractions)](Napi::Env env) { return toArray(env, values); };
    });
  });
}

}  // namespace geirs::addon
