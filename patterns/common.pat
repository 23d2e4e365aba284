# What all chip types share. The file of each includes this first.
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

include emulator.pat

table outputs
  33 SET_REGISTER 0 CHIPS chipCount
  33 SET_REGISTER 0 OUTPUTS channelsPerChip
end

table biases
  for i from 0 to biases - 1
    33 SET_BIAS 0 biasChip[i] biasNumber[i] biasDac[i]
  end
end

include steps.pat
include passes.pat
include modes.pat
