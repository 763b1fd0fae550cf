// SPDX-License-Identifier: GPL-2.0-only
/* Balancing in the IIO device. iiod can write all of this, so every value is bounded. */
#include <linux/iio/iio.h>
#include <linux/kstrtox.h>
#include <linux/math64.h>
#include <linux/sysfs.h>

#include "abi.h"

static s64 bms_ms_until(ktime_t deadline)
{
	return max_t(s64, ktime_ms_delta(deadline, ktime_get_boottime()), 0);
}

static ssize_t bms_emit_seconds(char *buf, u32 ms)
{
	return sysfs_emit(buf, "%u.%03u\n", ms / 1000, ms % 1000);
}

static ssize_t bms_switch_en_read(struct iio_dev *indio_dev, uintptr_t private,
				  const struct iio_chan_spec *chan, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_device_get_drvdata(indio_dev));

	return sysfs_emit(buf, "%d\n", test_bit(chan->address, snapshot->balancing));
}

static ssize_t bms_switch_en_write(struct iio_dev *indio_dev, uintptr_t private,
				   const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct bms *bms = iio_device_get_drvdata(indio_dev);
	bool enable;

	return bms_parse_switch(buf, &enable) ?:
	       bms_request_balance_cell(bms, chan->address, enable) ?: len;
}

static ssize_t bms_switch_timer_read(struct iio_dev *indio_dev, uintptr_t private,
				     const struct iio_chan_spec *chan, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_device_get_drvdata(indio_dev));

	return bms_emit_seconds(buf, snapshot->balance.cells[chan->address].timer_ms);
}

static ssize_t bms_switch_timer_write(struct iio_dev *indio_dev, uintptr_t private,
				      const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct bms *bms = iio_device_get_drvdata(indio_dev);
	int seconds, ms;

	return iio_str_to_fixpoint(buf, 100, &seconds, &ms) ?:
	       bms_request_balance_timer(bms, chan->address, seconds * 1000LL + ms) ?: len;
}

static ssize_t bms_switch_remaining_read(struct iio_dev *indio_dev, uintptr_t private,
					 const struct iio_chan_spec *chan, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_device_get_drvdata(indio_dev));

	return bms_emit_seconds(buf,
				bms_ms_until(snapshot->balance.cells[chan->address].manual_end));
}

const struct iio_chan_spec_ext_info bms_balance_ext_info[] = {
	{ .name = "balance_switch_en", .read = bms_switch_en_read, .write = bms_switch_en_write },
	{
		.name = "balance_switch_timer",
		.read = bms_switch_timer_read,
		.write = bms_switch_timer_write,
	},
	{ .name = "balance_switch_remaining", .read = bms_switch_remaining_read },
	{ }
};

static ssize_t balance_control_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		[BMS_BALANCE_BY_NOBODY] = "none",
		[BMS_BALANCE_BY_CHIP] = "chip",
		[BMS_BALANCE_BY_HOST] = "host",
	};
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return sysfs_emit(buf, "%s\n", names[snapshot->thresholds.chip.balance_control]);
}
static DEVICE_ATTR_RO(balance_control);

static ssize_t balance_state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		[BMS_BALANCE_IDLE] = "idle",
		[BMS_BALANCE_ACTIVE] = "active",
		[BMS_BALANCE_PAUSED] = "paused",
		[BMS_BALANCE_NO_DATA] = "no-data",
		[BMS_BALANCE_FAULT] = "fault",
		[BMS_BALANCE_HOT] = "hot",
		[BMS_BALANCE_SENSE_WIRE] = "sense-wire",
		[BMS_BALANCE_DISCHARGING] = "discharging",
	};
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return sysfs_emit(buf, "%s\n", names[snapshot->balance.state]);
}
static DEVICE_ATTR_RO(balance_state);

static ssize_t balance_auto_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));

	return sysfs_emit(buf, "%d\n", snapshot->balance.automatic);
}

static ssize_t balance_auto_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t len)
{
	bool automatic;

	return bms_parse_switch(buf, &automatic) ?:
	       bms_request_balance_auto(iio_dev_to_bms(dev), automatic) ?: len;
}
static DEVICE_ATTR_RW(balance_auto);

static ssize_t balance_pause_seconds_show(struct device *dev, struct device_attribute *attr,
					  char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));
	u32 left_ms = bms_ms_until(snapshot->balance.pause_end);

	return sysfs_emit(buf, "%u\n", DIV_ROUND_UP(left_ms, 1000));
}

static ssize_t balance_pause_seconds_store(struct device *dev, struct device_attribute *attr,
					   const char *buf, size_t len)
{
	unsigned int seconds;

	return kstrtouint(buf, 10, &seconds) ?:
	       bms_request_balance_pause(iio_dev_to_bms(dev), seconds) ?: len;
}
static DEVICE_ATTR_RW(balance_pause_seconds);

struct bms_policy_attribute {
	struct device_attribute attr;
	size_t offset;
};

static size_t bms_policy_offset(struct device_attribute *attr)
{
	return container_of(attr, struct bms_policy_attribute, attr)->offset;
}

static ssize_t bms_policy_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(iio_dev_to_bms(dev));
	const void *policy = &snapshot->balance.policy;

	return sysfs_emit(buf, "%d\n", *(const s32 *)(policy + bms_policy_offset(attr)));
}

static ssize_t bms_policy_store(struct device *dev, struct device_attribute *attr, const char *buf,
				size_t len)
{
	struct bms *bms = iio_dev_to_bms(dev);
	int value;

	return kstrtoint(buf, 10, &value) ?:
	       bms_request_balance_policy(bms, bms_policy_offset(attr), value) ?: len;
}

#define BMS_POLICY_ATTR(_name, _field)							\
	struct bms_policy_attribute bms_attr_##_name = {				\
		.attr = __ATTR(_name, 0644, bms_policy_show, bms_policy_store),	\
		.offset = offsetof(struct bms_balance_policy, _field),			\
	}

static struct bms_policy_attribute bms_attr_balance_floor_microvolt = {
	.attr = __ATTR(balance_floor_microvolt, 0444, bms_policy_show, NULL),
	.offset = offsetof(struct bms_balance_policy, floor_uv),
};

static BMS_POLICY_ATTR(balance_start_microvolt, start_uv);
static BMS_POLICY_ATTR(balance_spread_microvolt, spread_uv);
static BMS_POLICY_ATTR(balance_stop_spread_microvolt, stop_spread_uv);
static BMS_POLICY_ATTR(balance_max_millicelsius, max_temp_mc);

static struct attribute *bms_balance_attrs[] = {
	&dev_attr_balance_control.attr,
	&dev_attr_balance_state.attr,
	&dev_attr_balance_auto.attr,
	&dev_attr_balance_pause_seconds.attr,
	&bms_attr_balance_floor_microvolt.attr.attr,
	&bms_attr_balance_start_microvolt.attr.attr,
	&bms_attr_balance_spread_microvolt.attr.attr,
	&bms_attr_balance_stop_spread_microvolt.attr.attr,
	&bms_attr_balance_max_millicelsius.attr.attr,
	NULL
};

static umode_t bms_balance_attr_visible(struct kobject *kobj, struct attribute *attr, int index)
{
	struct bms *bms = iio_dev_to_bms(kobj_to_dev(kobj));

	return attr == &dev_attr_balance_control.attr || bms_can_balance(bms) ? attr->mode : 0;
}

const struct attribute_group bms_balance_group = {
	.attrs = bms_balance_attrs,
	.is_visible = bms_balance_attr_visible,
};
