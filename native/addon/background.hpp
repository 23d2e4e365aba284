#pragma once

#include <napi.h>

#include <atomic>
#include <functional>
#include <type_traits>
#include <vector>

#include "core/give_way.hpp"

namespace geirs::addon {

// Turns a finished job's result into a JavaScript value, back on the event loop.
using Outcome = std::function<Napi::Value(Napi::Env)>;

inline std::atomic<bool> backgroundGivesWay{false};

// The arguments own the memory that a job's work uses.
inline Napi::ObjectReference keepArguments(const Napi::CallbackInfo& call) {
  auto arguments = Napi::Array::New(call.Env());
  for (std::uint32_t i = 0; i < call.Length(); ++i) arguments.Set(i, call[i]);
  return Napi::Persistent(arguments.As<Napi::Object>());
}

class BackgroundJob : public Napi::AsyncWorker {
 public:
  BackgroundJob(const Napi::CallbackInfo& call, std::function<Outcome()> work)
      : AsyncWorker(call.Env()),
        deferred_(call.Env()),
        arguments_(keepArguments(call)),
        work_(std::move(work)) {}
  Napi::Promise promise() const { return deferred_.Promise(); }

 private:
  void Execute() override {
    if (backgroundGivesWay) giveWay();
    const auto work = std::move(work_);
    outcome_ = work();
  }
  void OnOK() override { deferred_.Resolve(outcome_ ? outcome_(Env()) : Env().Undefined()); }
  void OnError(const Napi::Error& error) override { deferred_.Reject(error.Value()); }

  Napi::Promise::Deferred deferred_;
  Napi::ObjectReference arguments_;
  std::function<Outcome()> work_;
  Outcome outcome_;
};

// work() may return nothing, an Outcome or a plain value, or throw.
template <typename Work>
std::function<Outcome()> givingOutcome(Work work) {
  return [work = std::move(work)]() -> Outcome {
    using Result = decltype(work());
    if constexpr (std::is_void_v<Result>) {
      work();
      return nullptr;
    } else if constexpr (std::is_convertible_v<Result, Outcome>) {
      return work();
    } else {
      return [result = work()](Napi::Env env) { return Napi::Value::From(env, result); };
    }
  };
}

// Runs work() off the event loop.
template <typename Work>
Napi::Value inBackground(const Napi::CallbackInfo& call, Work work) {
  auto* job = new BackgroundJob(call, givingOutcome(std::move(work)));
  job->Queue();
  return job->promise();
}

}  // namespace geirs::addon
