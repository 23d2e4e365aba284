#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>

namespace geirs {

// Runs tasks in order. Nobody ever joins the thread, since a task may hang for ever on a dead disk.
class TaskThread {
 public:
  using Task = std::function<void()>;

  TaskThread() {
    std::thread([queue = queue_] {
      while (const Task task = queue->take()) task();
    }).detach();
  }
  TaskThread(const TaskThread&) = delete;
  // The thread ends after the tasks that it has.
  ~TaskThread() { post(nullptr); }

  void post(Task task) {
    const auto queue = queue_;
    const std::lock_guard lock(queue->mutex);
    queue->tasks.push_back(std::move(task));
    queue->filled.notify_one();
  }

 private:
  struct Queue {
    std::mutex mutex;
    std::condition_variable filled;
    std::deque<Task> tasks;

    Task take() {
      std::unique_lock lock(mutex);
      filled.wait(lock, [this] { return !tasks.empty(); });
      Task task = std::move(tasks.front());
      tasks.pop_front();
      return task;
    }
  };
  std::shared_ptr<Queue> queue_ = std::make_shared<Queue>();
};

}  // namespace geirs
