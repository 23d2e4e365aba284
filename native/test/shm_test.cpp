#include <doctest/doctest.h>

#include <future>
#include <semaphore>

#include "link/acquisition.hpp"
#include "link/data_generator.hpp"
#include "shm/watcher.hpp"
#include "test/fixtures.hpp"

using namespace geirs;

TEST_CASE("a reader never sees half of a document") {
  const auto segment = fixtures::scratchSegment(0);
  Document& document = segment->header().document;
  std::atomic<bool> done{false};
  std::jthread writer([&] {
    for (int i = 0; !done; ++i) document.write(std::string(1000 + i % 26, 'a' + i % 26));
  });
  int torn = 0;
  // Only those reads count during which the writer has come back to the slot that was being read.
  for (int overtaken = 0; overtaken < 8;) {
    const std::uint32_t before = document.version();
    const std::string text = document.read();
    overtaken += document.version() - before >= 2;
    if (!text.empty()) torn += text != std::string(1000 + text[0] - 'a', text[0]);
  }
  done = true;
  CHECK(torn == 0);
  CHECK_THROWS(fixtures::scratchSegment(0)->header().document.write(std::string(1 << 20, 'x')));
}

TEST_CASE("a name has one owner, for as long as that lives") {
  const std::string name = "/geirs-owner-" + std::to_string(getpid());
  auto first = Segment::create(name, 0);
  CHECK(Segment::create(name, 0) == nullptr);
  CHECK(Segment::owner(name) == getpid());
  first->header().layoutVersion += 1;
  CHECK_THROWS(Segment::open(name, Segment::Access::kRead));
  first.reset();
  CHECK(Segment::owner(name) == 0);
  CHECK(Segment::create(name, 0) != nullptr);
  Segment::remove(name);
}

TEST_CASE("a watcher sees only whole frames, and abort ends a read that is waiting") {
  const auto segment = fixtures::scratchSegment(16 << 20);
  const Scan scan = fixtures::stripes(512, 8, false);
  Acquisition acquisition(segment, scan, {{0, 0, 512, 512}}, {{0, 0, 0, 1000}, 1, 0, 1},
                          std::make_unique<DataGenerator>(scan), 2);
  acquisition.arm();
  acquisition.dropOldExposure();
  const auto* pixels = reinterpret_cast<const std::uint16_t*>(segment->payload().data());
  std::promise<int> lastPixelOfThirdFrame;
  std::atomic<bool> told{false};
  const Watcher watcher(segment, [&] {
    if (segment->header().framesArrived == 3 && !told.exchange(true)) {
      lastPixelOfThirdFrame.set_value(pixels[3 * 512 * 512 - 1]);
    }
  });
  auto end = std::async(std::launch::async, [&] { return acquisition.run(); });
  CHECK(lastPixelOfThirdFrame.get_future().get() == 1700 + 2 * 511 + 2 * (20 + 21 + 15));
  acquisition.abort();
  CHECK(end.get() == Acquisition::End::kAborted);
  CHECK(arrivalSeconds(*segment).size() == 3);
}

TEST_CASE("a watcher tells of a change that came just before it") {
  const auto segment = fixtures::scratchSegment(0);
  segment->notifyWatchers();
  std::promise<void> told;
  const Watcher watcher(segment, [&] { told.set_value(); });
  CHECK(told.get_future().wait_for(std::chrono::seconds(20)) == std::future_status::ready);
}

TEST_CASE("an exposure that does not fit is refused before anything is touched") {
  const auto segment = fixtures::scratchSegment(1000);
  segment->header().framesArrived = 7;
  CHECK_THROWS_AS(FrameBuffer(segment, 1000, 1, 1), std::length_error);
  CHECK(segment->header().framesArrived == 7);
}
