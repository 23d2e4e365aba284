#pragma once

#include <future>
#include <list>
#include <optional>

#include "link/plx/board.hpp"
#include "link/plx/ring.hpp"
#include "link/schedule.hpp"
#include "link/word_source.hpp"

namespace geirs::plx {

struct Settings {
  std::string libraryPath;
  int board = 0;
  std::vector<int> channels;  // For each fibre.
  std::uint32_t propertyBits = 0, localAddress = 0;
  std::vector<RegisterWrite> writes;
  // If set, each pass over the detector ends in this word and the pass's number.
  std::optional<std::uint16_t> marker;
  // A cycle's last frame and the next one's first come in one pass, line by line in turn.
  bool interlaced = false;
  bool mayHoldStaleWords = true;
  double graceSeconds = 5;  // How late a frame may be.
};

// The words of a real ROE. A thread for each fibre does nothing but start the next transfer, since
// the board's FIFO holds only about 5 ms.
class PlxSource : public WordSource {
 public:
  PlxSource(const Scan& scan, Schedule schedule, Settings settings);
  ~PlxSource() override;

  bool isLive() const override { return true; }
  void arm(Ring::Clock::time_point start) override;
  void abort() override;
  void beginFrame(const FramePosition& frame) override;
  void fill(const Block& block, std::span<std::uint16_t> words) override;
  std::optional<double> endFrame() override;
  Diagnostics diagnostics() const override;

 private:
  struct Fibre {
    Fibre(Board& board, const Settings& settings, int number, std::size_t slots,
          std::size_t slotWords)
        : ring(slots, slotWords),
          channel(board, settings.channels.at(number), settings.propertyBits,
                  settings.localAddress),
          number(number) {}
    Ring ring;  // Outlives the channel that writes into it.
    DmaChannel channel;
    int number;
    std::future<void> receiver;
  };

  std::size_t framesInPassOf(std::size_t frame) const;
  std::size_t wordsOfPass(std::size_t frames) const;
  void receiveAll(Fibre& fibre);

  Scan scan_;
  Schedule schedule_;
  Settings settings_;
  Library library_;
  Board board_;
  std::list<Fibre> fibres_;
  Ring::Clock::time_point start_;
  std::atomic<bool> hasPriority_{true};

  std::size_t frame_ = 0, passes_ = 0;
  std::vector<Ring::Clock::time_point> arrivals_;  // Of each fibre's latest word.
  std::vector<std::uint16_t> secondFrame_;         // Of an interlaced pass, until its turn.
};

}  // namespace geirs::plx
