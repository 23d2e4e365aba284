#include "link/plx/plx_source.hpp"

#include <pthread.h>
#include <signal.h>

#include <latch>
#include <stdexcept>

namespace geirs::plx {
namespace {

using Clock = Ring::Clock;
using Seconds = std::chrono::duration<double>;

// The library takes 4 MiB at most. Each fibre's ring holds over a second at the fastest rate.
constexpr std::size_t kTransferWords = 1 << 19, kRingWords = 1 << 25, kMostSlots = 4096;
constexpr std::size_t kMarkerWords = 2;
constexpr std::chrono::milliseconds kDrainPatience(50);

// A signal could cut a call into the driver short. Returns whether it got the priority.
bool becomeDmaThread() {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
  const sched_param priority{.sched_priority = 50};
  return pthread_setschedparam(pthread_self(), SCHED_FIFO, &priority) == 0;
}

void drain(DmaChannel& channel, std::span<std::uint16_t> scratch) {
  becomeDmaThread();
  for (int rounds = 0; channel.receive(scratch, kDrainPatience) == DmaChannel::End::kFilled;
       ++rounds) {
    if (rounds > 1000) throw std::runtime_error("the ROE sends pixels although it was stopped");
  }
}

}  // namespace

PlxSource::PlxSource(const Scan& scan, Schedule schedule, Settings settings)
    : scan_(scan),
      schedule_(std::move(schedule)),
      settings_(std::move(settings)),
      library_(settings_.libraryPath),
      board_(library_, settings_.board),
      arrivals_(scan.fibres),
      secondFrame_(settings_.interlaced && schedule_.cycles > 1 ? scan.wordsPerFrame() : 0) {
  for (const RegisterWrite& write : settings_.writes) board_.write(write);
  const std::size_t passWords = wordsOfPass(settings_.interlaced ? 2 : 1);
  const std::size_t slotWords = std::min(kTransferWords, passWords);
  const std::size_t needed = (passWords / slotWords + 1) * schedule_.frameCount();
  for (int number = 0; number < scan.fibres; ++number) {
    const std::size_t slots = std::min({kRingWords / slotWords, kMostSlots, needed});
    Fibre& fibre = fibres_.emplace_back(board_, settings_, number, slots, slotWords);
    if (!settings_.mayHoldStaleWords) continue;
    std::async(std::launch::async, drain, std::ref(fibre.channel), fibre.ring.claim()).get();
  }
}

PlxSource::~PlxSource() {
  abort();
  for (Fibre& fibre : fibres_) fibre.channel.abort();
  for (Fibre& fibre : fibres_) {
    if (fibre.receiver.valid()) fibre.receiver.wait();
  }
}

// 2 for the first frame of an interlaced pair, 0 for its second, otherwise 1.
std::size_t PlxSource::framesInPassOf(std::size_t frame) const {
  if (!settings_.interlaced || frame == 0 || frame + 1 == schedule_.frameCount()) return 1;
  return frame % 2 == 1 ? 2 : 0;
}

std::size_t PlxSource::wordsOfPass(std::size_t frames) const {
  if (frames == 0) return 0;
  return frames * scan_.wordsPerFrame() / scan_.fibres + (settings_.marker ? kMarkerWords : 0);
}

void PlxSource::arm(Clock::time_point start) {
  start_ = start;
  const auto running = std::make_shared<std::latch>(fibres_.size());
  for (Fibre& fibre : fibres_) {
    fibre.receiver = std::async(std::launch::async, [this, &fibre, running] {
      if (!becomeDmaThread()) hasPriority_ = false;
      running->count_down();
      try {
        receiveAll(fibre);
      } catch (...) {
        fibre.ring.close(std::current_exception());
      }
    });
  }
  running->wait();
}

// Transfers end where passes do, so that a frame is complete as soon as its last word has come.
void PlxSource::receiveAll(Fibre& fibre) {
  for (std::size_t frame = 0; frame < schedule_.frameCount(); ++frame) {
    // The ROE's clock may differ from ours by a little.
    const double dueSeconds = 1.001 * schedule_.endSeconds(frame) + settings_.graceSeconds;
    for (std::size_t left = wordsOfPass(framesInPassOf(frame)); left > 0;) {
      const auto slot = fibre.ring.claim();
      if (slot.empty()) return;
      const auto buffer = slot.first(std::min(left, slot.size()));
      const Seconds patience(std::max(dueSeconds - Seconds(Clock::now() - start_).count(), 1.0));
      const auto end =
          fibre.channel.receive(buffer, std::chrono::duration_cast<Clock::duration>(patience));
      if (end == DmaChannel::End::kAborted) return;
      if (end == DmaChannel::End::kTimedOut) {
        throw std::runtime_error("pixels of frame " + std::to_string(frame + 1) +
                                 " are missing on fibre " + std::to_string(fibre.number + 1) +
                                 "; check the fibres and DATAINPORT" +
                                 std::to_string(fibre.number + 1));
      }
      fibre.ring.commit(buffer.size(), Clock::now());
      left -= buffer.size();
    }
  }
}

void PlxSource::abort() {
  for (Fibre& fibre : fibres_) fibre.ring.close(std::make_exception_ptr(Aborted()));
}

void PlxSource::beginFrame(const FramePosition& frame) { frame_ = frame.index; }

void PlxSource::fill(const Block& block, std::span<std::uint16_t> words) {
  Ring& ring = std::next(fibres_.begin(), block.fibre)->ring;
  const std::size_t frames = framesInPassOf(frame_), perLine = scan_.wordsPerLine();
  if (frames == 1) arrivals_[block.fibre] = ring.read(words);
  if (frames == 0) std::copy_n(&secondFrame_[block.firstWord], words.size(), words.begin());
  for (std::size_t at = 0; frames == 2 && at < words.size(); at += perLine) {
    ring.read(words.subspan(at, perLine));
    arrivals_[block.fibre] = ring.read({&secondFrame_[block.firstWord + at], perLine});
  }
}

std::optional<double> PlxSource::endFrame() {
  const bool endsPass = framesInPassOf(frame_) > 0;
  double seconds = 0;
  for (Fibre& fibre : fibres_) {
    if (endsPass && settings_.marker) {
      std::uint16_t marker[kMarkerWords];
      arrivals_[fibre.number] = fibre.ring.read(marker);
      if (marker[0] != *settings_.marker || marker[1] != std::uint16_t(passes_)) {
        throw std::runtime_error("words of frame " + std::to_string(frame_ + 1) +
                                 " were lost on fibre " + std::to_string(fibre.number + 1) +
                                 ", as when the board's FIFO overflows");
      }
    }
    seconds += Seconds(arrivals_[fibre.number] - start_).count() / fibres_.size();
  }
  passes_ += endsPass;
  return seconds;
}

Diagnostics PlxSource::diagnostics() const {
  Clock::duration longestGap{};
  for (const Fibre& fibre : fibres_) longestGap = std::max(longestGap, fibre.channel.longestGap());
  return {{"longestGapMs", 1000 * Seconds(longestGap).count()},
          {"realTimePriority", hasPriority_},
          {"plxVersion", std::stod(library_.version)}};
}

}  // namespace geirs::plx
