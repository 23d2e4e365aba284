#pragma once

#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>

namespace geirs {

// Lets threads that wake up go before this one, and before those that it starts: by niceness, and
// from Linux 6.12 on also by a long time slice. A refusal does no harm.
inline void giveWay() {
  // The kernel's sched_attr, which older C libraries do not declare.
  struct {
    std::uint32_t size, policy;
    std::uint64_t flags;
    std::int32_t niceness;
    std::uint32_t priority;
    std::uint64_t sliceNs, deadlineNs, periodNs;
  } attributes{.size = sizeof attributes,
               .policy = SCHED_BATCH,
               .niceness = std::max(getpriority(PRIO_PROCESS, 0), 5),
               .sliceNs = 20'000'000};
  syscall(SYS_sched_setattr, 0, &attributes, 0);
}

}  // namespace geirs
