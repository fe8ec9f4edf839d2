"""SoapySDR devices and their streams, which `radio.Radio` puts together."""
