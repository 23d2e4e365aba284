#pragma once

#include <vector>

// 1/f noise has the same variance in each octave. So it is near a binary tree over time, in which
// each node adds a value of its own to that of its parent. The best estimate of such a series
// takes one sweep up the tree and one down, whatever gaps its measurements have.
namespace geirs::stripes {

struct Nodes {
  std::vector<float> mean;
  // On the way up the inverse variance of the mean, or 0 without any data. On the way down its
  // variance.
  std::vector<float> spread;

  explicit Nodes(std::size_t count = 0) : mean(count), spread(count) {}
  std::size_t size() const { return mean.size(); }
};

// Each line has a power of two of bins.
class SeriesTree {
 public:
  // `octaveVariance` is the same for all levels. If it is negative, each level's is measured.
  SeriesTree(Nodes bins, int lines, int binsInLine, float octaveVariance);

  // Each line's mean, by its own bins.
  const Nodes& lines() const { return levels_.back(); }
  // The mean and variance of each bin. Their constant is free.
  Nodes estimate() &&;

 private:
  Nodes acrossLines() const;

  int lineCount_;
  float octaveVariance_;
  std::vector<Nodes> levels_;
  std::vector<float> variances_;
};

// That of series in which a node stands for 2 to 16 lines.
float octaveVarianceOf(const Nodes& lines, int series);

}  // namespace geirs::stripes
