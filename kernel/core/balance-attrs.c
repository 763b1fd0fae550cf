// SPDX-License-Identifier: GPL-2.0-only
/* Balancing in the IIO device. iiod can write all of this, so every value is bounded. */
#include <linux/cleanup.h>
#include <linux/iio/iio.h>
#include <linux/kstrtox.h>
#include <linux/math64.h>
#include <linux/sysfs.h>

#include "pack.h"

static s64 bms_ms_until(struct bms_pack *pack, const ktime_t *deadline)
{
	guard(spinlock)(&pack->snapshot_lock);

	return max_t(s64, ktime_ms_delta(*deadline, ktime_get_boottime()), 0);
}

static ssize_t bms_emit_seconds(char *buf, u32 ms)
{
	return sysfs_emit(buf, "%u.%03u\n", ms / 1000, ms % 1000);
}

static ssize_t bms_switch_en_read(struct iio_dev *indio_dev, uintptr_t private,
				  const struct iio_chan_spec *chan, char *buf)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);

	guard(spinlock)(&pack->snapshot_lock);

	return sysfs_emit(buf, "%d\n", test_bit(chan->address, pack->snapshot.balancing));
}

static ssize_t bms_switch_en_write(struct iio_dev *indio_dev, uintptr_t private,
				   const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);
	bool enable;

	guard(mutex)(&pack->bms.lock);

	return bms_parse_switch(buf, &enable) ?:
	       bms_balance_by_hand(pack, chan->address, enable) ?: len;
}

static ssize_t bms_switch_timer_read(struct iio_dev *indio_dev, uintptr_t private,
				     const struct iio_chan_spec *chan, char *buf)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);

	return bms_emit_seconds(buf, READ_ONCE(pack->balance.cells[chan->address].timer_ms));
}

static ssize_t bms_switch_timer_write(struct iio_dev *indio_dev, uintptr_t private,
				      const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);
	struct bms_balance_cell *cell = &pack->balance.cells[chan->address];
	int seconds, ms, ret;
	s64 timer_ms;
	ktime_t end;

	ret = iio_str_to_fixpoint(buf, 100, &seconds, &ms);
	if (ret)
		return ret;

	timer_ms = seconds * 1000LL + ms;
	if (timer_ms < 1000 || timer_ms > BMS_BALANCE_MAX_TIMER_MS)
		return -ERANGE;

	guard(mutex)(&pack->bms.lock);

	WRITE_ONCE(cell->timer_ms, timer_ms);

	/* Set after the switch, a timer can shorten the run but not extend it. */
	end = ktime_add_ms(ktime_get_boottime(), timer_ms);
	if (ktime_before(end, cell->manual_end))
		bms_set_deadline(pack, &cell->manual_end, end);

	return len;
}

static ssize_t bms_switch_remaining_read(struct iio_dev *indio_dev, uintptr_t private,
					 const struct iio_chan_spec *chan, char *buf)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);

	return bms_emit_seconds(buf, bms_ms_until(pack,
						  &pack->balance.cells[chan->address].manual_end));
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
	struct bms_pack *pack = iio_dev_to_bms_pack(dev);

	return sysfs_emit(buf, "%s\n", names[READ_ONCE(pack->limits.chip.balance_control)]);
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

	return sysfs_emit(buf, "%s\n", names[READ_ONCE(iio_dev_to_bms_pack(dev)->balance.state)]);
}
static DEVICE_ATTR_RO(balance_state);

static ssize_t balance_auto_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(iio_dev_to_bms_pack(dev)->balance.automatic));
}

static ssize_t balance_auto_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t len)
{
	struct bms_pack *pack = iio_dev_to_bms_pack(dev);
	bool automatic;
	int ret;

	ret = bms_parse_switch(buf, &automatic);
	if (ret)
		return ret;

	guard(mutex)(&pack->bms.lock);

	if (automatic && !bms_host_balances(pack))
		return -EOPNOTSUPP;

	WRITE_ONCE(pack->balance.automatic, automatic);

	return bms_balance_reconsider(pack) ?: len;
}
static DEVICE_ATTR_RW(balance_auto);

static ssize_t balance_pause_seconds_show(struct device *dev, struct device_attribute *attr,
					  char *buf)
{
	struct bms_pack *pack = iio_dev_to_bms_pack(dev);
	u32 left_ms = bms_ms_until(pack, &pack->balance.pause_end);

	return sysfs_emit(buf, "%u\n", DIV_ROUND_UP(left_ms, 1000));
}

static ssize_t balance_pause_seconds_store(struct device *dev, struct device_attribute *attr,
					   const char *buf, size_t len)
{
	struct bms_pack *pack = iio_dev_to_bms_pack(dev);
	unsigned int seconds;
	int ret;

	ret = kstrtouint(buf, 10, &seconds);
	if (ret)
		return ret;
	if (seconds > BMS_BALANCE_MAX_PAUSE_S)
		return -ERANGE;

	guard(mutex)(&pack->bms.lock);

	bms_set_deadline(pack, &pack->balance.pause_end,
			 ktime_add_ms(ktime_get_boottime(), seconds * 1000));

	return bms_balance_reconsider(pack) ?: len;
}
static DEVICE_ATTR_RW(balance_pause_seconds);

struct bms_policy_attribute {
	struct device_attribute attr;
	size_t offset;
};

static s32 *bms_policy_field(struct bms_balance_policy *policy, struct device_attribute *attr)
{
	return (void *)policy + container_of(attr, struct bms_policy_attribute, attr)->offset;
}

static ssize_t bms_policy_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct bms_pack *pack = iio_dev_to_bms_pack(dev);

	return sysfs_emit(buf, "%d\n", READ_ONCE(*bms_policy_field(&pack->balance.policy, attr)));
}

static bool bms_policy_allowed(const struct bms_balance *balance,
			       const struct bms_balance_policy *policy)
{
	/* The floor can have risen above a start voltage that is not being changed. */
	return (policy->start_uv >= policy->floor_uv ||
		policy->start_uv == balance->policy.start_uv) &&
	       policy->start_uv <= BMS_BALANCE_MAX_UV &&
	       policy->stop_spread_uv >= BMS_BALANCE_MIN_SPREAD_UV &&
	       policy->stop_spread_uv <= policy->spread_uv &&
	       policy->spread_uv <= BMS_BALANCE_MAX_SPREAD_UV &&
	       policy->max_temp_mc >= 0 && policy->max_temp_mc <= balance->tree_max_temp_mc;
}

static ssize_t bms_policy_store(struct device *dev, struct device_attribute *attr, const char *buf,
				size_t len)
{
	struct bms_pack *pack = iio_dev_to_bms_pack(dev);
	struct bms_balance_policy policy;
	int value, ret;

	ret = kstrtoint(buf, 10, &value);
	if (ret)
		return ret;

	guard(mutex)(&pack->bms.lock);

	policy = pack->balance.policy;
	*bms_policy_field(&policy, attr) = value;
	if (!bms_policy_allowed(&pack->balance, &policy))
		return -ERANGE;

	WRITE_ONCE(*bms_policy_field(&pack->balance.policy, attr), value);

	return bms_balance_reconsider(pack) ?: len;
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
	struct bms_pack *pack = iio_dev_to_bms_pack(kobj_to_dev(kobj));

	if (attr == &dev_attr_balance_control.attr)
		return attr->mode;

	return pack->ops->set_balance && bms_measured_cells(pack) ? attr->mode : 0;
}

const struct attribute_group bms_balance_group = {
	.attrs = bms_balance_attrs,
	.is_visible = bms_balance_attr_visible,
};
