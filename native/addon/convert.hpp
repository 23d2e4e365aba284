#pragma once

#include <napi.h>

#include <memory>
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

template <typename Pixel>
View<Pixel> view(Fields from) {
  const AnyView any = anyView(from);
  if (const auto* typed = std::get_if<View<Pixel>>(&any)) return *typed;
  throw std::invalid_argument("the pixels have the wrong type");
}

template <typename Function>
void define(Napi::Object exports, const char* name, Function function) {
  exports.Set(name, Napi::Function::New(exports.Env(), function, name));
}

}  // namespace geirs::addon
