#pragma once

#include <string>

#include "fits/handle.hpp"

namespace geirs {

// Creates a FITS file that must not exist yet. cfitsio would do so under its one global lock, where
// a dead disk stops every other file too; so we open the file, and cfitsio only gets the
// descriptor.
FitsHandle createFitsFile(const std::string& path);

}  // namespace geirs
