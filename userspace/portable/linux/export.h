/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#define EXPORT_SYMBOL_NS_GPL(symbol, ns)
