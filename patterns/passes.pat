# Second level: once over the detector, skipping the lines outside the hardware windows.
# Leaves each kind's address in passAt, and the duration in passNs.
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

table passes level 2
  for pass from 0 to visits
    set passAt[pass] = here
    set passNs = visits * frameOverheadNs + resetWindows * windowResetNs
    set done = 0
    33 LOAD_PROGRAM 0 here RUN beginPass 1
    for i from 0 to lineRuns - 1
      set gap = lineFirst[i] - done
      33 LOAD_PROGRAM 0 here RUN skipLine gap RUN lineOfPass[pass] lineCount[i]
      set passNs = passNs + visits * (gap * lineSkipNs + lineCount[i] * scanNs)
      set done = lineFirst[i] + lineCount[i]
    end
    33 LOAD_PROGRAM 0 here RUN skipLine (lines - done) RUN endPass 1 RETURN 0 0
    set passNs = passNs + visits * (lines - done) * lineSkipNs
  end
end
