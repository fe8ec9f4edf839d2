"""The error that bad input raises. It is the siblings' too, so one `except` serves them all."""

from gnuradio.modemkit.errors import InputError

GhnError = InputError
