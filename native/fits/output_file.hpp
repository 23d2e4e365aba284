#pragma once

#include <optional>
#include <string>

#include "disk/descriptor.hpp"
#include "fits/handle.hpp"

namespace geirs {

// A FITS file that must not exist yet. cfitsio would create it under its one global lock, where a
// dead disk stops every other file too; so we open the file, and cfitsio only gets a descriptor.
class OutputFile {
 public:
  explicit OutputFile(const std::string& path);

  fitsfile* get() const { return handle_.get(); }
  void close(bool syncs);

 private:
  std::optional<Descriptor> descriptor_;
  FitsHandle handle_;
};

}  // namespace geirs
