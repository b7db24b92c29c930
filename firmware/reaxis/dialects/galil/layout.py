"""The interpreter's word block (always called `s`) and the tables that it points to.

A number is signed 32.16 fixed point, held as a whole word that rounds down and a fraction from
0 to 65535.
"""

from reaxis.dialects.galil.features import DMC_CODE, LEGEND_CODE
from reaxis.viper import const

# The first 32 words are the cheapest to reach. They begin with the statement in hand.
TEXT = const(0)  # Address of the buffer that holds it. Its line ends with a carriage return.
AT = const(1)  # Index of the next character.
WHOLE = const(2)  # The latest value.
FRACTION = const(3)
MODE = const(4)  # How an expression is to be read.
ERROR = const(5)
ENTRY = const(6)  # The latest name's entry, or 0 if it has none.
ELEMENT = const(7)  # The latest array element's place in the pool.
KEY_HEAD = const(8)  # The latest name, packed.
KEY_TAIL = const(9)
LEFT_WHOLE = const(10)  # A division's dividend.
LEFT_FRACTION = const(11)
ROW = const(12)  # The command.
FLAGS = const(13)
GIVEN = const(14)  # A bit for each field that has a value, or for each axis of a list.
ASKED = const(15)  # A bit for each field that is a question mark.
OUT_SIZE = const(16)  # Bytes waiting in the output buffer.
FORMAT = const(17)  # The format given in braces, or 0.
PORT = const(18)  # The number in {P1} or {P2}, the letter's code in {Eh}, or 0.
NO_NEWLINE = const(19)
BUDGET = const(20)  # What is left of the thread's turn, in quarters of a statement.
DIRECT = const(21)  # 1 for a statement from a console.
START = const(22)  # The statement's position: line << COLUMN_BITS | column.
ORIGIN = const(23)  # Index of the first character of its line.
LINE_COUNT = const(24)
AXIS_COUNT = const(25)

# Addresses.
CHART = const(26)
NAMES = const(27)
ROWS = const(28)
OUT = const(29)
LINES = const(30)  # Halves: page << 9 | offset >> 1.
THREAD = const(31)  # The words of the thread in hand.
SETTINGS = const(32)
KERNEL = const(33)  # The motion kernel's block.

INPUT_COUNT = const(34)
POSITION_FORMAT = const(35)
VARIABLE_FORMAT = const(36)
DROP_ZEROS = const(37)
LOCK_LEVEL = const(38)
COMMENT_MARK = const(39)  # The character that makes the rest of a line a comment, or 0 for none.
RELATIVE_AXES = const(40)  # Axes that have had a PR since the last handler: see `dispatch`.
HALF_UNITS = const(41)  # For 0 to 4 decimals: half of the last one's unit, in 2**-27ths.
AXIS_BLOCKS = const(46)  # Eight addresses.
VALUES = const(54)  # The fields, cut to whole numbers or, for a FRACTIONAL row, in 1/65536ths.
WHOLES = const(62)  # The fields as they were evaluated.
FRACTIONS = const(70)
STACK = const(78)  # Twelve frames: left whole, left fraction, pending operator, opener.
STACK_END = const(126)
TEXT_PAGES = const(126)  # Addresses of 128 pages of program text.
ARRAY_PAGES = const(254)  # Addresses of 64 pages of array elements.
# Only where `features` keeps the code for them.
LOCAL_PAGES = const(ARRAY_PAGES + 64)  # Nine more such addresses: see `frames`.
GENERATION = const(LOCAL_PAGES + 9)  # The model's.
DROPS_OUTPUT = const(GENERATION + 1)  # A program does not wait for room in its port.
HIGH_INPUTS = const(GENERATION + 2)  # Those that interrupt when they are high.
ABORT_SPARES = const(GENERATION + 3)  # The abort input leaves programs running.
FAILED_THREAD = const(GENERATION + 4)  # Of the last error in a program,
FAILED_DEPTH = const(GENERATION + 5)  # with its depth of calls,
RETRY_AT = const(GENERATION + 6)  # the position of the statement,
SKIP_TO = const(GENERATION + 7)  # and that of the next.
RETURNED = const(GENERATION + 8)  # For each of eight threads, the whole and fraction of _JS.
BLOCK_WORDS = const(RETURNED + 16 * DMC_CODE if LEGEND_CODE else LOCAL_PAGES)
DMC = const(2)  # A GENERATION.

MAX_FIELDS = const(8)
MAX_CALLS = const(16)
COLUMN_BITS = const(8)
LINE_LENGTH = const(80)
OUT_BYTES = const(784)  # An echo of 129 bytes, 39 values of 16, and room to work out digits.
# Text and elements come in pages, so a fragmented heap can still hold them all.
PAGE_BYTES = const(768)
PAGE_ELEMENT_BITS = const(7)

SEQUENCE = const(8)  # The axis number of S.
NO_AXES_NAMED = const(1 << 9)  # In GIVEN, beside every axis, for a list that was left out.
WITH_SEQUENCE = const(1 << SEQUENCE | NO_AXES_NAMED)  # With either, a list includes S.

# The chart: the kind of each character, the axis that it names, and the row of each mnemonic.
END = const(1)
BLANK = const(2)
ARITHMETIC = const(4)
RELATION = const(8)
UNDERSCORE = const(16)
DIGIT = const(32)
LOWER = const(64)
UPPER = const(128)
LETTER = const(LOWER | UPPER)
IN_NAME = const(LETTER | DIGIT | UNDERSCORE)
CHART_AXES = const(256 - 65)  # Plus a capital's code: its axis number plus 1.
CHART_ROWS = const(282 - 65 * 27)  # Plus 26 * first capital + second capital.
CHART_BYTES = const(282 + 26 * 26)

# The names: hash buckets, then entries of four words. An entry is known by its first word's index.
BUCKETS = const(128)
NAME_HEAD = const(0)  # Four characters of seven bits, under the name's space.
NAME_TAIL = const(1)  # Four more.
NAME_VALUE = const(2)  # A whole part, a line, a row, or an array's start << 16 | size.
NAME_LINK = const(3)  # The bucket's next entry << 16 | a variable's fraction.
NAME_WORDS = const(4)
SPACE_SHIFT = const(28)
VARIABLE = const(0)
ARRAY = const(1)
LABEL = const(2)
BUILT_IN = const(3)  # Functions. Keywords are stored with them but hashed as variables.
FIRST_USER_ENTRY = const(BUCKETS + 28 * NAME_WORDS)

# The rows: four words for each command, operand, function or keyword. Row 0 is "none".
ROW_FLAGS = const(0)
ROW_LOW = const(1)  # The range of every field.
ROW_HIGH = const(2)
ROW_SHAPE = const(3)
ROW_WORDS = const(4)
SLOT_MASK = const(0x3FF)  # Shape: where its value is kept,
COUNT_SHIFT = const(10)  # how many fields it takes,
STEP_SHIFT = const(14)  # how many low bits of each are dropped,
FORMAT_SHIFT = const(19)  # and how it prints.

# Flags: what follows the mnemonic. A row with no syntax is not a command.
SYNTAX_MASK = const(7)
FIELDS = const(1)  # Expressions between commas. With PER_AXIS also `X=n` and `*=n`.
AXIS_LIST = const(2)
RAW = const(3)  # The handler reads the text itself.
MESSAGE = const(4)
REMARK = const(5)
JUMP = const(6)
CALL = const(7)
# Flags: where its value as an operand comes from. A row with no source is not an operand.
SOURCE_MASK = const(7 << 3)
SETTING = const(1 << 3)
AXIS_WORD = const(2 << 3)
CLOCK = const(3 << 3)
READER = const(4 << 3)  # A function of the controller and an index, which returns a word.
WIDE_READER = const(5 << 3)  # The same, but it sets WHOLE and FRACTION itself.
INTRINSIC = const(6 << 3)  # A function that `expression` works out itself.
# Flags: the rest.
PER_AXIS = const(1 << 6)
NUMBERED = const(1 << 7)  # The operand ends in a digit.
FRACTIONAL = const(1 << 8)  # Fields and values count in 1/65536ths.
TAKES_S = const(1 << 9)
COMPARES = const(1 << 10)  # Fields may be comparisons without parentheses.
NEEDS_FIELD = const(1 << 11)
REPORTS = const(1 << 12)  # The command prints its operand.
PRINTS = const(1 << 13)  # The handler prints, so the port must have room first.
PROGRAM_ONLY = const(1 << 14)
CONSOLE_ONLY = const(1 << 15)
AT_REST = const(1 << 16)  # Refused for an axis that is moving.
SECRET = const(1 << 17)  # Refused from a console at lock level 1 or 2.
SETS = const(1 << 18)  # Refused from a console at lock level 2.
SAVED = const(1 << 19)  # BN stores it.
INDEXED = const(1 << 20)  # `XX[n]=` is this command, not an array.
RETURNS = const(1 << 21)  # Without arguments it is a plain return from a subroutine.
HANDLED = const(1 << 22)  # The row has a handler or an applier, so Python has to finish it.
TAKES_TEXT = const(1 << 23)  # Data follows the command, and must not run if that is refused.
BRANCHES = const(1 << 24)  # It is, or may be the start of, IF, ELSE or ENDIF.
READS_SUFFIX = const(1 << 25)  # The operand's reader takes what follows the mnemonic, from AT.
PLANES = const(1 << 26)  # S and T name its first two fields, as letters name axes.
NAMES_HANDLE = const(1 << 27)  # A capital and `=` may follow the mnemonic.
STORES = const(1 << 29)  # It is a setting.
MAKES_RELATIVE = const(1 << 28)  # Its axes join RELATIVE_AXES.

# The slots of INTRINSIC rows.
ABSOLUTE = const(0)
INTEGER_PART = const(1)
FRACTION_PART = const(2)
ROUNDED = const(3)
COMPLEMENT = const(4)
INPUT_LEVEL = const(5)

# Formats: digits | decimals << 4, and these.
HEX = const(1 << 7)
STRING = const(1 << 8)
AS_POSITION = const(1 << 9)  # Whatever PF says.
LENIENT = const(1 << 10)  # Decimal: widens to show the value. Hex: the top bit may be a digit's.
DECIMAL = const(1 << 11)  # Keeps a format of no digits from being 0.

PADDED = const(1 << 12)  # Has leading zeros, whatever LZ says.
UNPADDED = const(1 << 13)  # Has none.

# The bits of MODE.
PLAIN = const(0)
CONDITION = const(1)  # Comparisons need no parentheses.
TARGET = const(2)  # Only find the variable or element: ENTRY, ELEMENT (-1 for a variable).
ASSIGNMENT = const(4)  # With TARGET: if `=` and a value follow, store that and return STORED.
NAME_ONLY = const(8)  # Only look the name up: ENTRY, KEY_HEAD, KEY_TAIL.
DESTINATION = const(16)  # A line, which goes to VALUES, and then a condition, which may be none.
STORED = const(-1)

# What `execute` returns, if not an error code.
PAUSED = const(0)
COMMAND = const(-1)
ENDED = const(-2)
