#pragma once

#include <cstddef>
#include <cstdlib>
#include <vector>

#include "core/view.hpp"

namespace geirs {

struct Point {
  int x = 0, y = 0;
};

struct Run {
  int first = 0, count = 0;
};

// One output of a chip: where its first pixel lies in the frame, and where its two clocks lead.
struct Channel {
  Point origin, fast, slow;

  Point at(int line, int pixel) const {
    return {origin.x + line * slow.x + pixel * fast.x, origin.y + line * slow.y + pixel * fast.y};
  }
  Rect cover(Run lines, Run pixels) const {
    const Point a = at(lines.first, pixels.first);
    const Point b = at(lines.first + lines.count - 1, pixels.first + pixels.count - 1);
    return {std::min(a.x, b.x), std::min(a.y, b.y), std::abs(a.x - b.x) + 1,
            std::abs(a.y - b.y) + 1};
  }
  int lineOf(Point p) const { return (p.x - origin.x) * slow.x + (p.y - origin.y) * slow.y; }
  int pixelOf(Point p) const { return (p.x - origin.x) * fast.x + (p.y - origin.y) * fast.y; }
};

// Consecutive lines on one fibre: the unit in which words are made and unscrambled.
struct Block {
  int fibre = 0;
  Run lines;
  std::size_t firstWord = 0;  // Among all words of a frame, fibre after fibre.
};

// How a controller walks over the detector. On each fibre the words come line by line, within a
// line pixel by pixel, and for each pixel channel by channel. Sorted pixels are a single channel.
struct Scan {
  std::vector<Channel> channels;  // Fibre after fibre, the same number on each.
  int fibres = 1;
  int lineCount = 0, pixelCount = 0;  // Of a whole channel.
  std::vector<Run> lines, pixels;     // What is converted; the rest is skipped.

  int channelsPerFibre() const { return int(channels.size()) / fibres; }
  std::size_t wordsPerLine() const { return std::size_t(total(pixels)) * channelsPerFibre(); }
  std::size_t wordsPerFrame() const { return wordsPerLine() * total(lines) * fibres; }
  std::vector<Block> blocks() const;

  static int total(const std::vector<Run>& runs);
  static std::vector<int> expand(const std::vector<Run>& runs);
};

}  // namespace geirs
