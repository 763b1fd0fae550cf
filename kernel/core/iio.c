// SPDX-License-Identifier: GPL-2.0-only
/* The pack as an IIO device: channels, calibration, buffer and events. */
#include <linux/cleanup.h>
#include <linux/iio/buffer.h>
#include <linux/iio/events.h>
#include <linux/iio/iio.h>
#include <linux/iio/kfifo_buf.h>
#include <linux/math64.h>
#include <linux/units.h>

#include "pack.h"

#define BMS_FET_CHANNEL_COUNT	2

/* The bias of a current is given as a voltage across the shunt. */
static const struct {
	enum iio_chan_type type;
	s32 max_gain_error_ppm;
	s32 max_bias;
	enum bms_fault rising;
	enum bms_fault falling;
} bms_channel_kinds[] = {
	[BMS_CELL] = { IIO_VOLTAGE, 20000, 50000, BMS_FAULT_OVERVOLTAGE, BMS_FAULT_UNDERVOLTAGE },
	[BMS_TEMP] = { IIO_TEMP, 50000, 5000, BMS_FAULT_CHARGE_OVERTEMPERATURE,
		       BMS_FAULT_CHARGE_UNDERTEMPERATURE },
	[BMS_CURRENT] = { IIO_CURRENT, 100000, 2000, BMS_FAULT_CHARGE_OVERCURRENT,
			  BMS_FAULT_DISCHARGE_OVERCURRENT },
};

struct bms_pack *iio_to_bms_pack(struct iio_dev *indio_dev)
{
	return iio_device_get_drvdata(indio_dev);
}

struct bms_pack *iio_dev_to_bms_pack(struct device *dev)
{
	return iio_to_bms_pack(dev_to_iio_dev(dev));
}

static enum bms_subject bms_channel_subject(const struct iio_chan_spec *chan)
{
	if (chan->type == IIO_VOLTAGE)
		return BMS_CELL;

	return chan->type == IIO_TEMP ? BMS_TEMP : BMS_CURRENT;
}

/* A channel's address is its place among the values; the FETs follow those. */
static s32 bms_channel_value(struct bms_pack *pack, unsigned int address)
{
	if (address < pack->value_count)
		return pack->snapshot_values[address];
	if (!pack->snapshot.online)
		return BMS_UNKNOWN;

	return !!(pack->snapshot.fets & BIT(address - pack->value_count));
}

static int bms_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			int *val2, long mask)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);
	s32 gain_ppm;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		spin_lock(&pack->snapshot_lock);
		*val = bms_channel_value(pack, chan->address);
		spin_unlock(&pack->snapshot_lock);
		return *val == BMS_UNKNOWN ? -ENODATA : IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		*val = 1;
		*val2 = 1000;
		return chan->type == IIO_TEMP ? IIO_VAL_INT : IIO_VAL_FRACTIONAL;
	case IIO_CHAN_INFO_CALIBSCALE:
		gain_ppm = READ_ONCE(pack->calibration[chan->address].gain_ppm);
		*val = gain_ppm / BMS_UNITY_GAIN_PPM;
		*val2 = gain_ppm % BMS_UNITY_GAIN_PPM;
		return IIO_VAL_INT_PLUS_MICRO;
	case IIO_CHAN_INFO_CALIBBIAS:
		*val = READ_ONCE(pack->calibration[chan->address].bias);
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SAMP_FREQ:
		*val = 1000;
		*val2 = READ_ONCE(pack->poll_ms);
		return IIO_VAL_FRACTIONAL;
	default:
		return -EINVAL;
	}
}

static s64 bms_max_bias(struct bms_pack *pack, enum bms_subject subject)
{
	s64 max_bias = bms_channel_kinds[subject].max_bias;

	if (subject != BMS_CURRENT)
		return max_bias;

	return pack->bms.shunt_uohm ? div_u64(max_bias * MICRO, pack->bms.shunt_uohm) : 0;
}

static int bms_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
			 int val2, long mask)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);
	enum bms_subject subject = bms_channel_subject(chan);
	s64 millionths = val * 1000000LL + (val < 0 ? -val2 : val2);

	guard(mutex)(&pack->bms.lock);

	switch (mask) {
	case IIO_CHAN_INFO_CALIBSCALE:
		if (abs(millionths - BMS_UNITY_GAIN_PPM) >
		    bms_channel_kinds[subject].max_gain_error_ppm)
			return -ERANGE;
		WRITE_ONCE(pack->calibration[chan->address].gain_ppm, millionths);
		return 0;
	case IIO_CHAN_INFO_CALIBBIAS:
		if (abs((s64)val) > bms_max_bias(pack, subject))
			return -ERANGE;
		WRITE_ONCE(pack->calibration[chan->address].bias, val);
		return 0;
	case IIO_CHAN_INFO_SAMP_FREQ:
		if (millionths < NANO / BMS_POLL_MAX_MS || millionths > NANO / BMS_POLL_MIN_MS)
			return -ERANGE;
		return bms_set_poll_interval(pack, DIV_ROUND_CLOSEST((u32)NANO, (u32)millionths));
	default:
		return -EINVAL;
	}
}

/* The core's parser of fractions lets a long number wrap around; that of integers does not. */
static int bms_write_raw_get_fmt(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				 long mask)
{
	return mask == IIO_CHAN_INFO_CALIBBIAS ? IIO_VAL_INT : IIO_VAL_INT_PLUS_MICRO;
}

static int bms_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label)
{
	switch (chan->type) {
	case IIO_VOLTAGE:
		return sysfs_emit(label, "cell%d\n", chan->channel);
	case IIO_TEMP:
		return sysfs_emit(label, "temp%d\n", chan->channel);
	case IIO_CURRENT:
		return sysfs_emit(label, "%s\n", chan->channel ? "current_fast" : "current");
	default:
		return sysfs_emit(label, "%s\n", chan->channel ? "discharge_fet" : "charge_fet");
	}
}

static int bms_read_event_value(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				enum iio_event_type type, enum iio_event_direction dir,
				enum iio_event_info info, int *val, int *val2)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);
	enum bms_subject subject = bms_channel_subject(chan);
	bool rising = dir == IIO_EV_DIR_RISING;
	s64 trip;

	scoped_guard(spinlock, &pack->snapshot_lock)
		trip = pack->limits.effective[rising ? bms_channel_kinds[subject].rising :
						       bms_channel_kinds[subject].falling].trip;
	if (trip == BMS_UNKNOWN)
		return -ENODATA;

	*val = min_t(s64, trip, S32_MAX);
	if (subject == BMS_CURRENT && !rising)
		*val = -*val;

	return IIO_VAL_INT;
}

/* The IIO core makes the event descriptor only for a device that has these. */
static const struct iio_event_spec bms_threshold_events[] = {
	{
		.type = IIO_EV_TYPE_THRESH,
		.dir = IIO_EV_DIR_RISING,
		.mask_shared_by_type = BIT(IIO_EV_INFO_VALUE),
	}, {
		.type = IIO_EV_TYPE_THRESH,
		.dir = IIO_EV_DIR_FALLING,
		.mask_shared_by_type = BIT(IIO_EV_INFO_VALUE),
	},
};

static const struct iio_event_spec bms_fet_events[] = {
	{ .type = IIO_EV_TYPE_THRESH, .dir = IIO_EV_DIR_EITHER },
};

void bms_iio_push_fault(struct bms_pack *pack, enum bms_fault fault, unsigned int number)
{
	const struct bms_fault_info *info = &bms_fault_info[fault];
	enum iio_event_direction dir = info->sense > 0 ? IIO_EV_DIR_RISING : IIO_EV_DIR_FALLING;
	unsigned int below = number - 1;
	enum iio_chan_type type;
	u64 code;

	if (!pack->registered || !info->sense || !bms_subject_count(pack, info->subject))
		return;

	type = bms_channel_kinds[info->subject].type;
	if (info->subject == BMS_CELL)
		code = IIO_DIFF_EVENT_CODE(type, number, below, IIO_EV_TYPE_THRESH, dir);
	else
		code = IIO_UNMOD_EVENT_CODE(type, number, IIO_EV_TYPE_THRESH, dir);

	iio_push_event(pack->iio, code, iio_get_time_ns(pack->iio));
}

void bms_iio_push_fets(struct bms_pack *pack, unsigned long changed)
{
	unsigned int fet;

	if (!(pack->bms.chip.features & BMS_FET_CHANNELS))
		return;

	for_each_set_bit(fet, &changed, BMS_FET_CHANNEL_COUNT) {
		enum iio_event_direction dir = pack->snapshot.fets & BIT(fet) ? IIO_EV_DIR_RISING :
										IIO_EV_DIR_FALLING;

		iio_push_event(pack->iio,
			       IIO_UNMOD_EVENT_CODE(IIO_INDEX, fet, IIO_EV_TYPE_THRESH, dir),
			       iio_get_time_ns(pack->iio));
	}
}

void bms_iio_push_sample(struct bms_pack *pack)
{
	unsigned int address, count = 0;

	if (!pack->buffer_enabled)
		return;

	/* The last channel is the timestamp. */
	for_each_set_bit(address, pack->iio->active_scan_mask, pack->iio->num_channels - 1)
		pack->scan[count++] = bms_channel_value(pack, address);

	iio_push_to_buffers_with_timestamp(pack->iio, pack->scan, iio_get_time_ns(pack->iio));
}

static int bms_set_buffer_enabled(struct iio_dev *indio_dev, bool enabled)
{
	struct bms_pack *pack = iio_to_bms_pack(indio_dev);

	guard(mutex)(&pack->bms.lock);
	pack->buffer_enabled = enabled;

	return 0;
}

static int bms_buffer_postenable(struct iio_dev *indio_dev)
{
	return bms_set_buffer_enabled(indio_dev, true);
}

static int bms_buffer_predisable(struct iio_dev *indio_dev)
{
	return bms_set_buffer_enabled(indio_dev, false);
}

static const struct iio_buffer_setup_ops bms_buffer_ops = {
	.postenable = bms_buffer_postenable,
	.predisable = bms_buffer_predisable,
};

static void bms_describe_channel(struct iio_chan_spec *chan, unsigned int address,
				 enum iio_chan_type type, unsigned int number)
{
	*chan = (struct iio_chan_spec) {
		.type = type,
		.indexed = 1,
		.channel = number,
		.address = address,
		.scan_index = address,
		.scan_type = { .sign = 's', .realbits = 32, .storagebits = 32 },
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),
		.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),
	};
}

static void bms_describe_measurements(struct bms_pack *pack, enum bms_subject subject,
				      struct iio_chan_spec *channels)
{
	unsigned int i, first = bms_subject_first(pack, subject);

	for (i = 0; i < bms_subject_count(pack, subject); i++) {
		struct iio_chan_spec *chan = &channels[first + i];

		bms_describe_channel(chan, first + i, bms_channel_kinds[subject].type,
				     bms_subject_number(pack, subject, i));
		chan->info_mask_separate |= BIT(IIO_CHAN_INFO_SCALE) |
					    BIT(IIO_CHAN_INFO_CALIBSCALE) |
					    BIT(IIO_CHAN_INFO_CALIBBIAS);
		chan->event_spec = bms_threshold_events;
		chan->num_event_specs = ARRAY_SIZE(bms_threshold_events);
		if (subject == BMS_CELL) {
			chan->differential = 1;
			chan->channel2 = i;
			chan->ext_info = pack->ops->set_balance ? bms_balance_ext_info : NULL;
		}
	}
}

static int bms_build_channels(struct bms_pack *pack, struct iio_dev *indio_dev)
{
	unsigned int fets = pack->bms.chip.features & BMS_FET_CHANNELS ? BMS_FET_CHANNEL_COUNT : 0;
	unsigned int i, count = pack->value_count + fets;
	struct device *dev = pack->bms.dev;
	struct iio_chan_spec *channels;

	channels = devm_kcalloc(dev, count + 1, sizeof(*channels), GFP_KERNEL);
	pack->scan = devm_kzalloc(dev, ALIGN(count * sizeof(s32), sizeof(s64)) + sizeof(s64),
				  GFP_KERNEL);
	if (!channels || !pack->scan)
		return -ENOMEM;

	bms_describe_measurements(pack, BMS_CELL, channels);
	bms_describe_measurements(pack, BMS_TEMP, channels);
	bms_describe_measurements(pack, BMS_CURRENT, channels);
	for (i = pack->value_count; i < count; i++) {
		bms_describe_channel(&channels[i], i, IIO_INDEX, i - pack->value_count);
		channels[i].event_spec = bms_fet_events;
		channels[i].num_event_specs = ARRAY_SIZE(bms_fet_events);
	}
	channels[count] = (struct iio_chan_spec)IIO_CHAN_SOFT_TIMESTAMP(count);

	indio_dev->channels = channels;
	indio_dev->num_channels = count + 1;

	return 0;
}

/* IIO takes one group, so this joins what is visible of ours. */
static struct attribute **bms_collect_attrs(struct bms_pack *pack, struct iio_dev *indio_dev)
{
	static const struct attribute_group *const groups[] = {
		&bms_status_group, &bms_balance_group,
	};
	struct attribute **attrs, **attr;
	unsigned int i, count = 0;

	for (i = 0; i < ARRAY_SIZE(groups); i++)
		for (attr = groups[i]->attrs; *attr; attr++)
			count++;

	attrs = devm_kcalloc(pack->bms.dev, count + 1, sizeof(*attrs), GFP_KERNEL);
	if (!attrs)
		return NULL;

	for (i = 0, count = 0; i < ARRAY_SIZE(groups); i++)
		for (attr = groups[i]->attrs; *attr; attr++)
			if (groups[i]->is_visible(&indio_dev->dev.kobj, *attr, 0))
				attrs[count++] = *attr;

	return attrs;
}

struct bms_iio {
	struct iio_info info;
	struct attribute_group attrs;
};

int devm_bms_iio_register(struct bms_pack *pack)
{
	struct device *dev = pack->bms.dev;
	struct iio_dev *indio_dev;
	struct bms_iio *iio;
	int ret;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*iio));
	if (!indio_dev)
		return -ENOMEM;

	pack->iio = indio_dev;
	iio_device_set_drvdata(indio_dev, pack);

	iio = iio_priv(indio_dev);
	iio->attrs.attrs = bms_collect_attrs(pack, indio_dev);
	if (!iio->attrs.attrs)
		return -ENOMEM;

	iio->info = (struct iio_info) {
		.read_raw = bms_read_raw,
		.write_raw = bms_write_raw,
		.write_raw_get_fmt = bms_write_raw_get_fmt,
		.read_label = bms_read_label,
		.read_event_value = bms_read_event_value,
		.attrs = &iio->attrs,
	};
	indio_dev->info = &iio->info;
	indio_dev->name = pack->label;
	indio_dev->label = pack->label;
	indio_dev->modes = INDIO_DIRECT_MODE;

	ret = bms_build_channels(pack, indio_dev);
	if (ret)
		return ret;

	ret = devm_iio_kfifo_buffer_setup(dev, indio_dev, &bms_buffer_ops);
	if (ret)
		return ret;

	return devm_iio_device_register(dev, indio_dev);
}
