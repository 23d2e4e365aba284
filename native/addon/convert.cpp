#include "addon/convert.hpp"

#include "shm/segment.hpp"

namespace geirs::addon {
namespace {

template <typename Pixel>
AnyView viewWithin(Pixel* memory, std::size_t length, Fields from) {
  const std::ptrdiff_t offset = count(from["offset"]);
  const View<Pixel> result{memory + offset,
                           count(from["width"]),
                           count(from["height"]),
                           count(from["planes"]),
                           std::ptrdiff_t(number(from["rowStride"])),
                           std::ptrdiff_t(count(from["planeStride"]))};
  const std::ptrdiff_t rowReach = (std::ptrdiff_t(result.height) - 1) * result.rowStride;
  const std::ptrdiff_t lowest = offset + std::min<std::ptrdiff_t>(rowReach, 0);
  const std::size_t end = offset + std::max<std::ptrdiff_t>(rowReach, 0) +
                          (result.planes - 1) * result.planeStride + result.width;
  if (result.pixels() == 0 || lowest < 0 || end > length) {
    throw std::out_of_range("a view reaches beyond its pixels");
  }
  return result;
}

template <typename Pixel>
AnyView viewOfArray(Napi::Value data, Fields from) {
  auto array = data.As<Napi::TypedArrayOf<Pixel>>();
  return viewWithin(array.Data(), array.ElementLength(), from);
}

}  // namespace

AnyView anyView(Fields from) {
  const Napi::Value data = from["data"];
  if (data.IsExternal()) {
    const auto bytes = fromHandle<Segment>(data)->payload();
    return viewWithin(reinterpret_cast<std::uint16_t*>(bytes.data()), bytes.size() / 2, from);
  }
  switch (data.As<Napi::TypedArray>().TypedArrayType()) {
    case napi_uint8_array:
      return viewOfArray<std::uint8_t>(data, from);
    case napi_uint16_array:
      return viewOfArray<std::uint16_t>(data, from);
    case napi_int32_array:
      return viewOfArray<std::int32_t>(data, from);
    case napi_float32_array:
      return viewOfArray<float>(data, from);
    case napi_float64_array:
      return viewOfArray<double>(data, from);
    default:
      throw std::invalid_argument("this kind of array cannot hold pixels");
  }
}

}  // namespace geirs::addon
