// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes one property of the live device tree for as long as the file stays
 * open, so that a test can probe a driver with it and needs no boot of its own.
 *
 * Write "NODE\0NAME\0VALUE" to set a property, or "NODE\0NAME" to remove it.
 */

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "bridge.h"

/* A node holds on to every property that it ever had, so this is never freed. */
struct bridge_property {
	struct property property;
	char text[];
};

static int bridge_property_add(struct of_changeset *changes, struct device_node *node,
			       const char *name, size_t size)
{
	size_t name_size = strlen(name) + 1;
	struct bridge_property *new;
	int ret;

	new = kzalloc(struct_size(new, text, size), GFP_KERNEL);
	if (!new)
		return -ENOMEM;

	memcpy(new->text, name, size);
	new->property.name = new->text;
	new->property.value = new->text + name_size;
	new->property.length = size - name_size;

	if (of_find_property(node, name, NULL))
		ret = of_changeset_update_property(changes, node, &new->property);
	else
		ret = of_changeset_add_property(changes, node, &new->property);
	if (ret)
		kfree(new);

	return ret;
}

static int bridge_property_apply(struct of_changeset *changes, const char *text, size_t size)
{
	size_t path_size = strlen(text) + 1;
	const char *name = text + path_size;
	struct device_node *node;
	struct property *old;
	int ret;

	if (path_size >= size)
		return -EINVAL;

	node = of_find_node_by_path(text);
	if (!node)
		return -ENOENT;

	if (strlen(name) < size - path_size) {
		ret = bridge_property_add(changes, node, name, size - path_size);
	} else {
		old = of_find_property(node, name, NULL);
		ret = old ? of_changeset_remove_property(changes, node, old) : -ENOENT;
	}
	of_node_put(node);

	return ret ?: of_changeset_apply(changes);
}

static ssize_t bridge_property_write(struct file *file, const char __user *buf, size_t size,
				     loff_t *pos)
{
	struct of_changeset *changes;
	char *text;
	int ret;

	if (file->private_data)
		return -EBUSY;

	text = memdup_user_nul(buf, size);
	if (IS_ERR(text))
		return PTR_ERR(text);

	changes = kmalloc(sizeof(*changes), GFP_KERNEL);
	if (!changes) {
		kfree(text);
		return -ENOMEM;
	}

	of_changeset_init(changes);
	ret = bridge_property_apply(changes, text, size);
	kfree(text);
	if (ret) {
		of_changeset_destroy(changes);
		kfree(changes);
		return ret;
	}
	file->private_data = changes;

	return size;
}

static int bridge_property_release(struct inode *inode, struct file *file)
{
	struct of_changeset *changes = file->private_data;

	if (changes) {
		WARN_ON(of_changeset_revert(changes));
		of_changeset_destroy(changes);
		kfree(changes);
	}

	return 0;
}

const struct file_operations bridge_property_fops = {
	.owner = THIS_MODULE,
	.write = bridge_property_write,
	.release = bridge_property_release,
};
