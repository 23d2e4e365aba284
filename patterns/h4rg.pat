# HAWAII-4RG
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

include common.pat

table directions
  33 SET_REGISTER 0 HORIZONTAL_DIRECTIONS (horizontalInversion % 4)
  33 SET_REGISTER 0 VERTICAL_DIRECTION verticalInversion
end
