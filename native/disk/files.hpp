#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

// File operations that open and close what they need, so that any thread can run them.
// They throw std::system_error.
namespace geirs::files {

// Gives this thread a table of descriptors of its own, without the sockets of the process. If it
// then hangs on a dead disk, it keeps no port taken after a kill, and no child inherits its files.
void isolateThread();
// Whether that has worked for this thread.
bool isIsolated();

struct Status {
  bool isFile, isFolder, isExecutable;
  std::uint64_t bytes, inode;
  double changedMs, modifiedMs;  // Of anything about it; of its content.
};
// Empty if nothing can be seen under that name.
std::optional<Status> inspect(const std::string& path);

struct Listing {
  std::string names;  // Those with the prefix, each followed by a slash.
  std::size_t entries = 0;
};
Listing list(const std::string& folder, const std::string& prefix);

std::uint64_t freeBytes(const std::string& folder);
// The end of a plain file, or all of it if that is no more.
std::vector<std::byte> readEnd(const std::string& path, std::size_t mostBytes);
void write(const std::string& path, std::span<const std::byte> bytes, int mode, bool syncs);
// A file that has reached fullBytes first becomes <path>.1.
void append(const std::string& path, std::span<const std::byte> bytes, std::size_t fullBytes);
void syncFolder(const std::string& path);

// The ways to give a file its name. A file server may carry one out and still report failure.
enum class Naming { kLink, kRenameUnlessTaken, kRename };
void giveName(const std::string& from, const std::string& to, Naming way);

}  // namespace geirs::files
