// What each of these binding files needs.
#pragma once

#include "ghn/kit.h"
#include "modemkit/binding.h"
