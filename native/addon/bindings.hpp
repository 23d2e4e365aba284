#pragma once

#include <napi.h>

// Each adds its functions to the addon's exports. src/native/addon.ts gives their types.
namespace geirs::addon {

void exportSegments(Napi::Object exports);
void exportAcquisition(Napi::Object exports);
void exportMacie(Napi::Object exports);
void exportReducer(Napi::Object exports);
void exportDestripe(Napi::Object exports);
void exportFits(Napi::Object exports);
void exportDisk(Napi::Object exports);

}  // namespace geirs::addon
