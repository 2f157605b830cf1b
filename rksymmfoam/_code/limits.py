"""Limits on code, far above real use, so that a runaway block is refused quickly."""

MAX_LENGTH = 100_000
MAX_NESTING = 64
MAX_CALL_DEPTH = 20
#: An operation on arrays counts as one step for this many numbers.
NUMBERS_PER_STEP = 500
#: Of a loop whose count is not known when it starts.
MAX_OPEN_STEPS = 300_000


class Exceeded(ValueError):
    """A limit is reached."""


class Budget:
    """What one evaluation may use. It grows with the `size`, in cells or faces, of what the code works on."""

    def __init__(self) -> None:
        self.size = 0
        self.steps = 0
        #: Numbers in the variables that are in scope, and those that lists have grown by.
        self.held = self.grown = 0

    def restart(self) -> None:
        self.steps = self.held = self.grown = 0

    @property
    def longest_list(self) -> int:
        return 1_000_000 + 4 * self.size

    def check_length(self, length: int) -> None:
        if not 0 <= length <= self.longest_list:
            raise Exceeded(f"a list of {length} items is asked for; the limit is {self.longest_list}")

    def check(self) -> None:
        if self.steps > (steps := 2_000_000 + 100 * self.size):
            raise Exceeded(f"the code takes more than {steps} steps")
        if self.held + self.grown > (numbers := 20_000_000 + 200 * self.size):
            raise Exceeded(f"the code holds more than {numbers} numbers")
