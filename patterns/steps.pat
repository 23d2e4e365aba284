# First level: what happens within a line.
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

table steps level 1
  # An interlaced pass visits everything twice.
  set visits = 1 + (mode == MODE_LIR)

  set beginPass = here
  33 LOAD_STEPS 0 here FIRST_LINE 1 (visits * frameOverheadNs) END 0 0

  set endPass = here
  33 LOAD_STEPS 0 here RESET_WINDOWS resetWindows windowResetNs MARK passMarker 0 END 0 0

  set skipLine = here
  33 LOAD_STEPS 0 here NEXT_LINE 1 (visits * lineSkipNs) END 0 0

  set resetChip = here
  33 LOAD_STEPS 0 here RESET_CHIP 1 0 END 0 0

  if mode == MODE_LIR
    # Read, reset, read. The first pass has nothing to send before its reset, the last none after.
    for pass from 0 to 2
      set lineOfPass[pass] = here
      set sending = pass > 0
      include scan.pat
      33 LOAD_STEPS 0 here RESET_LINE 1 0
      set sending = pass < 2
      include scan.pat
      33 LOAD_STEPS 0 here NEXT_LINE 1 0 END 0 0
    end
  else
    # The first pass resets each line before it reads it.
    set sending = 1
    set lineOfPass[0] = here
    33 LOAD_STEPS 0 here RESET_LINE 1 0
    set lineOfPass[1] = here
    include scan.pat
    33 LOAD_STEPS 0 here NEXT_LINE 1 0 END 0 0
  end

  # The idle patterns take the full frame, whatever the windows.
  set idleBegin = here
  33 LOAD_STEPS 0 here FIRST_LINE 1 frameOverheadNs END 0 0
  set idleLine = here
  33 LOAD_STEPS 0 here RESET_LINE 1 0
  if idleType != IDLE_RESET
    33 LOAD_STEPS 0 here CLOCK_PIXELS pixelsPerLine pixelNs
  end
  33 LOAD_STEPS 0 here REWIND 1 lineOverheadNs NEXT_LINE 1 0 END 0 0
end
