// SPDX-License-Identifier: GPL-2.0-only
/* Commits a named bug, to show that the rig catches each kind. */

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "bridge.h"

static DEFINE_MUTEX(first_lock);
static DEFINE_MUTEX(second_lock);

static void provoke_warning(void)
{
	WARN_ON(1);
}

static void provoke_use_after_free(void)
{
	int *block = kzalloc(sizeof(*block), GFP_KERNEL);
	int *stale = block;

	OPTIMIZER_HIDE_VAR(stale);
	kfree(block);
	pr_info("read %d\n", READ_ONCE(*stale));
}

static void provoke_shift(void)
{
	int bits = 40;

	OPTIMIZER_HIDE_VAR(bits);
	pr_info("shifted to %d\n", 1 << bits);
}

static void lock_both(struct mutex *outer, struct mutex *inner)
{
	mutex_lock(outer);
	mutex_lock(inner);
	mutex_unlock(inner);
	mutex_unlock(outer);
}

static void provoke_lock_order(void)
{
	lock_both(&first_lock, &second_lock);
	lock_both(&second_lock, &first_lock);
}

/* Several blocks, as a stale copy of one pointer can hide that block. */
static void provoke_leak(void)
{
	int i;

	for (i = 0; i < 8; i++)
		if (!kstrdup("lost on purpose", GFP_KERNEL))
			break;
}

static const struct {
	const char *name;
	void (*commit)(void);
} bugs[] = {
	{ "warning", provoke_warning },
	{ "use-after-free", provoke_use_after_free },
	{ "shift", provoke_shift },
	{ "lock-order", provoke_lock_order },
	{ "leak", provoke_leak },
};

static ssize_t bridge_provoke_write(struct file *file, const char __user *buf, size_t size,
				    loff_t *pos)
{
	char name[32] = "";
	ssize_t ret;
	size_t i;

	ret = simple_write_to_buffer(name, sizeof(name) - 1, pos, buf, size);
	if (ret < 0)
		return ret;

	for (i = 0; i < ARRAY_SIZE(bugs); i++) {
		if (sysfs_streq(name, bugs[i].name)) {
			bugs[i].commit();
			return size;
		}
	}

	return -EINVAL;
}

const struct file_operations bridge_provoke_fops = {
	.owner = THIS_MODULE,
	.write = bridge_provoke_write,
};
