"""The version, and when the package was first imported."""

import time

VERSION = "0.1.0"
IMPORTED_AT = time.monotonic()
