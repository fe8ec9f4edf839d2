"""The simulated wire that devices of the SoapySDR driver ghnwire (lib/ghnwire) join."""
