# Once along a line, skipping the pixels outside the hardware windows.
# Needs `sending`, and leaves its duration in scanNs.
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

set convert = sending * READ_PIXELS + !sending * CLOCK_PIXELS
set done = 0
set scanNs = lineOverheadNs
for i from 0 to pixelRuns - 1
  set gap = pixelFirst[i] - done
  33 LOAD_STEPS 0 here SKIP_PIXELS gap pixelSkipNs convert pixelCount[i] pixelNs
  set scanNs = scanNs + gap * pixelSkipNs + pixelCount[i] * pixelNs
  set done = pixelFirst[i] + pixelCount[i]
end
33 LOAD_STEPS 0 here SKIP_PIXELS (pixelsPerLine - done) pixelSkipNs REWIND 1 lineOverheadNs
set scanNs = scanNs + (pixelsPerLine - done) * pixelSkipNs
