#pragma once

#include <napi.h>

#include <system_error>

#include "addon/background.hpp"
#include "disk/files.hpp"
#include "disk/task_thread.hpp"

namespace geirs::addon {

inline std::shared_ptr<TaskThread> newDiskThread() {
  auto thread = std::make_shared<TaskThread>();
  thread->post(files::isolateThread);
  return thread;
}

// Work that may hang on a disk. Node's own threads would not do: four such calls stop all others.
class DiskJob {
 public:
  // `afterwards` runs on the event loop, before the promise is settled.
  static Napi::Value start(const Napi::CallbackInfo& call, TaskThread& thread,
                           std::function<Outcome()> work, std::function<void()> afterwards = {}) {
    // A disk thread lacks the descriptor that wakes the event loop, so this one does it instead.
    static auto* const messenger = new TaskThread;
    auto* job = new DiskJob(call, std::move(afterwards));
    thread.post([job, work = std::move(work)] {
      job->run(work);
      messenger->post([job, wake = job->wake_] {
        wake.NonBlockingCall([job](Napi::Env env, Napi::Function) { job->finish(env); });
        wake.Release();
      });
    });
    return job->deferred_.Promise();
  }

 private:
  DiskJob(const Napi::CallbackInfo& call, std::function<void()> afterwards)
      : deferred_(call.Env()),
        arguments_(keepArguments(call)),
        wake_(Napi::ThreadSafeFunction::New(call.Env(), Napi::Function(), "disk", 0, 1)),
        afterwards_(std::move(afterwards)) {}

  void run(const std::function<Outcome()>& work) {
    try {
      outcome_ = work();
    } catch (const std::system_error& error) {
      failure_ = error.what();
      errno_ = error.code().value();
    } catch (const std::exception& error) {
      failure_ = error.what();
    }
  }

  void finish(Napi::Env env) {
    const std::unique_ptr<DiskJob> self(this);
    if (afterwards_) afterwards_();
    if (!failure_) return deferred_.Resolve(outcome_ ? outcome_(env) : env.Undefined());
    const auto error = Napi::Error::New(env, *failure_).Value();
    if (errno_ != 0) error.Set("errno", -errno_);
    deferred_.Reject(error);
  }

  Napi::Promise::Deferred deferred_;
  Napi::ObjectReference arguments_;
  Napi::ThreadSafeFunction wake_;
  std::function<void()> afterwards_;
  Outcome outcome_;
  std::optional<std::string> failure_;
  int errno_ = 0;
};

// Like inBackground(), on a thread that no other call waits for.
template <typename Work>
Napi::Value onDiskThread(const Napi::CallbackInfo& call, Work work) {
  constexpr std::size_t kMostIdleThreads = 4;
  thread_local std::vector<std::shared_ptr<TaskThread>> idle;
  if (idle.empty()) idle.push_back(newDiskThread());
  const auto thread = std::move(idle.back());
  idle.pop_back();
  return DiskJob::start(call, *thread, givingOutcome(std::move(work)), [thread] {
    if (idle.size() < kMostIdleThreads) idle.push_back(thread);
  });
}

}  // namespace geirs::addon
