# Second level: the read modes, the idle loop, and how a read is started and stopped.
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

table mode level 2
  # What is left of the integration time when the passes have taken theirs.
  if mode == MODE_MER
    set pauseNs = integrationNs - reads / 2 * passNs
  else
    set pauseNs = integrationNs / max(reads - 1, 1) - passNs
  end
  set pauseNs = max(pauseNs, 0)
  set rest = here
  33 LOAD_PROGRAM 0 here PAUSE (pauseNs / 1000000) (pauseNs % 1000000) RETURN 0 0
  set restAndRead = here
  33 LOAD_PROGRAM 0 here CALL rest 1 CALL passAt[1] 1 RETURN 0 0

  set cycle = here
  if mode == MODE_LIR
    33 LOAD_PROGRAM 0 here CALL restAndRead 1
  else if mode == MODE_SFR
    33 LOAD_PROGRAM 0 here RUN resetChip 1 CALL restAndRead 1
  else if mode == MODE_RLR
    33 LOAD_PROGRAM 0 here CALL passAt[0] 1 CALL rest 1
  else if mode == MODE_MER
    33 LOAD_PROGRAM 0 here CALL passAt[0] 1 CALL passAt[1] (reads / 2 - 1)
    33 LOAD_PROGRAM 0 here CALL rest 1 CALL passAt[1] (reads / 2)
  else
    # The double reads and the ramps.
    33 LOAD_PROGRAM 0 here CALL passAt[0] 1 CALL restAndRead (reads - 1)
  end
  33 LOAD_PROGRAM 0 here RETURN 0 0

  set wholeRead = here
  if mode == MODE_LIR
    # The pass that ends one cycle begins the next.
    33 LOAD_PROGRAM 0 here CALL passAt[0] 1 CALL cycle (cycles - 1) CALL rest 1 CALL passAt[2] 1
  else
    33 LOAD_PROGRAM 0 here CALL cycle cycles
  end
  33 LOAD_PROGRAM 0 here RETURN 0 0
end

# The rack sends nothing while it idles.
table idle level 2
  set idlePass = here
  33 LOAD_PROGRAM 0 here RUN idleBegin (idleType != IDLE_RESET) RUN idleLine lines RETURN 0 0
  set idleCycle = here
  if idleType == IDLE_READWOCONV
    33 LOAD_PROGRAM 0 here CALL cycle 1 RETURN 0 0
  else
    33 LOAD_PROGRAM 0 here CALL idlePass (1 + (idleType == IDLE_LIR)) RETURN 0 0
  end
end

table idleAddress
  33 IDLE_AT 0 idleCycle
end

on start
  33 START 0 wholeRead idleWait
end

on stop
  33 STOP 0
end
