// driver=ghnwire,clock=wall: a device on a wire that waits for nobody.
#pragma once

#include <SoapySDR/Device.hpp>

namespace ghnwire::wall {

SoapySDR::Device* make_device(const SoapySDR::Kwargs& arguments);

}  // namespace ghnwire::wall
