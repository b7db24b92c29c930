"""The RP2040's and RP2350's registers, as far as the drivers use them. Offsets are in bytes."""

from reaxis.drivers.rp2.chip import RP2350
from reaxis.viper import const

SET = const(0x2000)  # Added to an address, these make a write set or clear only its own bits.
CLEAR = const(0x3000)

IO_BANK = const(0x40028000 if RP2350 else 0x40014000)
PADS = const(0x40038000 if RP2350 else 0x4001C000)
UART0 = const(0x40070000 if RP2350 else 0x40034000)
UART_BYTES = const(0x8000 if RP2350 else 0x4000)  # From one to the next.
SPI0 = const(0x40080000 if RP2350 else 0x4003C000)
SPI1 = const(0x40088000 if RP2350 else 0x40040000)
ADC = const(0x400A0000 if RP2350 else 0x4004C000)
PWM = const(0x400A8000 if RP2350 else 0x40050000)
CLOCK_US = const(0x400B0028 if RP2350 else 0x40054028)  # The microsecond counter's low word.
USB_FRAME = const(0x50110048)  # SOF_RD
WATCHDOG = const(0x400D8000 if RP2350 else 0x40058000)
PIO0 = const(0x50200000)
PIO_BYTES = const(0x100000)  # From one block to the next.
PIO_BLOCKS = const(3 if RP2350 else 2)
SIO = const(-0x30000000)  # 0xD0000000, as a signed word.

# SIO, in words.
GPIO_IN = const(1)
GPIO_SET = const(6 if RP2350 else 5)
GPIO_CLEAR = const(8 if RP2350 else 6)
GPIO_DRIVE = const(14 if RP2350 else 9)
GPIO_FLOAT = const(16 if RP2350 else 10)

# The interrupt controller. Addresses are signed words.
INTERRUPTS = const(-0x1FFF1F00)  # 0xE000E100. Its first word enables them,
INTERRUPT_OFF = const(32)  # and this one disables them.
TICK_INTERRUPT = const(1 << 15 if RP2350 else 1 << 7)  # PIO0's first.
PIN_PRIORITIES = const(-0x1FFF1BEC if RP2350 else -0x1FFF1BF4)  # Its second byte is the pins'.

# In the IO bank, with four bits for each pin.
PIN_EVENTS = const(IO_BANK + (0x230 if RP2350 else 0xF0))
PIN_INTERRUPTS = const(IO_BANK + (0x248 if RP2350 else 0x100))

# A pin's control register.
FUNCTION_PWM = const(4)
FUNCTION_SIO = const(5)
FUNCTION_PIO0 = const(6)  # The other blocks follow.
FUNCTION_NONE = const(31)
INVERT_OUTPUT = const(1 << 12 if RP2350 else 1 << 8)
INVERT_INPUT = const(1 << 16)
INPUT_LOW = const(2 << 16)
INPUT_HIGH = const(3 << 16)

# Step machines wait for this pin, so that all start in one cycle. A Pico has no wire on it, and
# only what the chip reads of it is changed.
GATE_PIN = const(23)
GATE_CONTROL = const(IO_BANK + 8 * GATE_PIN + 4)

# A pad: input enabled, Schmitt trigger, 4 mA, and one of the pulls.
PULL_UP = const(0x5A)
PULL_DOWN = const(0x56)
ISOLATED = const(0x100)  # An RP2350's pad ignores its function until this is cleared.

# A UART.
UART_STATUS = const(0x04)

# A PIO block.
PIO_LEVELS = const(0x00C)
PIO_TX_FIFO = const(0x010)
PIO_RX_FIFO = const(0x020)
PIO_PROGRAM = const(0x048)
PIO_MACHINE = const(0x0C8)
PIO_MACHINE_BYTES = const(0x18)

# A state machine.
EXEC_CONTROL = const(0x04)
SHIFT_CONTROL = const(0x08)
INSTRUCTION = const(0x10)
PIN_CONTROL = const(0x14)

# A PWM slice.
PWM_SLICE_BYTES = const(0x14)
PWM_DIVIDER = const(0x04)
PWM_COMPARE = const(0x0C)
PWM_TOP = const(0x10)

# The watchdog.
WATCHDOG_ENABLE = const(1 << 30)
WATCHDOG_REASON = const(0x08)
WATCHDOG_SCRATCH = const(0x0C)
DRIVER_SCRATCH = const(WATCHDOG + WATCHDOG_SCRATCH + 8)  # Where the tick finds its block.
