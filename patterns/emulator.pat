# The commands and instructions of the emulated rack.
emulator-only  # Written for `geirs emulate`. No real ROE knows these numbers.

# Commands
set LOAD_PROGRAM = 500      # address, words: the second level
set START = 590             # address, 1 to wait for the end of the idle cycle
set STOP = 591              # ends a read and returns to the idle loop
set IDLE_AT = 592           # address
set LOAD_STEPS = 700        # address, words: the first level
set SET_REGISTER = 710      # register, value
set SET_BIAS = 720          # chip, number, DAC value
set SET_RESET_WINDOW = 730  # index, chip, x, y, width, height in the chip's own coordinates

# Registers
set CHIPS = 0
set OUTPUTS = 1
set HORIZONTAL_DIRECTIONS = 2
set VERTICAL_DIRECTION = 3

# First level: a step is three words. What to do, how often, and the nanoseconds for each time.
set END = 0
set WAIT = 1
set SKIP_PIXELS = 2
set READ_PIXELS = 3
set CLOCK_PIXELS = 4        # as READ_PIXELS, but nothing is sent
set REWIND = 5              # back to the line's first pixel
set NEXT_LINE = 6
set FIRST_LINE = 7
set RESET_LINE = 8
set RESET_CHIP = 9
set RESET_WINDOWS = 10
set MARK = 11               # sends its second word, and the number of the pass

# Second level: an instruction is three words.
set RETURN = 0
set RUN = 1                 # address of steps, how often
set CALL = 2                # address of instructions, how often
set PAUSE = 3               # milliseconds, nanoseconds

# For the driver: how to read the board's FIFO, and the word that ends each pass.
set dmaAddress = 0
set dmaProperties = 1 + 2 + 4 + 64 + 256 + 2 * 65536  # ready, bursts, one address, on demand, 32 bits
set passMarker = 42405
register 2 16 1             # switches the fibres on
