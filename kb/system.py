"""Which operating system this is. Write `system.WINDOWS`, so that tests can patch the value."""

import os

WINDOWS = os.name == "nt"
