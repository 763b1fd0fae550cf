// SPDX-License-Identifier: GPL-2.0-only
/*
 * Without KASAN_VMALLOC, User-Mode Linux keeps the red zones of a module's
 * globals after that memory is freed, and KASAN then accuses its next user.
 * This clears them when the module has no more use for the memory.
 */

#include <linux/module.h>
#include <linux/notifier.h>

#include "bridge.h"

static int bridge_clear_shadow(struct notifier_block *block, unsigned long state, void *data)
{
	const struct module *module = data;

	for_each_mod_mem_type(type) {
		const struct module_memory *memory = &module->mem[type];
		bool unused = state == MODULE_STATE_GOING ||
			      (state == MODULE_STATE_LIVE && mod_mem_type_is_init(type));

		if (unused && memory->base && memory->size)
			kasan_poison(memory->base, memory->size, 0, false);
	}

	return NOTIFY_OK;
}

struct notifier_block bridge_shadow_notifier = {
	.notifier_call = bridge_clear_shadow,
};
