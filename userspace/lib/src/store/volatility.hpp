// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/doctor.hpp>
#include <bms/store.hpp>

namespace bms {

/// Gives Store::warn its warning, if one is due.
void warn_if_volatile(const Store& store);

/// Whether the store can keep anything for the next boot.
Finding check_store(const Store& store);

} // namespace bms
