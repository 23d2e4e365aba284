#pragma once

#include <napi.h>

#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/view.hpp"

namespace geirs::addon {

inline double number(Napi::Value value) { return value.As<Napi::Number>().DoubleValue(); }
inline int integer(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
inline bool flag(Napi::Value value) { return value.As<Napi::Boolean>().Value(); }
inline std::string text(Napi::Value value) { return value.As<Napi::String>().Utf8Value(); }
inline std::size_t count(Napi::Value value) {
  const std::int64_t result = value.As<Napi::Number>().Int64Value();
  if (result < 0) throw std::invalid_argument("a count is negative");
  return result;
}

// The properties of an object, by name.
class Fields {
 public:
  Fields(Napi::Value value) : object_(value.As<Napi::Object>()) {}
  Napi::Value operator[](const char* name) const { return object_.Get(name); }

 private:
  Napi::Object object_;
};

template <typename Convert>
auto list(Napi::Value value, Convert convert) {
  const auto array = value.As<Napi::Array>();
  std::vector<decltype(convert(value))> items;
  for (std::uint32_t i = 0; i < array.Length(); ++i) items.push_back(convert(array.Get(i)));
  return items;
}

template <typename Item>
Napi::Array toArray(Napi::Env env, const std::vector<Item>& items) {
  auto array = Napi::Array::New(env, items.size());
  for (std::uint32_t i = 0; i < items.size(); ++i) array.Set(i, items[i]);
  return array;
}

inline std::span<std::uint16_t> wordsOf(Napi::Value value) {
  auto array = value.As<Napi::Uint16Array>();
  return {array.Data(), array.ElementLength()};
}

inline Rect rect(Fields from) {
  return {integer(from["x"]), integer(from["y"]), integer(from["width"]), integer(from["height"])};
}

// A native object that JavaScript holds but cannot look into.
template <typename Native>
Napi::Value toHandle(Napi::Env env, std::shared_ptr<Native> native) {
  using Owner = std::shared_ptr<Native>;
  return Napi::External<Owner>::New(env, new Owner(std::move(native)),
                                    [](Napi::Env, Owner* owner) { delete owner; });
}

template <typename Native>
std::shared_ptr<Native> fromHandle(Napi::Value value) {
  auto native = *value.As<Napi::External<std::shared_ptr<Native>>>().Data();
  if (!native) throw std::logic_error("the handle is closed");
  return native;
}

// Lets go of the native object now, rather than when the garbage collector comes by.
template <typename Native>
std::shared_ptr<Native> takeFromHandle(Napi::Value value) {
  return std::move(*value.As<Napi::External<std::shared_ptr<Native>>>().Data());
}

// A view of a typed array or of a segment's frames, checked against that memory's bounds.
AnyView anyView(Fields from);

// A view that must have one of these pixel types.
template <typename... Pixels>
std::variant<View<Pixels>...> viewOfEither(Fields from) {
  const auto narrow = [](const auto& typed) -> std::variant<View<Pixels>...> {
    if constexpr ((std::is_same_v<decltype(typed.data), Pixels*> || ...)) return typed;
    throw std::invalid_argument("the pixels have the wrong type");
  };
  return std::visit(narrow, anyView(from));
}

template <typename Pixel>
View<Pixel> view(Fields from) {
  return std::get<0>(viewOfEither<Pixel>(from));
}

template <typename Convert>
auto maybe(Napi::Value value, Convert convert) -> std::optional<decltype(convert(value))> {
  if (value.IsUndefined()) return std::nullopt;
  return convert(value);
}

inline Napi::Object toObject(Napi::Env env,
                             std::initializer_list<std::pair<const char*, double>> fields) {
  auto object = Napi::Object::New(env);
  for (const auto& [name, value] : fields) object.Set(name, value);
  return object;
}

template <typename Function>
void define(Napi::Object exports, const char* name, Function function) {
  exports.Set(name, Napi::Function::New(exports.Env(), function, name));
}

}  // namespace geirs::addon
