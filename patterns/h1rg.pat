# HAWAII-1RG
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

include common.pat

table directions
  33 SET_REGISTER 0 HORIZONTAL_DIRECTIONS (horizontalInversion % 256)
  33 SET_REGISTER 0 VERTICAL_DIRECTION verticalInversion
end

table resetWindows
  for i from 0 to resetWindows - 1
    33 SET_RESET_WINDOW 0 i resetChipNumber[i] resetX[i] resetY[i] resetWidth[i] resetHeight[i]
  end
end
