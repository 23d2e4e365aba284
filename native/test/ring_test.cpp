#include "link/plx/ring.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <thread>

using namespace geirs;

TEST_CASE("a ring hands over every word in order, and then its reason for closing") {
  plx::Ring ring(3, 100);
  std::jthread producer([&] {
    for (std::uint16_t next = 0; next < 50000;) {
      const auto slot = ring.claim().first(std::min(1 + next % 100, 50000 - next));
      std::iota(slot.begin(), slot.end(), next);
      next += slot.size();
      ring.commit(slot.size(), {});
    }
    ring.close(std::make_exception_ptr(std::runtime_error("dark")));
  });
  std::vector<std::uint16_t> words(50000), expected(50000);
  std::iota(expected.begin(), expected.end(), 0);
  for (std::size_t at = 0; at < words.size(); at += 250) ring.read({&words[at], 250});
  CHECK((words == expected));
  CHECK_THROWS_WITH(ring.read({words.data(), 1}), "dark");
  CHECK(ring.claim().empty());
}
