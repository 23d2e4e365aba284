# HAWAII-2, which has neither direction registers nor reset windows.
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

include common.pat
