#pragma once

#include <span>
#include <string>

#include "core/view.hpp"

// The unsigned 16-bit pixels of a FITS file that grows, at known places. Like files.hpp, these
// open and close what they need. Offsets and strides count bytes.
namespace geirs::files {

// These two write into a file that exists, and sync it.
void overwrite(const std::string& path, std::size_t offset, std::span<const std::byte> bytes);
// The planes must have no gaps between their rows. The file then ends with FITS's padding.
void writePlanes(const std::string& path, std::size_t offset, View<std::uint16_t> planes);

void readPlanes(const std::string& path, std::size_t offset, std::size_t rowStride,
                std::size_t planeStride, View<std::uint16_t> into);

}  // namespace geirs::files
